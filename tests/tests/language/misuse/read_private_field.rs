include!("../site.in");

#[handlers]
impl Site {
    #[observe(sum, reads(neighbors.secret))]
    fn peek(&self, cx: &View<Self>) -> u32 {
        cx.neighbor(0).secret
    }
}
