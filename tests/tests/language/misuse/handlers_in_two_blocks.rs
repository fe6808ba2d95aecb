include!("../site.in");

#[handlers]
impl Site {
    #[message(when = self.secret > 0, reads(neighbors.charge), sends(Pong))]
    fn ping(&self, cx: &mut Context<Self>, _: Ping) {
        cx.broadcast(f64::from(cx.neighbor(0).charge), Pong);
    }
}

#[handlers]
impl Site {
    #[message(writes(secret))]
    fn pong(&mut self, _: Pong) {
        self.secret += 1;
    }
}
