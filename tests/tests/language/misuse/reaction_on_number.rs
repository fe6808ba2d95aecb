include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    height: u32,
}

#[handlers]
impl Site {
    #[reaction(height: 0 -> 1, rate = 1.0)]
    fn grow() {}
}
