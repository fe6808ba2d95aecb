include!("../world.in");

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(3))]
struct World {
    #[param(default = Start::Up)]
    start: Start,
}

enum Start {
    Up,
}
