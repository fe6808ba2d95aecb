use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site), topology = Graph::<f64>::new(3))]
struct World;

#[derive(Entity)]
#[entity(model = World)]
struct Site;

#[handlers]
impl Site {}

fn main() {}
