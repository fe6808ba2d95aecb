include!("../site.in");

#[handlers]
impl Site {
    #[observe(sum, reads(neighbors.spni))]
    fn field(&self, cx: &View<Self>) -> i8 {
        cx.neighbors().map(|n| n.spin).sum()
    }
}
