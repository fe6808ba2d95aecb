include!("../site.in");

#[handlers]
impl Site {
    #[timer(reads(neighbors.spin))]
    fn tick(&self, cx: &mut Context<Self>) {
        for neighbor in cx.neighbors() {
            neighbor.spin = 1;
        }
    }
}
