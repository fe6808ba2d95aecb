include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site;
