include!("../site.in");

#[handlers]
impl Site {
    #[rate(of = flip)]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        self.age(cx)
    }

    #[poisson]
    fn flip(&self) {}

    #[helper(reads(now))]
    fn age(&self, cx: &View<Self>) -> f64 {
        cx.now()
    }
}
