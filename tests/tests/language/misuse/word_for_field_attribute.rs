include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[share]
    spin: i8,
}

#[handlers]
impl Site {}
