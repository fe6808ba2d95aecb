include!("../site.in");

#[handlers]
impl Site {
    #[timer(reads(neighbors.spin))]
    fn tick(&self, cx: &mut Context<Self>) {
        *cx.joint(cx.neighbor(0)).spin = 1;
    }
}
