include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[init(self.size)]
    count: u32,
    #[init = 1]
    spin: i8,
}

#[handlers]
impl Site {}
