include!("../site.in");

#[handlers]
impl Site {
    #[timer]
    fn tick(&mut self) {
        assert!(self.history.pop().is_some());
    }
}
