include!("../ring.in");

#[derive(Entity)]
#[entity(model = Ring)]
struct Site;

#[derive(Entity)]
#[entity(model = Ring)]
struct Stranger;

#[handlers]
impl Site {}
