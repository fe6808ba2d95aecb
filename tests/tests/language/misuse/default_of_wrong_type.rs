use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(3))]
struct World {
    #[param(default = 2)]
    temperature: f64,
}

#[derive(Entity)]
#[entity(model = World)]
struct Site;

#[handlers]
impl Site {}

fn main() {}
