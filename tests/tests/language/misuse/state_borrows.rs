use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site<'a>), topology = Topology::ring(3))]
struct World<'a> {
    #[table(&1.0)]
    limit: &'a f64,
}

#[derive(Entity)]
#[entity(model = World<'a>)]
struct Site<'a> {
    limit: &'a f64,
}

#[handlers]
impl<'a> Site<'a> {}

fn main() {}
