use pdes_runtime::prelude::*;
use std::{cell::Cell, rc::Rc};

#[derive(Model)]
#[model(entities(Site), edge = Rc<f64>, topology = Graph::new(3))]
struct World {
    #[table(Cell::new(0))]
    visits: Cell<u32>,
}

#[derive(Entity)]
#[entity(model = World)]
struct Site;

#[handlers]
impl Site {
    #[poisson(rate = 1.0)]
    fn visit(&self, cx: &mut Context<Self>) {
        cx.model().visits.set(1);
    }
}

fn main() {}
