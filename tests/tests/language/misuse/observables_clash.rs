include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[observe(sum)]
    #[observe(mean)]
    spin: i8,
}

#[handlers]
impl Site {}
