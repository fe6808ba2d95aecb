use pdes_runtime::prelude::*;

#[derive(Model)]
struct World;

#[derive(Entity)]
#[entity(model = World)]
struct Site;

#[handlers]
impl Site {}

fn main() {}
