use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Hub if id.0 == 0, Spoke), topology = Topology::ring(8))]
struct Wheel;

#[derive(Entity)]
#[entity(model = Wheel)]
struct Hub {
    #[shared]
    load: u32,
}

#[derive(Entity)]
#[entity(model = Wheel)]
struct Spoke;

#[handlers]
impl Spoke {
    #[observe(sum, reads(Hub.load))]
    fn load(&self, cx: &View<Self>) -> u32 {
        cx.neighbors_of::<Hub>().map(|hub| hub.load).sum()
    }
}

fn main() {}
