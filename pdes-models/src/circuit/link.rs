//! A link, and the calls between its two nodes.

use super::switch::{Regraded, Switch};
use super::{Circuit, Grade, Policy};
use pdes_runtime::prelude::*;

/// A call that found its own link full.
#[derive(Clone, Data)]
struct Overflow {
    holding: f64,
    /// Shuffles the paths, to choose among equally good ones.
    shuffle: u64,
}

impl Overflow {
    /// The call's liking for a path. As it depends on no other path, a late change to some other
    /// link seldom changes the route, and `relaxation` has little to redo.
    fn liking(&self, path: usize) -> u64 {
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let stir = |bits: u64| (bits ^ bits >> 32).wrapping_mul(MIXER);
        stir(stir(stir(self.shuffle ^ path as u64)))
    }
}

/// Takes a trunk for another pair's call.
#[derive(Clone, Data)]
struct Seize {
    holding: f64,
}

#[derive(Clone, Data)]
struct Release;

#[derive(Entity)]
#[entity(model = Circuit)]
pub(super) struct Link {
    /// Sharing this, and not `busy`, hides most calls from other workers.
    #[shared]
    #[init(model.grade(0))]
    grade: Grade,
    /// Trunks in use.
    #[observe(sum)]
    busy: u32,
    /// Calls that arrived.
    #[observe(sum)]
    offered: u64,
    /// Calls that found no path.
    #[observe(sum)]
    blocked: u64,
    /// Calls that took two links.
    #[observe(sum)]
    rerouted: u64,
}

#[handlers]
impl Link {
    /// Everything random about a call is drawn here, so that both evaluations see the same calls.
    #[poisson(rate = model.load, writes(offered, blocked), schedules(Overflow), calls(hold))]
    fn call(&mut self, cx: &mut Context<Self>) {
        self.offered += 1;
        let holding = cx.rng().exponential(1.0);
        if self.busy < cx.model().trunks {
            self.hold(cx, holding);
        } else if cx.model().policy == Policy::Direct {
            self.blocked += 1;
        } else {
            let shuffle = cx.rng().random();
            cx.schedule(0.0, Overflow { holding, shuffle });
        }
    }

    /// A handler of its own, so that only the calls that overflow depend on other links.
    #[message(writes(blocked, rerouted), sends(Seize), calls(scan, look_up))]
    fn overflow(&mut self, cx: &mut Context<Self>, call: Overflow) {
        let anticipates = cx.model().has_switches();
        let path = if anticipates { self.look_up(cx, &call) } else { self.scan(cx, &call) };
        let Some(path) = path else {
            self.blocked += 1;
            return;
        };
        self.rerouted += 1;
        for edge in [2 * path, 2 * path + 1] {
            let leg = cx.narrow::<Link>(cx.neighbor(edge)).expect("a path is made of links");
            cx.send(leg, 0.0, Seize { holding: call.holding });
        }
    }

    #[message(calls(hold))]
    fn seize(&mut self, cx: &mut Context<Self>, call: Seize) {
        self.hold(cx, call.holding);
    }

    #[message(calls(occupy))]
    fn release(&mut self, cx: &mut Context<Self>, _: Release) {
        self.occupy(cx, self.busy - 1);
    }

    #[helper(schedules(Release), calls(occupy))]
    fn hold(&mut self, cx: &mut Context<Self>, holding: f64) {
        self.occupy(cx, self.busy + 1);
        cx.schedule(holding, Release);
    }

    #[helper(writes(busy, grade), sends(Regraded), calls(switches))]
    fn occupy(&mut self, cx: &mut Context<Self>, busy: u32) {
        let (from, to) = (self.grade, cx.model().grade(busy));
        self.busy = busy;
        self.grade = to;
        if from != to && cx.model().has_switches() {
            let [a, b] = self.switches(cx);
            cx.send(a, 0.0, Regraded { far: b, from, to });
            cx.send(b, 0.0, Regraded { far: a, from, to });
        }
    }

    /// Lazy evaluation: the number of a best path, from the grades of all of them.
    #[helper(reads(neighbors.grade))]
    fn scan(&self, cx: &View<Self>, call: &Overflow) -> Option<usize> {
        let mut legs = cx.neighbors_of::<Link>();
        let grades = std::iter::from_fn(|| Some(legs.next()?.grade.min(legs.next()?.grade)));
        let open = grades.enumerate().filter(|&(_, grade)| grade > Grade::CLOSED);
        open.max_by_key(|&(path, grade)| (grade, call.liking(path))).map(|(path, _)| path)
    }

    /// Anticipatory evaluation: the same path, from what the two switches have kept up.
    #[helper(reads(Switch.reach))]
    fn look_up(&self, cx: &View<Self>, call: &Overflow) -> Option<usize> {
        let a = cx.narrow::<Switch>(cx.neighbor(cx.degree() - 2))?;
        let b = cx.narrow::<Switch>(cx.neighbor(cx.degree() - 1))?;
        // No path leads through the link's own two nodes.
        let ends = [a.id(), b.id()].map(|end| cx.model().node(end));
        let path = |via: usize| via - ends.iter().filter(|&&end| end < via).count();
        a.reach.best_vias(b.reach)?.map(path).max_by_key(|&path| call.liking(path))
    }

    #[helper]
    fn switches(&self, cx: &View<Self>) -> [Address<Switch>; 2] {
        [2, 1].map(|back| cx.address_of::<Switch>(cx.neighbor(cx.degree() - back).id()))
    }
}
