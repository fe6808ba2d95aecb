use pdes_runtime::prelude::*;

trait Rule {}

struct Majority;

impl Rule for Majority {}

#[derive(Model)]
#[model(entities(Voter<R>), topology = Topology::ring(3))]
struct Town<R: Rule = Majority> {
    rule: std::marker::PhantomData<R>,
}

#[derive(Entity)]
#[entity(model = Town<R>)]
struct Voter<R: Rule = Majority> {
    rule: std::marker::PhantomData<R>,
}

fn main() {}
