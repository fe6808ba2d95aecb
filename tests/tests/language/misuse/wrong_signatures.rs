include!("../site.in");

#[handlers]
impl Site {
    #[message]
    fn no_message(&mut self) {}

    #[message]
    fn borrowed(&mut self, _: &Ping) {}

    #[timer]
    fn extra(&mut self, key: u32, count: u32) {}

    #[timer]
    fn consumes(self) {}

    #[start]
    fn looks(&self, cx: &View<Self>) -> bool {
        true
    }

    #[rate(of = flip)]
    fn flip_rate(&mut self, cx: &mut Context<Self>) -> f32 {
        1.0
    }

    #[poisson]
    fn flip(&self) {}
}
