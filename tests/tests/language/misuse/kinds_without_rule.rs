use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site, Wall), topology = Topology::ring(3))]
struct World;

#[derive(Entity)]
#[entity(model = World)]
struct Site;

#[handlers]
impl Site {}

#[derive(Entity)]
#[entity(model = World)]
struct Wall;

#[handlers]
impl Wall {}

fn main() {}
