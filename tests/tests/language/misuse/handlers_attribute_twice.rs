include!("../site.in");

#[handlers]
#[handlers]
impl Site {
    #[message]
    fn ping(&self, _: Ping) {}
}
