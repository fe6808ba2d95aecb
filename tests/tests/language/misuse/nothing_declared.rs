include!("../site.in");

#[handlers]
impl Site {
    #[message]
    fn ping(&mut self, cx: &mut Context<Self>, _: Ping) {
        self.secret += 1;
        if let Some(next) = cx.toward([1]) {
            cx.send(next, f64::from(next.spin), Ping);
        }
        self.forget();
    }

    #[helper(writes(history))]
    fn forget(&mut self) {
        self.history.clear();
    }
}
