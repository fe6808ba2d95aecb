include!("../site.in");

#[handlers]
impl Site {
    #[observe(sum, reads(Stie.spin))]
    fn field(&self, cx: &View<Self>) -> i8 {
        cx.neighbors().map(|n| n.spin).sum()
    }
}
