include!("../site.in");

#[handlers]
impl Site {
    #[poisson]
    fn flip(&self) {}
}
