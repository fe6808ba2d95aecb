include!("../site.in");

#[handlers]
impl Site {
    #[timer(writes(spin))]
    fn tick(&mut self) {
        self.spni = 1;
    }

    #[observe(sum, reads(neighbors.charge))]
    fn field(&self, cx: &View<Self>) -> i8 {
        cx.neighbors().map(|n| n.carge).sum()
    }
}
