use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(3))]
struct World {
    #[param(default = Start::Up)]
    start: Start,
}

enum Start {
    Up,
}

#[derive(Entity)]
#[entity(model = World)]
struct Site;

#[handlers]
impl Site {}

fn main() {}
