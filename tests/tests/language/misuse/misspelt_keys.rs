include!("../site.in");

#[handlers]
impl Site {
    #[message(write(spin), lookahed = 1.0, send(Ping), reads(neighbours.spin), colour = 3)]
    fn ping(&mut self, cx: &mut Context<Self>, _: Ping) {
        self.spin = cx.neighbor(0).spin;
        cx.send(cx.neighbor(1), 1.0, Ping);
    }
}
