//! A sweep runs attempts far out of order, so a fault can bring the end to before some of them.
//! A first sweep is timed while the sites are at different times.

use super::start;
use crate::unless_stuck;
use pdes_runtime::prelude::*;
use pdes_runtime::{Backend, Error, Protocol};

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
        lattice(&self.sides, self.open, self.diagonals)
    }
}

fn lattice(sides: &[u32], is_open: bool, has_diagonals: bool) -> Topology {
    let plain = if is_open { Topology::grid(sides) } else { Topology::torus(sides) };
    if has_diagonals { plain.with_diagonals() } else { plain }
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

/// Three clocks of different bounds, of which one may be zero.
#[derive(Model)]
#[model(entities(Patch), topology = self.lattice())]
struct Meadow {
    #[param(default = [24, 24])]
    sides: Vec<u32>,
    #[param(default = false)]
    open: bool,
    #[param(default = false)]
    diagonals: bool,
    #[param(default = 0.3)]
    wind: f64,
    #[output]
    sprouts: Tally,
}

impl Meadow {
    fn lattice(&self) -> Topology {
        lattice(&self.sides, self.open, self.diagonals)
    }
}

#[derive(Entity)]
#[entity(model = Meadow)]
struct Patch {
    #[shared]
    #[init(rng.chance(0.5))]
    green: bool,
}

#[handlers]
impl Patch {
    #[poisson(rate = 1.0, when = self.green, writes(green))]
    fn die(&mut self) {
        self.green = false;
    }

    #[rate(of = sprout, bound = 2.0, reads(neighbors.green))]
    fn vigour(&self, cx: &View<Self>) -> f64 {
        let parents = cx.neighbors().filter(|patch| patch.green).count();
        2.0 * parents as f64 / cx.neighbors().count() as f64
    }

    #[poisson(writes(green))]
    fn sprout(&mut self, cx: &mut Context<Self>) {
        self.green = true;
        cx.count(cx.model().sprouts);
    }

    #[poisson(rate = model.wind, writes(green))]
    fn sow(&mut self, cx: &mut Context<Self>) {
        self.green = cx.rng().chance(0.5);
    }
}

fn cautious(threads: usize) -> Options {
    Options::new().protocol(Protocol::Cautious).threads(threads)
}

/// Asserts that sweeps on each of these numbers of threads give the history of `sequential`.
fn assert_kept<M: Model>(settings: &str, until: f64, threads: &[usize]) {
    let outcome = |options: &Options| {
        let mut simulation = start::<M>(settings, options).unwrap();
        simulation.run_until(until).unwrap();
        (simulation.events(), simulation.fingerprint().unwrap())
    };
    let expected = outcome(&Options::new().backend(Backend::Sequential));
    for &threads in threads {
        assert_eq!(outcome(&cautious(threads)), expected, "{settings} on {threads}");
    }
}

#[test]
fn sweeps_that_follow_one_another_keep_the_history() {
    assert_kept::<Voting>("sides=200,1500", 5.0, &[2, 5]);
    assert_kept::<Meadow>("sides=200,1500 wind=0", 1.5, &[2]);
}

#[test]
fn lattices_of_every_build_keep_the_history() {
    // Bands of many lines and of few, lines that go alone or in pieces, and planes of each kind.
    let all = ["10,150", "700,55", "1025,5", "4100,4", "12,1,9", "11,2,7", "13,70,6", "300,18,5"];
    let kinds = ["open=true", "open=false", "diagonals=true", "open=true diagonals=true"];
    for settings in all.into_iter().flat_map(|sides| kinds.map(|it| format!("sides={sides} {it}")))
    {
        assert_kept::<Voting>(&settings, 3.0, &[1, 2]);
        assert_kept::<Meadow>(&settings, 1.0, &[1, 2]);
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
        assert!(outcome(cautious(3)) == expected, "seed {seed} on three threads");
    }
}
