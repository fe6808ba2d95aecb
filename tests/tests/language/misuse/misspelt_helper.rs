include!("../site.in");

#[handlers]
impl Site {
    #[timer(calls(froget))]
    fn tick(&mut self) {
        self.forget();
    }

    #[helper(writes(secret))]
    fn forget(&mut self) {
        self.secret = 0;
    }
}
