include!("../site.in");

#[handlers]
impl Site {
    #[poison(rate = 1.0, writes(spin))]
    fn flip(&mut self) {
        self.spin = 1;
    }
}
