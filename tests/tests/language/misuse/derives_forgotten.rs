use pdes_runtime::prelude::*;

#[model(entities(Site), topology = Topology::ring(self.size))]
struct Ring {
    #[param(default = 8)]
    size: u32,
}

#[entity(model = Ring)]
struct Site {
    #[shared]
    #[init(1)]
    #[observe(sum)]
    spin: i8,
}

#[handlers]
impl Site {
    #[timer(reads(neighbors.spin), writes(spin))]
    fn copy(&mut self, cx: &mut Context<Self>) {
        self.spin = cx.neighbor(0).spin;
    }
}

fn main() {}
