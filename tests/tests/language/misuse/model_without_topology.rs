include!("../world.in");

#[derive(Model)]
#[model(entities(Site))]
struct World;
