include!("../site.in");

#[handlers]
impl Site {
    #[timer(lookahead = -0.5)]
    fn tick(&self) {}

    #[timer(lookahead = GAP - 2.0)]
    fn tock(&self) {}
}

const GAP: f64 = 1.0;
