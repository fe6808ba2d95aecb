include!("../site.in");

#[handlers]
impl Site {
    #[rate(of = flip)]
    fn flip_rate(&self) -> f64 {
        1.0
    }

    #[poisson(rate = 2.0)]
    fn flip(&self) {}
}
