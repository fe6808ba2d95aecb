include!("../site.in");

#[handlers]
impl Site {
    #[poisson(2.0)]
    fn flip(&self) {}

    #[timer(writes = spin)]
    fn tick(&self) {}

    #[timer(writes(spin) sends(Ping))]
    fn tock(&self) {}

    #[timer(writes("spin"), reads(neighbors))]
    fn tack(&self) {}
}
