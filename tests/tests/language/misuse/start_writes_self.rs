include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[shared]
    spin: i8,
}

#[handlers]
impl Site {
    #[start(writes(self))]
    fn start(&mut self) {
        self.spin = 1;
    }
}
