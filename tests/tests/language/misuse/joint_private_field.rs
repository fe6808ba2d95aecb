include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(neighbors.secret))]
    fn tick(&self, cx: &mut Context<Self>) {
        *cx.joint(cx.neighbor(0)).secret = 1;
    }
}
