//! A sweep runs attempts far out of order, so a fault can bring the end to before some of them.

use super::start;
use crate::unless_stuck;
use pdes_runtime::prelude::*;
use pdes_runtime::{Backend, Protocol};

#[derive(Model)]
#[model(entities(Cell), topology = Topology::torus([12, 12]), records(Blink))]
struct Blinking {}

#[derive(Record)]
struct Blink {
    lit: bool,
}

#[derive(Entity)]
#[entity(model = Blinking)]
struct Cell {
    #[shared]
    lit: bool,
}

#[handlers]
impl Cell {
    #[rate(of = blink, bound = 1.0, reads(neighbors.lit))]
    fn pace(&self, cx: &View<Self>) -> f64 {
        if cx.neighbors().any(|neighbor| neighbor.lit) { 1.0 } else { 0.5 }
    }

    #[poisson(writes(lit))]
    fn blink(&mut self, cx: &mut Context<Self>) {
        assert!(!cx.rng().chance(0.002), "burnt out");
        self.lit = !self.lit;
        cx.record(Blink { lit: self.lit });
    }
}

#[test]
fn every_attempt_before_a_fault_runs() {
    for seed in 0..60 {
        let outcome = |options: Options| {
            unless_stuck(&format!("seed {seed} on {:?}", options.protocol), move || {
                let mut simulation =
                    start::<Blinking>("", &options.seed(seed).records(true)).unwrap();
                (simulation.run_until(1000.0).unwrap_err(), simulation.take_records())
            })
        };
        let expected = outcome(Options::new().backend(Backend::Sequential));
        for protocol in [Protocol::Window, Protocol::BoundedLag, Protocol::Cautious] {
            for threads in [1, 2] {
                let found = outcome(Options::new().protocol(protocol).threads(threads));
                assert!(found == expected, "seed {seed}: {protocol} on {threads}");
            }
        }
    }
}
