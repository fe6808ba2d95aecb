include!("../site.in");

impl Site {
    #[poisson(rate = 1.0, writes(spin))]
    fn flip(&mut self, cx: &mut Context<Self>) {
        self.spin = cx.rng().random_range(0..2);
    }

    #[message(reads(neighbors.spin), writes(spin), calls(wait))]
    fn ping(&mut self, cx: &mut Context<Self>, _: Ping) {
        self.spin = cx.neighbor(0).spin;
        self.wait(cx);
    }

    #[helper]
    fn wait(&self, cx: &mut Context<Self>) {
        cx.set_timer(Self::ANSWER, cx.rng().exponential(1.0));
    }

    #[timer(sends(Ping))]
    fn answer(&self, cx: &mut Context<Self>) {
        cx.broadcast(1.0, Ping);
    }

    #[observe(sum)]
    fn past(&self) -> impl Iterator<Item = i8> {
        self.history.iter().copied()
    }
}
