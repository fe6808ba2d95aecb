include!("../world.in");

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(3))]
struct World {
    #[param(default = 2)]
    temperature: f64,
}
