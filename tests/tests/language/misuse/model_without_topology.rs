use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site))]
struct World;

#[derive(Entity)]
#[entity(model = World)]
struct Site;

#[handlers]
impl Site {}

fn main() {}
