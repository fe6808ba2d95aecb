include!("../site.in");

#[handlers]
impl Site {
    #[poisson(rate = rate, lookahead = lookahead)]
    fn tick(&self) {}
}
