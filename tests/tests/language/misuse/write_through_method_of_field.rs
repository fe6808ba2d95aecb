include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spin))]
    fn tick(&mut self) {
        self.history.push(self.spin);
    }
}
