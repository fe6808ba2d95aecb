include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(neighbors.spni))]
    fn tick(&self, cx: &mut Context<Self>) {
        *cx.joint(cx.neighbor(0)).spin = 1;
    }
}
