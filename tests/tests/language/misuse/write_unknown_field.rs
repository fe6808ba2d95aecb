include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spin, carge))]
    fn tick(&mut self) {
        self.spin = 1;
    }
}
