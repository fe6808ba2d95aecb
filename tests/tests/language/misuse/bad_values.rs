include!("../site.in");

#[handlers]
impl Site {
    #[timer(priority = 101)]
    fn tick(&self) {}

    #[timer(lookahead = self.secret)]
    fn tock(&self) {}

    #[poisson(rate = -1, bound = cx.model().size)]
    fn flip(&self) {}

    #[change]
    fn notice(&self) {}
}
