include!("../site.in");

#[handlers]
impl Site {
    #[rate(of = flip, per_edge, reads(neighbors.spin))]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        f64::from(cx.partner().spin + cx.neighbor(0).spin)
    }

    #[poisson]
    fn flip(&self) {}
}
