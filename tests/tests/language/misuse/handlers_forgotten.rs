include!("../site.in");

impl Site {
    #[poisson(rate = 1.0, writes(spin))]
    fn flip(&mut self, cx: &mut Context<Self>) {
        self.spin = cx.rng().random_range(0..2);
    }
}
