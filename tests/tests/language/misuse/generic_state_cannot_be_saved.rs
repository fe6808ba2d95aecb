use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Site<T>), topology = Topology::ring(3))]
struct World<T: Default> {
    cargo: std::marker::PhantomData<T>,
}

#[derive(Entity)]
#[entity(model = World<T>)]
struct Site<T: Default> {
    #[shared]
    cargo: T,
}

#[handlers]
impl<T: Default> Site<T> {
    #[poisson(rate = 1.0, writes(cargo))]
    fn lose(&mut self) {
        self.cargo = T::default();
    }
}

fn main() {}
