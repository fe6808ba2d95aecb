include!("../site.in");

#[handlers]
impl Site {
    #[timer]
    fn tick(&self, cx: &mut Context<Self>) {
        cx.sender();
        cx.changed();
        cx.partner();
    }
}
