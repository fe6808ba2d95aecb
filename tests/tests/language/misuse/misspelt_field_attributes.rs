use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(self.size))]
struct Ring {
    #[parm(default = 8)]
    size: u32,
    #[table(self.size * 2)]
    ends: u32,
}

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[sahred]
    spin: i8,
    #[inti(model.address_of(0))]
    leader: Address<Site>,
}

#[handlers]
impl Site {
    #[timer(reads(neighbors.spin), writes(neighbors.spin))]
    fn copy(&self, cx: &mut Context<Self>) {
        *cx.joint(cx.neighbor(0)).spin = cx.neighbor(1).spin;
    }
}

fn main() {}
