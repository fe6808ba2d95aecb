//! Random small models on every back end, against the reference executor.
//!
//! `PDES_CASES=0..5000` runs those cases of each type of model in place of the usual few.

mod case;
mod history;
mod models;
mod processes;
mod reference;
mod roles;
mod script;
mod shape;

use crate::unless_stuck;
use case::Case;
use history::{Run, compare};
use models::{Mail, Mixture, Post, Scripted, Spins, Surface, Tangle};
use pdes_runtime::{Backend, Options, Partition, Protocol, Random, Saving, Tracing};
use pdes_tests::{exact_ways, switching};
use shape::pick;
use std::ops::Range;

fn cases(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("PDES_CASES") else { return 0..usual };
    let (first, end) = range.split_once("..").expect("PDES_CASES is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Every exact protocol once, each with its own threads, partition, tracing and tuning.
fn ways(base: &Options, rng: &mut Random) -> Vec<Options> {
    let vary = |mut way: Options| {
        way.threads = Some(pick(rng, &[1, 2, 2, 2, 3, 3, 3, 8, 17]));
        way.tracing = pick(rng, &[Tracing::Off, Tracing::States]);
        way.tuning.lag = pick(rng, &[None, None, Some(0.05), Some(100.0)]);
        way.tuning.optimism = pick(rng, &[way.tuning.optimism, way.tuning.optimism, 200, 1]);
        if way.protocol == Some(Protocol::Asynchronous) && rng.chance(0.4) {
            way.tuning.saving = Saving::Random;
        }
        let (scatter, run) = (rng.fork(0), pick(rng, &[0, 0, 1, 4]));
        way.partition = (run > 0).then(|| {
            Partition::new(move |entity, workers| {
                scatter.fork((entity.0 / run).into()).below(workers)
            })
        });
        if run == 0 && rng.chance(0.3) {
            way.partition = Some(Partition::blocks());
        }
        way
    };
    // A named back end may speculate, whatever the model declares.
    let open = [None, Some(Backend::Conservative), Some(Backend::Relaxation)].map(|backend| {
        let mut way = switching(base);
        way.backend = backend;
        way
    });
    let mut ways: Vec<_> = exact_ways(base, &[1]).into_iter().chain(open).map(vary).collect();
    let is_open = |way: &&mut Options| way.protocol.is_none();
    ways.iter_mut().filter(is_open).for_each(|way| way.threads = None);
    ways
}

/// Returns how many events the history has, and how many were undone on the way to it.
fn check_case<M: Scripted>(number: u64) -> Result<(usize, u64), String> {
    let case = Case::new(number, M::CAST);
    let mut base = Options::new().seed(number).sampling(case.sampling).records(true);
    base.epoch = case.epoch;
    let expected = reference::history(&case, number);
    let sequential = base.clone().backend(Backend::Sequential);
    let mut all = vec![sequential.clone().tracing(Tracing::States), sequential];
    all.extend(ways(&base, &mut Random::new(!number)));
    // With no clock to fire, a dispenser has no history of its own to draw.
    if case.epoch.is_none() && case.bound == 0.0 && case.habits.bad_rate == 0.0 {
        let traced = base.clone().tracing(Tracing::States);
        all.extend(
            Backend::Dispenser.protocols().map(|protocol| traced.clone().protocol(protocol)),
        );
    }
    let (mut first, mut undone) = (None::<Run>, 0);
    for way in all {
        let Options { protocol, threads, tracing, tuning, partition, .. } = way.clone();
        let name = format!(
            "case {number} of {} on {protocol:?}, {threads:?} threads, {tracing:?}, {partition:?}, {tuning:?}",
            std::any::type_name::<M>()
        );
        let run = unless_stuck(&name, move || Run::of::<M>(number, &way));
        let checked = run.history.check(&expected, tracing == Tracing::States).and_then(|()| {
            let is_exact = protocol.is_none_or(|protocol| protocol.backend() != Backend::Dispenser);
            let Some(first) = first.as_ref().filter(|_| is_exact) else { return Ok(()) };
            compare("digest", &run.digests, &first.digests)?;
            compare("fault", run.history.fault.as_slice(), first.history.fault.as_slice())
        });
        checked.map_err(|error| format!("{name}: {error}"))?;
        undone += run.undone;
        first.get_or_insert(run);
    }
    Ok((expected.steps.len(), undone))
}

fn check<M: Scripted>(usual: u64) {
    let (mut events, mut undone, mut failures) = (0, 0, 0);
    for number in cases(usual) {
        match check_case::<M>(number) {
            Ok(counts) => (events, undone) = (events + counts.0, undone + counts.1),
            Err(error) => {
                println!("{error}\n");
                failures += 1;
            }
        }
        assert!(failures < 8, "the engine departs from the reference");
    }
    assert_eq!(failures, 0, "the engine departs from the reference");
    println!("{events} events; {undone} undone");
    assert!(cases(usual).count() < 20 || (events > 1000 && undone > 100), "the cases are too tame");
}

#[test]
fn every_construct_at_once() {
    check::<Tangle>(40);
}

#[test]
fn messages_with_lookahead() {
    check::<Mail>(40);
}

#[test]
fn messages_with_promises_guards_and_clocks() {
    check::<Post>(40);
}

#[test]
fn one_clock_that_reads_neighbors() {
    check::<Spins>(40);
}

#[test]
fn clocks_of_two_kinds_with_edge_data() {
    check::<Mixture>(40);
}

#[test]
fn lateral_and_varying_rates_and_reactions() {
    check::<Surface>(20);
}
