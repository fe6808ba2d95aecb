include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(history))]
    fn forget(&mut self) {
        let Self { history, .. } = self;
        std::mem::take(history);
    }
}
