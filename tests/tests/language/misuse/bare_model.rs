include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(secret))]
    fn tick(&mut self) {
        self.secret = model.size;
    }
}
