include!("../site.in");

#[handlers]
impl Site {
    #[timer]
    fn tick(&self, cx: &mut Context<Self>) {
        cx.set_timer(Self::tick, 1.0);
    }
}
