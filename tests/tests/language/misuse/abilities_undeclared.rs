include!("../site.in");

#[handlers]
impl Site {
    #[timer]
    fn tick(&self, cx: &mut Context<Self>) {
        cx.silent_until(5.0);
        cx.sleep();
        cx.finish();
    }
}
