include!("../site.in");

#[handlers]
impl Site {
    fn left_spin(&self, cx: &View<Self>) -> i8 {
        cx.neighbor(0).spin
    }
}
