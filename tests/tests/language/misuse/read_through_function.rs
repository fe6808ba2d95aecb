include!("../site.in");

#[handlers]
impl Site {
    #[observe(sum, reads(neighbors.spin))]
    fn field(&self, cx: &View<Self>) -> i8 {
        left_spin(cx)
    }
}

fn left_spin(cx: &View<Site>) -> i8 {
    cx.neighbor(0).spin
}
