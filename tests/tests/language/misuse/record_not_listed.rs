include!("../site.in");

#[handlers]
impl Site {
    #[timer]
    fn tick(&self, cx: &mut Context<Self>) {
        cx.record(Flip { spin: self.spin });
    }
}

#[derive(Record)]
struct Flip {
    spin: i8,
}
