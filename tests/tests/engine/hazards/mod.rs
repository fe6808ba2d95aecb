//! The ways in which a simulator is known to go wrong, each on every back end.

mod consent;
mod decay;
mod driving;
mod edges;
mod limits;
mod names;
mod order;
mod patterns;
mod rates;
mod relay;
mod saving;
mod scans;
mod strips;
mod sweeps;
mod switches;
mod time_strips;
mod varying;
mod wide;
mod workers;

use crate::unless_stuck;
use pdes_runtime::{Backend, Model, Options, Result, Simulation};
use pdes_tests::{exact_ways, parameters};

/// Runs `check` on `sequential`, on each dispenser, and on each parallel protocol at these thread
/// counts. Returns what it gave on each, with `sequential` first.
fn on_every_way<T: Send + 'static>(
    base: &Options,
    threads: &[usize],
    check: impl Fn(&Options) -> T + Clone + Send + 'static,
) -> Vec<T> {
    let base = base.clone().records(true);
    let mut ways = vec![base.clone().backend(Backend::Sequential)];
    ways.extend(Backend::Dispenser.protocols().map(|protocol| base.clone().protocol(protocol)));
    ways.extend(exact_ways(&base, threads));
    let run = |way: Options| {
        let (name, check) =
            (format!("{:?} on {:?} threads", way.protocol, way.threads), check.clone());
        unless_stuck(&name, move || check(&way))
    };
    ways.into_iter().map(run).collect()
}

/// What `check` gives, which must be the same on every back end.
fn agreed<T: PartialEq + std::fmt::Debug + Send + 'static>(
    threads: &[usize],
    check: impl Fn(&Options) -> T + Clone + Send + 'static,
) -> T {
    let mut all = on_every_way(&Options::new(), threads, check);
    for (way, found) in all.iter().enumerate() {
        assert_eq!(*found, all[0], "way {way} differs from `sequential`");
    }
    all.swap_remove(0)
}

fn start<M: Model>(settings: &str, options: &Options) -> Result<Simulation<M>> {
    Simulation::new(M::new(&parameters(settings))?, options)
}
