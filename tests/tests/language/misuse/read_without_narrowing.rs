include!("../clients.in");

#[handlers]
impl Client {
    #[observe(sum, reads(Server.load))]
    fn seen(&self, cx: &View<Self>) -> u32 {
        cx.neighbors().map(|n| n.load).sum()
    }
}
