include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spin))]
    fn tick(&mut self) {
        let clear = &mut || self.history.clear();
        clear();
    }

    #[timer]
    fn tock(&mut self) {
        *self = Self { spin: 0, charge: 0, secret: 0, history: Vec::new() };
    }
}
