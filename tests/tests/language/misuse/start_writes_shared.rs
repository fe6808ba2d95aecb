include!("../site.in");

#[handlers]
impl Site {
    #[start(writes(secret, spin))]
    fn start(&mut self) {
        self.secret = 1;
        self.spin = 1;
    }
}
