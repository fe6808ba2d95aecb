//! PHOLD: messages with a lookahead, and nothing else.

use pdes_runtime::{ensure_memory, prelude::*};

/// PHOLD, the usual benchmark of parallel simulators: a fixed number of events hop among entities.
#[derive(Model)]
#[model(
    entities(Node),
    topology = Topology::complete(self.entities),
    check = ensure_population_fits(self.entities, self.population),
    speculation_safe
)]
pub struct Phold {
    /// How many entities there are.
    #[param(default = 1024, range = 1..)]
    entities: u32,
    /// Events for each entity.
    #[param(default = 16)]
    population: u32,
    /// The least delay of a hop.
    #[param(default = 0.1, range = 0.0..=self.mean)]
    lookahead: f64,
    /// The mean delay of a hop, lookahead included.
    #[param(default = 1.0, above = 0.0)]
    mean: f64,
    /// The chance that a hop goes to a uniformly random entity, and does not stay where it is.
    #[param(default = 0.25, range = 0.0..=1.0)]
    remote: f64,
}

fn ensure_population_fits(entities: u32, population: u32) -> Result<()> {
    const BYTES_PER_EVENT: f64 = 64.0;
    let events = f64::from(entities) * f64::from(population);
    ensure_memory("parameters `entities` and `population`", events * BYTES_PER_EVENT)
}

impl Phold {
    fn delay(&self, rng: &mut Random) -> f64 {
        self.lookahead + rng.exponential(self.mean - self.lookahead)
    }
}

#[derive(Clone, Data)]
struct Hop;

#[derive(Entity)]
#[entity(model = Phold)]
struct Node {
    /// Hops so far.
    #[observe(sum)]
    hops: u64,
}

#[handlers]
impl Node {
    #[start(schedules(Hop))]
    fn start(&self, cx: &mut Context<Self>) {
        for _ in 0..cx.model().population {
            cx.schedule(cx.model().delay(cx.rng()), Hop);
        }
    }

    #[message(writes(hops), sends(Hop), lookahead = model.lookahead)]
    fn hop(&mut self, cx: &mut Context<Self>, hop: Hop) {
        self.hops += 1;
        let (model, anyone) = (cx.model(), cx.random_entity());
        let to = if cx.rng().chance(model.remote) { anyone } else { cx.address() };
        cx.send(to, model.delay(cx.rng()), hop);
    }
}
