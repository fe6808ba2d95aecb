include!("../site.in");

#[handlers]
impl Site {
    #[observe(sum, reads(neighbors.spin))]
    fn pairs(&self, cx: &View<Self>) -> i8 {
        cx.neighbors().zip(1..).map(|(n, weight)| n.spin * n.charge * weight).sum()
    }

    #[observe(sum)]
    fn first(&self, cx: &View<Self>) -> i8 {
        let all: Vec<_> = cx.neighbors().collect();
        all[0].spin
    }
}
