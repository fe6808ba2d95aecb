//! Workers that have too little to do, run far ahead, or fail.

use super::decay::Decay;
use super::relay::{Relay, Runner, seen};
use super::{agreed, on_every_way, start};
use crate::unless_stuck;
use pdes_runtime::{ErrorKind, ModelType, Options, Partition, Protocol, Sampling, Stop};
use pdes_tests::{assert_one_history, parameters};
use std::sync::atomic::Ordering::Relaxed;

#[test]
fn one_token_hops_between_workers() {
    for settings in ["size=3", "size=3 lookahead=0.5", "size=3 lookahead=1e-9"] {
        let found = agreed(&[2, 3], move |options| {
            let mut simulation = start::<Relay>(settings, options).unwrap();
            assert_eq!(simulation.run_until(f64::INFINITY), Ok(Stop::Exhausted));
            assert_eq!(simulation.report(Stop::Exhausted).unwrap().time, 51.0);
            seen(&mut simulation)
        });
        assert_eq!(
            found,
            (0..=100).map(|k| (1.0 + f64::from(k) / 2.0, k % 3, k)).collect::<Vec<_>>()
        );
    }
}

#[test]
fn idle_workers_and_coinciding_neighbors_change_nothing() {
    let model = ModelType::of::<Decay>();
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        let base = Options::new().sampling(sampling);
        for rates in ["rates=1", "rates=1,0.5"] {
            assert_one_history(model, &parameters(rates), &base, 5.0, &[8]);
        }
        let lopsided = base.partition(Partition::new(|_, workers| workers - 1));
        assert_one_history(model, &parameters("rates=1,1,1,1"), &lopsided, 5.0, &[3]);
    }
}

#[test]
fn a_region_that_races_ahead_is_held_back_and_loses_nothing() {
    // The border zone takes a superstep for each of these tokens, so it gets fewer.
    for (protocol, count) in [
        (Protocol::Window, 200_000),
        (Protocol::BoundedLag, 200_000),
        (Protocol::Cautious, 200_000),
        (Protocol::Synchronous, 200_000),
        (Protocol::Asynchronous, 200_000),
        (Protocol::BorderZone, 1000),
        (Protocol::BorderZoneSimple, 1000),
    ] {
        let (taken, lead) = unless_stuck(protocol.name(), move || {
            let settings = format!("trial=flood size=2 lookahead=200 count={count}");
            let options = Options::new().protocol(protocol).threads(2);
            let mut simulation = start::<Relay>(&settings, &options).unwrap();
            simulation.run_until(1e6).unwrap();
            (
                simulation.entity::<Runner>(1).unwrap().taken,
                simulation.model().spy.lead.load(Relaxed),
            )
        });
        assert_eq!(taken, count, "{protocol}");
        assert!(lead < count / 2, "on {protocol} the source got {lead} tokens ahead");
    }
}

#[test]
fn a_worker_that_fails_stops_the_others() {
    for (settings, cause) in
        [("trial=garble", "does not deserialize"), ("trial=poison", "poisoned")]
    {
        on_every_way(&Options::new(), &[3, 8], move |options| {
            let mut simulation = start::<Relay>(settings, options).unwrap();
            let outcome = simulation.run_until(5.0);
            if options.threads.is_none() {
                return assert_eq!(outcome, Ok(Stop::Exhausted));
            }
            let error = outcome.unwrap_err();
            assert!(
                error.kind() == ErrorKind::Worker && error.to_string().contains(cause),
                "{error}"
            );
            assert_eq!(simulation.run_until(6.0), Err(error));
        });
    }
}
