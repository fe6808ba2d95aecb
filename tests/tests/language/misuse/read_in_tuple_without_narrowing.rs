include!("../clients.in");

#[handlers]
impl Client {
    #[observe(sum, reads(Server.load))]
    fn seen(&self, cx: &View<Self>) -> u32 {
        cx.neighbors().zip(1..).map(|(n, weight)| n.load * weight).sum()
    }
}
