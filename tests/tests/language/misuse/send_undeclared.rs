include!("../site.in");

#[handlers]
impl Site {
    #[message(sends(Pong))]
    fn ping(&self, cx: &mut Context<Self>, _: Ping) {
        cx.send(cx.random_neighbor(), 1.0, Ping);
    }

    #[message]
    fn pong(&self, cx: &mut Context<Self>, _: Pong) {
        cx.schedule(1.0, Pong);
    }
}
