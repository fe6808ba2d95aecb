use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site<N>), topology = Topology::ring(3))]
struct World<const N: usize>;

#[derive(Entity)]
#[entity(model = World<N>)]
struct Site<const N: usize> {
    #[shared]
    spin: i8,
    secret: u32,
}

#[handlers]
impl<const N: usize> Site<N> {
    #[observe(sum, reads(neighbors.secret))]
    fn peek(&self, cx: &View<Self>) -> u32 {
        cx.neighbor(0).secret
    }

    #[start(writes(spin), lookahead = -GAP)]
    fn start(&mut self) {
        self.spin = 1;
    }
}

const GAP: f64 = 1.0;

fn main() {}
