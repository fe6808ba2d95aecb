include!("../world.in");

#[derive(Model)]
struct World;
