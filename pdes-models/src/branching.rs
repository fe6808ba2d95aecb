//! A branching process in space: a process for each agent, which is born, travels and dies.

use pdes_runtime::{ensure_memory, prelude::*};

/// The time from one town to the next.
const JOURNEY: f64 = 0.1;

/// Agents in a ring of towns breed, die and travel. On the road they do nothing.
#[derive(Model)]
#[model(entities(Town), topology = Topology::ring(self.towns), until = 3.0, speculation_safe)]
#[model(check = ensure_memory("parameter `founders`", 100.0 * f64::from(self.founders)))]
pub struct Branching {
    /// Agents at the start, spread evenly over the towns.
    #[param(default = 1000)]
    founders: u32,
    /// The rate at which an agent gives birth.
    #[param(default = 1.5, range = 0.0..)]
    birth: f64,
    /// The rate at which it dies.
    #[param(default = 1.0, range = 0.0..)]
    death: f64,
    /// The rate at which it sets out for one of the two next towns.
    #[param(default = 1.0, range = 0.0..)]
    travel: f64,
    /// How many towns there are.
    #[param(default = 64, range = 1..)]
    towns: u32,
    /// Agents that are alive, in a town or on the road.
    #[output]
    alive: Gauge,
    /// Births so far.
    #[output]
    births: Tally,
}

#[derive(Entity)]
#[entity(model = Branching)]
struct Town;

#[handlers]
impl Town {
    #[start]
    fn found(&self, cx: &mut Context<Self>) {
        let Branching { founders, towns, alive, .. } = *cx.model();
        let share = founders / towns + u32::from(cx.id().0 < founders % towns);
        cx.add(alive, share);
        for _ in 0..share {
            cx.spawn(Self::agent());
        }
    }

    #[process(travels, lookahead = JOURNEY)]
    async fn agent(&mut self, cx: &mut Context<Self>) {
        let model = cx.model();
        while model.birth + model.death + model.travel > 0.0 {
            cx.hold(cx.rng().exponential(1.0 / (model.birth + model.death + model.travel))).await;
            let fate = cx.rng().uniform() * (model.birth + model.death + model.travel);
            if fate < model.birth {
                cx.count(model.births);
                cx.add(model.alive, 1);
                cx.spawn(Self::agent());
            } else if fate < model.birth + model.death {
                return cx.add(model.alive, -1);
            } else {
                cx.travel(cx.random_neighbor(), JOURNEY).await;
            }
        }
    }
}
