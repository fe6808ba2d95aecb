include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(neighbors.spin))]
    fn tick(&self, cx: &mut Context<Self>) {
        *cx.joint(cx.neighbor(0)).charge = 1;
    }
}
