//! Many timers, nearly all of which are set again before they fire.

use pdes_runtime::prelude::*;

/// Routers on a torus greet their neighbours, and miss one that stays silent.
#[derive(Model)]
#[model(entities(Router), topology = Topology::torus([100, self.size / 100]))]
pub struct Heartbeats {
    /// Routers.
    #[param(default = 10_000, range = 300..)]
    size: u32,
    /// Neighbours taken for dead.
    #[output]
    missed: Tally,
}

const PATIENCE: f64 = 3.5;

#[derive(Clone, Data)]
struct Hello {
    side: usize,
}

#[derive(Entity)]
#[entity(model = Heartbeats)]
pub struct Router {
    doubts: u32,
}

#[handlers]
impl Router {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        cx.set_timer(Self::GREET, cx.rng().uniform());
    }

    #[timer(sends(Hello), lookahead = 0.01)]
    fn greet(&self, cx: &mut Context<Self>) {
        for neighbor in cx.neighbors() {
            if cx.rng().chance(0.8) {
                cx.send(neighbor, 0.01, Hello { side: neighbor.index() ^ 1 });
            }
        }
        cx.set_timer(Self::GREET, 0.9 + 0.2 * cx.rng().uniform());
    }

    #[message]
    fn hear(&self, cx: &mut Context<Self>, hello: Hello) {
        cx.set_timer([Self::WEST, Self::EAST, Self::SOUTH, Self::NORTH][hello.side], PATIENCE);
    }

    #[timer(writes(doubts), calls(miss))]
    fn west(&mut self, cx: &mut Context<Self>) {
        self.miss(cx);
    }

    #[timer(writes(doubts), calls(miss))]
    fn east(&mut self, cx: &mut Context<Self>) {
        self.miss(cx);
    }

    #[timer(writes(doubts), calls(miss))]
    fn south(&mut self, cx: &mut Context<Self>) {
        self.miss(cx);
    }

    #[timer(writes(doubts), calls(miss))]
    fn north(&mut self, cx: &mut Context<Self>) {
        self.miss(cx);
    }

    #[timer(writes(doubts))]
    fn forgive(&mut self) {
        self.doubts = 0;
    }

    #[helper(writes(doubts))]
    fn miss(&mut self, cx: &mut Context<Self>) {
        self.doubts += 1;
        cx.count(cx.model().missed);
        cx.set_timer(Self::FORGIVE, 20.0);
    }
}
