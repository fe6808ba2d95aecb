include!("../site.in");

#[handlers]
impl Site {
    #[rate(of = flip)]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        cx.rng().uniform()
    }

    #[poisson]
    fn flip(&self) {}

    #[observe(sum)]
    fn looks(&self) -> u32 {
        self.secret += 1;
        self.secret
    }
}
