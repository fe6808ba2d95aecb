//! Clocks on the edges of a graph with loops, repeated edges and entities that have none.

use super::{on_every_way, start};
use crate::unless_stuck;
use pdes_runtime::prelude::*;
use pdes_runtime::{Backend, Options, Stop};

/// A ring of lamps, each of which catches light from those that it leads to.
#[derive(Model)]
#[model(entities(Lamp), edge = Label, topology = self.wiring(), sampling = rejection_free)]
struct Garland {
    #[param(default = 40)]
    size: u32,
}

/// Where an edge starts, its place there, and where it ends.
type Label = (u32, u32, u32);

fn is_lit_at_first(lamp: u32) -> bool {
    lamp % 20 == 5
}

impl Garland {
    fn ends(size: u32, from: u32) -> impl Iterator<Item = u32> {
        let degree = if from % 10 == 9 { 0 } else { 3 + from as usize % 3 };
        [1, 0, 1, size - 1, 2].into_iter().take(degree).map(move |step| (from + step) % size)
    }

    fn wiring(&self) -> Graph<Label> {
        let mut graph = Graph::new(self.size);
        for from in 0..self.size {
            for (index, to) in (0..).zip(Self::ends(self.size, from)) {
                graph.arc(from, to, (from, index, to), index.into());
            }
        }
        graph
    }
}

#[derive(Entity)]
#[entity(model = Garland)]
struct Lamp {
    #[shared]
    #[init(id.0)]
    number: u32,
    #[shared]
    #[init(is_lit_at_first(id.0))]
    #[observe(sum)]
    lit: bool,
}

#[handlers]
impl Lamp {
    #[rate(of = light, per_edge, bound = 1.0, classes, reads(neighbors.lit, neighbors.number))]
    fn glow(&self, cx: &View<Self>) -> f64 {
        let partner = cx.partner();
        let index = partner.index() as u32;
        assert_eq!(*partner.edge(), (self.number, index, partner.number));
        assert_eq!((partner.id().0, partner.delay()), (partner.number, index.into()));
        if partner.lit && !self.lit { 1.0 } else { 0.0 }
    }

    #[poisson(writes(lit))]
    fn light(&mut self) {
        self.lit = true;
    }
}

/// How many lamps lead to one that is lit at first.
fn reachable(size: u32) -> usize {
    let mut lit: Vec<_> = (0..size).map(is_lit_at_first).collect();
    loop {
        let catches =
            |lamp| lit[lamp as usize] || Garland::ends(size, lamp).any(|to| lit[to as usize]);
        let next: Vec<_> = (0..size).map(catches).collect();
        if next == lit {
            return lit.iter().filter(|&&lit| lit).count();
        }
        lit = next;
    }
}

/// Checks the lamps that end up lit, and gives the fingerprint.
fn burn_out(size: u32, options: &Options) -> u64 {
    let mut simulation = start::<Garland>(&format!("size={size}"), options).unwrap();
    assert_eq!(simulation.run_until(1000.0), Ok(Stop::Exhausted));
    assert_eq!(simulation.sample().unwrap()["lit"], reachable(size) as f64);
    simulation.fingerprint().unwrap()
}

#[test]
fn a_rate_sees_its_own_edge_and_the_entity_at_its_end() {
    on_every_way(&Options::new(), &[2, 3], |options| burn_out(40, options));
}

/// A graph of this size is fetched ahead of its events, which no small one is.
#[test]
fn so_it_does_in_a_large_graph() {
    let on = |backend, threads| {
        let options = Options::new().backend(backend).threads(threads);
        unless_stuck("a large garland", move || burn_out(80_000, &options))
    };
    assert_eq!(on(Backend::Relaxation, 2), on(Backend::Sequential, 1));
    on(Backend::Dispenser, 1);
}
