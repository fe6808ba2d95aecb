include!("../site.in");

#[handlers]
impl Site {
    #[timer(reads(neighbors.spin), writes(secret))]
    fn tick(&mut self, cx: &mut Context<Self>) {
        self.secret = cx.neighbors().map(|n| n.charge as u32).sum();
    }
}
