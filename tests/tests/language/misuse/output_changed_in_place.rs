use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(3))]
struct World {
    #[output]
    ticks: Tally,
}

#[derive(Entity)]
#[entity(model = World)]
struct Site;

#[handlers]
impl Site {
    #[timer]
    fn tick(&self, cx: &mut Context<Self>) {
        cx.model().ticks += 1;
    }
}

fn main() {}
