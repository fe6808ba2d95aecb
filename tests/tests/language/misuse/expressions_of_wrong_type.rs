include!("../site.in");

#[handlers]
impl Site {
    #[poisson(rate = "fast", when = self.spin)]
    fn flip(&self) {}
}
