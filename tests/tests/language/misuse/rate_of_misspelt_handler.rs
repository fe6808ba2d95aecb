include!("../site.in");

#[handlers]
impl Site {
    #[rate(of = filp)]
    fn flip_rate(&self) -> f64 {
        1.0
    }

    #[poisson]
    fn flip(&self) {}
}
