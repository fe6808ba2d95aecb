include!("../site.in");

#[handlers]
impl Site {
    #[rate(of = hop, per_edge)]
    fn hop_rate(&self, cx: &View<Self>) -> f64 {
        cx.around(cx.partner()).count() as f64
    }

    #[poisson]
    fn hop(&self) {}
}
