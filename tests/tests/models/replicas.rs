//! An ensemble restarts one simulation for many replicas. Each must be the run that its seed gives alone.

use pdes_runtime::prelude::*;
use pdes_runtime::study::Ensemble;
use pdes_runtime::{Backend, ModelType, Options, Sampling};
use pdes_tests::{bundled, parameters, run, sequential};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

#[test]
fn a_restarted_replica_is_the_run_of_its_seed() {
    let rejection_free = sequential().sampling(Sampling::RejectionFree);
    for (name, settings, until) in [
        // Some outbreaks are over by then, and others have clocks pending.
        ("epidemic", "nodes=300 source=random infection=0.3 recovery=1", 3.0),
        ("epidemic", "nodes=300 infection=0.3 recovery=1", f64::INFINITY),
        ("exclusion", "", 2.0),
        ("ising", "size=8 start=random temperature=1", 3.0),
        ("desorption", "size=4 repulsion=0.05", 30.0),
        ("oxidation", "size=3", 1e-6),
        ("gutter", "", 1.0),
        ("tokens", "size=4", 5.0),
        ("logic", "", 20.0),
    ] {
        let ensemble = |options: &Options| {
            let ensemble =
                Ensemble::new(bundled(name), &parameters(settings), &options.clone().threads(1));
            ensemble.replicas(8).until(until).run().unwrap()
        };
        let restarted = ensemble(&rejection_free);
        let alone =
            |&seed: &u64| run(name, settings, &rejection_free.clone().seed(seed), until).events();
        assert_eq!(
            restarted.points[0].events(),
            restarted.points[0].seeds.iter().map(alone).sum::<u64>(),
            "{name}"
        );
        // Other back ends build each replica afresh.
        let rebuilt = ensemble(&rejection_free.clone().backend(Backend::Conservative));
        let [restarted, rebuilt] = [restarted, rebuilt].map(|it| serde_json::to_value(it).unwrap());
        assert_eq!(restarted["fingerprint"].as_str().unwrap(), rebuilt["fingerprint"], "{name}");
    }
}

static BUILDS: AtomicU32 = AtomicU32::new(0);

#[derive(Model)]
#[model(entities(Stone), topology = Topology::ring(self.size))]
struct Counted {
    #[param(default = 1)]
    size: u32,
    #[table(BUILDS.fetch_add(1, Relaxed))]
    _number: u32,
}

#[derive(Entity)]
#[entity(model = Counted)]
struct Stone;

#[handlers]
impl Stone {}

#[test]
fn the_model_is_built_once_for_each_point() {
    let ensemble =
        Ensemble::new(ModelType::of::<Counted>(), &parameters(""), &Options::new().threads(2));
    let report = ensemble.sweep("size", [3, 4, 5]).replicas(20).until(1.0).run().unwrap();
    assert_eq!((report.points.len(), BUILDS.load(Relaxed)), (3, 3));
}
