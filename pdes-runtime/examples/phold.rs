//! A whole program: PHOLD, with every back end and the full command line.

use pdes_runtime::prelude::*;

/// Events that hop among entities.
#[derive(Model)]
#[model(entities(Node), topology = Topology::complete(self.entities))]
struct Phold {
    /// How many entities there are.
    #[param(default = 1024, range = 1..)]
    entities: u32,
    /// The least delay of a hop. The mean is 1.
    #[param(default = 0.1, range = 0.0..=1.0)]
    lookahead: f64,
    /// Hops so far.
    #[output]
    hops: Tally,
}

#[derive(Entity)]
#[entity(model = Phold)]
struct Node;

#[handlers]
impl Node {
    #[start(schedules(()))]
    fn start(&self, cx: &mut Context<Self>) {
        (0..16).for_each(|_| cx.schedule(cx.rng().exponential(1.0), ()));
    }

    #[message(sends(()), lookahead = model.lookahead)]
    fn hop(&self, cx: &mut Context<Self>, (): ()) {
        let Phold { lookahead, hops, .. } = *cx.model();
        let to = if cx.rng().chance(0.25) { cx.random_entity() } else { cx.address() };
        cx.send(to, lookahead + cx.rng().exponential(1.0 - lookahead), ());
        cx.count(hops);
    }
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Phold>()
}
