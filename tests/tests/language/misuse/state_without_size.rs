include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    name: str,
}

#[handlers]
impl Site {
    #[observe(sum)]
    fn letters(&self) -> usize {
        self.name.len()
    }
}
