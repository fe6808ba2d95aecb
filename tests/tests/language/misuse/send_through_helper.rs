include!("../site.in");

#[handlers]
impl Site {
    #[message]
    fn ping(&self, cx: &mut Context<Self>, _: Ping) {
        self.pass_on(cx);
    }

    #[timer]
    fn tick(&self, cx: &mut Context<Self>) {
        Self::pass_on(self, cx);
    }

    #[helper(sends(Ping))]
    fn pass_on(&self, cx: &mut Context<Self>) {
        cx.send(cx.neighbor(1), 1.0, Ping);
    }
}
