include!("../site.in");

#[handlers]
impl Site {}

impl Site {
    #[timer(sends(Ping))]
    fn tick(&self, cx: &mut Context<Self>) {
        cx.broadcast(1.0, Ping);
    }
}

#[helper(reads(neighbors.spin))]
fn left_spin(cx: &View<Site>) -> i8 {
    cx.neighbor(0).spin
}

impl Ring {
    #[observe(sum)]
    fn sites(&self) -> u32 {
        self.size
    }
}
