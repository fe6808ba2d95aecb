use pdes_runtime::prelude::*;

struct Ring {
    size: u32,
}

#[derive(Clone, Data)]
struct Ping;

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    #[shared]
    up: bool,
}

#[handlers]
impl Site {
    #[message(reads(neighbors.up), sends(Ping))]
    fn ping(&self, cx: &mut Context<Self>, _: Ping) {
        cx.broadcast(f64::from(cx.neighbor(0).up), Ping);
    }

    #[poisson(rate = model.size)]
    fn tick(&self) {}
}

fn main() {}
