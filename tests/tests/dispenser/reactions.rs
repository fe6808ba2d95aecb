//! Well-mixed reactions against their master equations.

use crate::{assert_fits, assert_unbiased, each_way};
use pdes_runtime::{Protocol, prelude::*};
use pdes_tests::{assert_mean, expectation, master_equation, parameters};

/// One experiment after another, each of unit length.
#[derive(Model)]
#[model(entities(Vessel), topology = Topology::single(), sampling = rejection_free)]
struct Experiments {
    #[param(default = 0)]
    start: u32,
    #[param(default = 0.0)]
    inflow: f64,
    #[param(default = 0.0)]
    birth: f64,
    #[param(default = 0.0)]
    death: f64,
    #[param(default = 0.0)]
    binding: f64,
    #[param(default = 0.0)]
    splitting: f64,
    /// The monomers at the end of each experiment.
    #[output(width = 1.0)]
    left: Bins,
}

#[derive(Entity)]
#[entity(model = Experiments)]
struct Vessel {
    #[init(model.start)]
    monomers: u32,
    dimers: u32,
}

fn pairs(molecules: u32) -> f64 {
    f64::from(molecules * molecules.saturating_sub(1) / 2)
}

#[handlers]
impl Vessel {
    #[poisson(rate = model.inflow + model.birth * f64::from(self.monomers), writes(monomers))]
    fn appear(&mut self) {
        self.monomers += 1;
    }

    #[poisson(rate = model.death * f64::from(self.monomers), writes(monomers))]
    fn vanish(&mut self) {
        self.monomers -= 1;
    }

    #[poisson(rate = model.binding * pairs(self.monomers), writes(monomers, dimers))]
    fn bind(&mut self) {
        self.monomers -= 2;
        self.dimers += 1;
    }

    #[poisson(rate = model.splitting * f64::from(self.dimers), writes(monomers, dimers))]
    fn split(&mut self) {
        self.monomers += 2;
        self.dimers -= 1;
    }

    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        cx.set_timer(Self::REPEAT, 1.0);
    }

    #[timer(writes(monomers, dimers))]
    fn repeat(&mut self, cx: &mut Context<Self>) {
        cx.add(cx.model().left, self.monomers);
        (self.monomers, self.dimers) = (cx.model().start, 0);
        cx.set_timer(Self::REPEAT, 1.0);
    }
}

const EXPERIMENTS: f64 = 100_000.0;

/// Checks the mean of the monomers that are left, and their whole distribution.
fn assert_law(settings: &str, law: &[(u32, f64)]) {
    let mean = expectation(law, |&count| count.into());
    let variance = expectation(law, |&count| (f64::from(count) - mean).powi(2));
    for (way, options) in each_way() {
        let model = Experiments::new(&parameters(settings)).unwrap();
        let mut simulation = Simulation::new(model, &options).unwrap();
        simulation.run_until(EXPERIMENTS + 0.5).unwrap();
        let sample = simulation.sample().unwrap();
        assert_unbiased(&way, sample["left"], mean, variance / EXPERIMENTS);

        let histogram = sample.histogram("left").unwrap();
        let seen = |count: u32| histogram.count_between(count.into(), f64::from(count + 1));
        let common = law.iter().filter(|(_, chance)| chance * EXPERIMENTS >= 50.0);
        let mut cells: Vec<_> = common.map(|&(count, p)| (seen(count), p * EXPERIMENTS)).collect();
        // The rare counts join one cell.
        let rest =
            cells[1..].iter().fold((EXPERIMENTS, EXPERIMENTS), |r, c| (r.0 - c.0, r.1 - c.1));
        cells[0] = rest;
        let squares = cells.iter().map(|(seen, due)| (seen - due).powi(2) / due);
        assert_fits(&way, squares.sum(), cells.len() - 1);
    }
}

