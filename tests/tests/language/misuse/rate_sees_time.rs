include!("../site.in");

#[handlers]
impl Site {
    #[rate(of = flip)]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        cx.now()
    }

    #[poisson]
    fn flip(&self) {}
}
