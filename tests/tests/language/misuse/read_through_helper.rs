include!("../site.in");

#[handlers]
impl Site {
    #[observe(sum)]
    fn field(&self, cx: &View<Self>) -> i8 {
        self.left_spin(cx)
    }

    #[helper(reads(neighbors.spin))]
    fn left_spin(&self, cx: &View<Self>) -> i8 {
        cx.neighbor(0).spin
    }
}
