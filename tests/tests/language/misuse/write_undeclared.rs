include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spin))]
    fn tick(&mut self) {
        self.spin = 1;
        self.secret += 1;
        self.history[0] = 1;
    }
}
