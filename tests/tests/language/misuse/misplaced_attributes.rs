use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(self.size))]
#[table(3)]
struct Ring {
    #[model(until = 3)]
    #[param(default = 8)]
    size: u32,
}

#[derive(Entity)]
#[entity(model = Ring)]
#[shared]
#[observe(sum)]
struct Site {
    #[entity(init = 1)]
    spin: i8,
}

#[handlers]
impl Site {}

fn main() {}
