//! Well-mixed reactions against their master equations.

use crate::{assert_fits, assert_unbiased, each_way};
use pdes_runtime::prelude::*;
use pdes_tests::{expectation, master_equation, parameters};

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
