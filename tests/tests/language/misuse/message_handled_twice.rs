include!("../site.in");

#[handlers]
impl Site {
    #[message]
    fn first(&self, _: Ping) {}

    #[message]
    fn second(&self, _: Ping) {}
}
