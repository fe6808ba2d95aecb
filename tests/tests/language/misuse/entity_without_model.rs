include!("../ring.in");

#[derive(Entity)]
struct Site {
    spin: i8,
}

#[handlers]
impl Site {}
