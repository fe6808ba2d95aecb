include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[observe(sum)]
    spin: i8,
}

#[handlers]
impl Site {
    #[observe(mean, name = "spin")]
    fn size(&self) -> i8 {
        self.spin.abs()
    }
}
