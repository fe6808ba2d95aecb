include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spni))]
    fn tick(&mut self) {
        self.spin = 1;
    }

    #[timer(writes(histroy))]
    fn tock(&mut self) {
        self.history.clear();
    }
}
