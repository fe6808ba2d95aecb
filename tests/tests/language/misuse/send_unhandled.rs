include!("../site.in");

#[handlers]
impl Site {
    #[message(sends(Pong))]
    fn ping(&self, cx: &mut Context<Self>, _: Ping) {
        cx.send(cx.neighbor(1), 1.0, Pong);
    }
}