#[test]
fn birth_and_death() {
    // No experiment comes near the cap, which keeps the states finite.
    let jumps = |&n: &u32| {
        let up = if n < 80 { 2.0 + 0.3 * f64::from(n) } else { 0.0 };
        vec![(n + 1, up), (n.saturating_sub(1), 0.8 * f64::from(n))]
    };
    let law = master_equation(5, jumps, 1.0);
    // The mean has a closed form, which checks the solver too.
    let mean = 4.0 + (-0.5_f64).exp();
    assert!((expectation(&law, |&count| count.into()) - mean).abs() < 1e-9);
    assert_law("start=5 inflow=2 birth=0.3 death=0.8", &law);
}

#[test]
fn dimerisation() {
    let jumps = |&n: &u32| {
        let free = f64::from(n);
        vec![(n.saturating_sub(2), 0.1 * free * (free - 1.0)), (n + 2, 0.45 * (14.0 - free))]
    };
    assert_law("start=14 binding=0.2 splitting=0.9", &master_equation(14, jumps, 1.0));
}

/// Molecules that come while a lamp is lit, at a rate that varies in time, and then decay.
#[derive(Model)]
#[model(entities(Cell), topology = Topology::single())]
struct Driven {}

#[derive(Entity)]
#[entity(model = Driven)]
struct Cell {
    is_dark: bool,
    #[observe(sum)]
    driven: u32,
    #[observe(sum)]
    delayed: u32,
    #[observe(sum)]
    steady: u32,
}

#[handlers]
impl Cell {
    #[poisson(rate = 20.0 * now, when = !self.is_dark, monotone, stretch = 0.5, writes(driven))]
    fn drive(&mut self) {
        self.driven += 1;
    }

    #[poisson(rate = f64::from(self.driven), writes(driven))]
    fn decay(&mut self) {
        self.driven -= 1;
    }

    #[poisson(rate = 0.5, when = !self.is_dark, writes(is_dark))]
    fn darken(&mut self) {
        self.is_dark = true;
    }

    #[poisson(rate = 1.0, when = self.delayed == 0)]
    fn postpone(&self, cx: &mut Context<Self>) {
        cx.set_timer(Self::RIPEN, 0.6);
    }

    #[timer(writes(delayed))]
    fn ripen(&mut self) {
        self.delayed += 1;
    }

    /// Many events between the others, as the shortcut for one entity needs.
    #[poisson(rate = 100.0, writes(steady))]
    fn flow(&mut self) {
        self.steady += 1;
    }
}

fn driven(seed: u64, pauses: u32) -> Simulation<Driven> {
    let options = Options::new().protocol(Protocol::Linear).seed(seed);
    let mut simulation = Simulation::new(Driven {}, &options).unwrap();
    for pause in 1..=pauses {
        simulation.run_until(f64::from(pause) / f64::from(pauses)).unwrap();
    }
    simulation
}

#[test]
fn timers_and_varying_rates_fall_among_fast_reactions() {
    let samples: Vec<_> = (0..4000).map(|seed| driven(seed, 1).sample().unwrap()).collect();
    // The integral of 20 t exp(-t / 2) exp(t - 1) up to 1.
    let lit = 20.0 * (4.0 - 2.0 * 0.5_f64.exp()) / 1.0_f64.exp();
    // Some event by 0.4 has no other within 0.6 of it.
    let ripe = 0.4 * (-0.6_f64).exp();
    for (name, exact) in [("driven", lit), ("delayed", ripe), ("steady", 100.0)] {
        assert_mean(name, samples.iter().map(|sample| sample[name]), exact, 0.04 * exact);
    }
}

#[test]
fn pauses_too_close_for_the_shortcut_leave_the_history_as_it_is() {
    for seed in 0..50 {
        let [whole, paused] = [1, 100].map(|pauses| driven(seed, pauses).fingerprint().unwrap());
        assert_eq!(whole, paused, "seed {seed}");
    }
}
