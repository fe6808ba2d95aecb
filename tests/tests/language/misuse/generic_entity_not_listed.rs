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
    #[poisson(rate = 1.0)]
    fn tick(&self) {}
}

fn main() {}
