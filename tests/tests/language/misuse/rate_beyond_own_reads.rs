include!("../site.in");

#[handlers]
impl Site {
    #[rate(of = flip, reads(spin))]
    fn flip_rate(&self) -> f64 {
        f64::from(self.spin * self.charge)
    }

    #[poisson]
    fn flip(&self) {}
}
