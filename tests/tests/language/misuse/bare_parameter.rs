include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[init(id.0 < size)]
    inside: bool,
}

#[handlers]
impl Site {
    #[poisson(rate = 2.0 * f64::from(size))]
    fn tick(&self) {}

    #[timer(lookahead = size)]
    fn tock(&self) {}
}
