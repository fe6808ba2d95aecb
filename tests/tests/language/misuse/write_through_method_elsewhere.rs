include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spin))]
    fn tick(&mut self) {
        self.forget();
    }
}

impl Site {
    fn forget(&mut self) {
        self.secret = 0;
    }
}
