include!("../world.in");

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(3), check = self.chance < 0.9)]
struct World {
    #[param(default = 0.5, range = 0..1)]
    chance: f64,
    #[param(0.5)]
    delay: f64,
}
