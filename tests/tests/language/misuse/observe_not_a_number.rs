include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[observe(sum)]
    name: String,
}

#[handlers]
impl Site {}
