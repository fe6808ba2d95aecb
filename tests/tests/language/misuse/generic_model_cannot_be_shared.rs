use pdes_runtime::prelude::*;

trait Rule {
    type Table: Default;
}

#[derive(Model)]
#[model(entities(Voter<R>), topology = Topology::ring(3))]
struct Town<R: Rule> {
    #[table(Default::default())]
    table: R::Table,
}

#[derive(Entity)]
#[entity(model = Town<R>)]
struct Voter<R: Rule> {
    rule: std::marker::PhantomData<R>,
}

#[handlers]
impl<R: Rule> Voter<R> {
    #[poisson(rate = 1.0)]
    fn consult(&self, cx: &mut Context<Self>) {
        let _ = &cx.model().table;
    }
}

fn main() {}
