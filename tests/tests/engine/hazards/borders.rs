//! Entities that pass from one thread to another.

use super::start;
use pdes_runtime::prelude::*;
use pdes_runtime::{Borders, Partition, Protocol, Stop};

#[derive(Model)]
#[model(entities(Counter), topology = Topology::complete(12))]
struct Counters {}

/// Serde drops what this holds.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
struct Forgetful {
    #[serde(skip)]
    ticks: u32,
}

#[derive(Entity)]
#[entity(model = Counters)]
struct Counter {
    count: Forgetful,
    #[shared]
    shown: u32,
}

#[handlers]
impl Counter {
    #[start]
    fn start(&mut self, cx: &mut Context<Self>) {
        cx.set_timer(Self::TICK, 0.5);
    }

    #[timer(writes(count, shown))]
    fn tick(&mut self, cx: &mut Context<Self>) {
        self.count.ticks += 1;
        self.shown += 1;
        cx.set_timer(Self::TICK, 1.0);
    }

    #[observe(sum, reads(neighbors.shown))]
    fn seen(&self, cx: &View<Self>) -> u32 {
        cx.neighbors().map(|neighbor| neighbor.shown).sum()
    }
}

/// Runs to time 20, checks every count, and returns the figure `moves`.
fn moves(options: &Options) -> Option<f64> {
    let mut simulation = start::<Counters>("", options).unwrap();
    for time in 1..=20 {
        simulation.run_until(time.into()).unwrap();
    }
    let ticks: Vec<_> = simulation.entities::<Counter>().map(|(_, it)| it.count.ticks).collect();
    assert_eq!(ticks, [20; 12]);
    simulation.report(Stop::Until).unwrap().figure("moves")
}

fn with(borders: Borders, protocol: Protocol) -> Options {
    let mut options = Options::new().protocol(protocol).threads(3);
    options.tuning.borders = borders;
    options
}

#[test]
fn an_entity_that_moves_keeps_what_serde_would_lose() {
    for protocol in [Protocol::Window, Protocol::Cautious, Protocol::Asynchronous] {
        assert!(moves(&with(Borders::Random, protocol)) > Some(10.0), "{protocol}");
    }
}

#[test]
fn ghosts_for_observers_are_sent_only_where_a_run_rests() {
    let packets = |borders| {
        let mut simulation = start::<Counters>("", &with(borders, Protocol::Window)).unwrap();
        simulation.run_until(1000.0).unwrap();
        let report = simulation.report(Stop::Until).unwrap();
        assert_eq!(report.observables["seen"], 12.0 * 11.0 * 1000.0);
        report.figure("packets").unwrap()
    };
    assert_eq!(packets(Borders::Random), packets(Borders::Fixed));
}

#[test]
fn a_run_folds_onto_one_thread_only_if_the_number_was_left_open() {
    let folded = |options: &Options| {
        let mut simulation = start::<Counters>("", options).unwrap();
        for time in 1..=40 {
            simulation.run_until(time.into()).unwrap();
        }
        let report = simulation.report(Stop::Until).unwrap();
        assert_eq!(report.observables["seen"], 12.0 * 11.0 * 40.0);
        report.figure("folded")
    };
    let share = folded(&with(Borders::Random, Protocol::Asynchronous)).unwrap();
    assert!(0.0 < share && share < 1.0, "{share}");
    assert_eq!(folded(&with(Borders::Adaptive, Protocol::Asynchronous).threads(2)), None);
}

#[test]
fn fixed_borders_and_a_given_partition_stay() {
    assert_eq!(moves(&with(Borders::Fixed, Protocol::Window)), None);
    let given = Partition::new(|entity, workers| entity.index() * workers / 12);
    assert_eq!(moves(&with(Borders::Random, Protocol::Window).partition(given)), None);
}
