include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[share]
    spin: i8,
}

#[handlers]
impl Site {
    #[observe(sum, reads(neighbors.spin))]
    fn left(&self, cx: &View<Self>) -> i8 {
        cx.neighbor(0).spin
    }
}
