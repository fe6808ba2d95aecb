use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site<N>), topology = Topology::ring(3))]
struct World<const N: usize>;

#[derive(Entity)]
#[entity(model = World<N>)]
struct Site<const N: usize>;

#[handlers]
impl<const N: usize> Site<N> {}

#[derive(Entity)]
#[entity(model = World<N>)]
struct Stranger<const N: usize>;

#[handlers]
impl<const N: usize> Stranger<N> {
    #[message(sends(Ping))]
    fn ping(&self, cx: &mut Context<Self>, ping: Ping) {
        cx.broadcast(1.0, ping);
    }
}

#[derive(Clone, Data)]
struct Ping;

fn main() {}
