include!("../ring.in");

struct Site {
    spin: i8,
}

#[handlers]
impl Site {
    #[message(reads(neighbors.spin), writes(spin), sends(Ping))]
    fn ping(&mut self, cx: &mut Context<Self>, _: Ping) {
        self.spin = cx.neighbor(0).spin;
        cx.broadcast(1.0, Ping);
    }

    #[poisson(rate = model.size, writes(spin))]
    fn flip(&mut self) {
        self.spin = -self.spin;
    }

    #[observe(sum)]
    fn size(&self, cx: &View<Self>) -> u32 {
        cx.model().size
    }
}
