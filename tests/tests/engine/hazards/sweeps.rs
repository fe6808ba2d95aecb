//! A sweep runs attempts far out of order, so a fault can bring the end to before some of them.
//! Borders move, and a first sweep is timed, while the sites are at different times.

use super::start;
use crate::unless_stuck;
use pdes_runtime::prelude::*;
use pdes_runtime::{Backend, Borders, Error, Protocol};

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

#[derive(Model)]
#[model(entities(Voter), topology = self.lattice())]
struct Voting {
    #[param(default = [24, 24])]
    sides: Vec<u32>,
    #[param(default = false)]
    open: bool,
    #[param(default = false)]
    diagonals: bool,
    /// The chance that a vote panics.
    #[param(default = 0.0)]
    risk: f64,
}

impl Voting {
    fn lattice(&self) -> Topology {
        let plain =
            if self.open { Topology::grid(&self.sides) } else { Topology::torus(&self.sides) };
        if self.diagonals { plain.with_diagonals() } else { plain }
    }
}

#[derive(Entity)]
#[entity(model = Voting)]
struct Voter {
    #[shared]
    #[init(rng.chance(0.5))]
    #[observe(sum)]
    agrees: bool,
}

#[handlers]
impl Voter {
    #[rate(of = vote, bound = 1.0, reads(neighbors.agrees))]
    fn doubt(&self, cx: &View<Self>) -> f64 {
        let differing = cx.neighbors().filter(|neighbor| neighbor.agrees != self.agrees);
        differing.count() as f64 / cx.neighbors().count() as f64
    }

    #[poisson(writes(agrees))]
    fn vote(&mut self, cx: &mut Context<Self>) {
        let risk = cx.model().risk;
        assert!(!cx.rng().chance(risk), "spoilt");
        self.agrees = !self.agrees;
    }
}

fn restless(threads: usize) -> Options {
    let mut options = Options::new().protocol(Protocol::Cautious).threads(threads);
    options.tuning.borders = Borders::Random;
    options
}

#[test]
fn borders_move_between_sweeps_and_keep_the_history() {
    // The second is large enough for sweeps to follow one another.
    for (size, until) in [("", 40.0), ("sides=200,1500", 5.0)] {
        let report = |options: &Options| {
            let mut simulation = start::<Voting>(size, options).unwrap();
            let stop = simulation.run_until(until).unwrap();
            simulation.report(stop).unwrap()
        };
        let expected = report(&Options::new().backend(Backend::Sequential));
        for threads in [2, 5] {
            let found = report(&restless(threads));
            assert!(found.figure("moves") > Some(3.0), "{size} on {threads}");
            assert_eq!(found.fingerprint, expected.fingerprint, "{size} on {threads}");
            assert_eq!(found.observables, expected.observables, "{size} on {threads}");
        }
    }
}

#[test]
fn lattices_of_every_build_keep_the_history() {
    // Bands of many lines and of few, lines that go alone or in pieces, and planes of each kind.
    let all = ["10,150", "700,55", "1025,5", "4100,4", "12,1,9", "11,2,7", "13,70,6", "300,18,5"];
    let kinds = ["open=true", "open=false", "diagonals=true", "open=true diagonals=true"];
    for settings in all.into_iter().flat_map(|sides| kinds.map(|it| format!("sides={sides} {it}")))
    {
        let outcome = |options: &Options| {
            let mut simulation = start::<Voting>(&settings, options).unwrap();
            simulation.run_until(3.0).unwrap();
            (simulation.events(), simulation.fingerprint().unwrap())
        };
        let expected = outcome(&Options::new().backend(Backend::Sequential));
        for options in [Options::new().protocol(Protocol::Window).threads(1), restless(2)] {
            assert_eq!(outcome(&options), expected, "{settings} on {:?}", options.protocol);
        }
    }
}

#[test]
fn a_timed_first_sweep_changes_neither_the_history_nor_the_first_fault() {
    // Only so large a lattice is timed, and only on the way to so late an end.
    const UNTIL: f64 = 7.6;
    for risk in [0.0, 1e-4] {
        let size = format!("sides=2000,2000 risk={risk}");
        let outcome = |advance: fn(&mut Simulation<Voting>) -> Result<()>| {
            let mut simulation =
                start::<Voting>(&size, &Options::new().protocol(Protocol::Cautious).threads(2))?;
            advance(&mut simulation)?;
            Ok::<_, Error>((simulation.events(), simulation.fingerprint()?))
        };
        let expected = outcome(|simulation| simulation.run_until(UNTIL).map(drop));
        assert_eq!(expected.is_err(), risk > 0.0);
        let found = outcome(|simulation| {
            while !simulation.run_toward(UNTIL)? {}
            Ok(())
        });
        assert_eq!(found, expected);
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
        assert!(outcome(restless(3)) == expected, "seed {seed} with moving borders");
    }
}
