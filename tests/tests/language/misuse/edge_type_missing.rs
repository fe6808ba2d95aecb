include!("../world.in");

#[derive(Model)]
#[model(entities(Site), topology = Graph::<f64>::new(3))]
struct World;
