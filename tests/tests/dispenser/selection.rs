//! Independent clocks, whose counts follow from renewal theory.

use crate::{assert_fits, assert_unbiased, each_way};
use pdes_runtime::prelude::*;

/// Clocks that each alternate between two rates.
#[derive(Model)]
#[model(
    entities(Clock),
    topology = Topology::complete(self.copies * self.types.len() as u32),
    sampling = rejection_free
)]
struct Clocks {
    #[param(default = 1)]
    copies: u32,
    #[table(Vec::new())]
    types: Vec<Type>,
}

#[derive(Clone, Copy)]
struct Type {
    rates: [f64; 2],
    /// It stops after firing so often.
    lives: u32,
}

fn alternating(rates: [f64; 2]) -> Type {
    Type { rates, lives: u32::MAX }
}

fn steady(rate: f64) -> Type {
    alternating([rate; 2])
}

#[derive(Entity)]
#[entity(model = Clocks)]
struct Clock {
    fired: u32,
}

#[handlers]
impl Clock {
    #[rate(of = fire)]
    fn rate(&self, cx: &View<Self>) -> f64 {
        let types = &cx.model().types;
        let Type { rates, lives } = types[cx.id().index() % types.len()];
        if self.fired < lives { rates[self.fired as usize % 2] } else { 0.0 }
    }

    #[poisson(writes(fired))]
    fn fire(&mut self) {
        self.fired += 1;
    }
}

/// How the run stopped, and how often each clock fired.
fn fire(types: &[Type], copies: u32, options: &Options, until: f64) -> (Stop, Vec<f64>) {
    let mut simulation =
        Simulation::new(Clocks { copies, types: types.to_vec() }, options).unwrap();
    let stop = simulation.run_until(until).unwrap();
    (stop, simulation.entities::<Clock>().map(|(_, clock)| clock.fired.into()).collect())
}

/// Checks the total of each type, and the scatter among all clocks. Those that stop must have.
fn assert_counts(types: &[Type], copies: u32, until: f64) {
    for (way, options) in each_way() {
        let (_, counts) = fire(types, copies, &options, until);
        let mut squares = Vec::new();
        for (index, &Type { rates, lives }) in types.iter().enumerate() {
            let counts = counts.iter().skip(index).step_by(types.len());
            let what = format!("{way}, rates {rates:?}");
            if lives < u32::MAX {
                counts.for_each(|&count| assert_eq!(count, f64::from(lives), "{what}"));
                continue;
            }
            // Two firings make a cycle; by `t`, cycles number t/μ with variance tσ²/μ³.
            let [a, b] = rates.map(f64::recip);
            let (mean, variance) =
                (2.0 * until / (a + b), 4.0 * until * (a * a + b * b) / (a + b).powi(3));
            squares.extend(counts.clone().map(|count| (count - mean).powi(2) / variance));
            let copies = f64::from(copies);
            assert_unbiased(&what, counts.sum(), mean * copies, variance * copies);
        }
        assert_fits(&way, squares.iter().sum(), squares.len());
    }
}

#[test]
fn rates_inside_one_power_of_two() {
    assert_counts(&[1.0, 1.02, 1.5, 2f64.next_down()].map(steady), 5, 45_000.0);
}

/// The groups reject from next to nothing to half of their draws, so drawing the group again
/// after a rejection would be far out.
#[test]
fn rates_across_powers_of_two() {
    let mut types = [0.99, 1.0, 1.9, 2.0, 4.1].map(steady).to_vec();
    types.insert(2, Type { lives: 0, ..steady(1.0) });
    assert_counts(&types, 3, 75_000.0);
}

#[test]
fn more_rates_than_a_few_classes_or_one_node_of_the_tree() {
    let rates: Vec<f64> = (0..300).map(|k| 1.0 + f64::from(k) / 50.0).collect();
    let types: Vec<Type> = rates.iter().copied().map(steady).collect();
    for (way, options) in each_way() {
        let (_, counts) = fire(&types, 1, &options, 400.0);
        let means: Vec<f64> = rates.iter().map(|rate| rate * 400.0).collect();
        let total = means.iter().sum();
        assert_unbiased(&way, counts.iter().sum(), total, total);
        let squares = counts.iter().zip(&means).map(|(count, mean)| (count - mean).powi(2) / mean);
        assert_fits(&way, squares.sum(), rates.len());
    }
}

#[test]
fn rates_that_change_inside_and_between_groups() {
    let types = [[1.0, 1.9], [0.7, 30.0], [1.9, 1.0], [2.0, 2f64.next_down()]].map(alternating);
    assert_counts(&types, 5, 60_000.0);
}

/// A running sum would keep a residue of the large rates that is far above the small ones.
#[test]
fn tiny_rates_keep_their_proportions_once_the_large_are_gone() {
    let large = [[0.1, 7.3], [1.0 / 3.0, 0.7]].map(|rates| Type { rates, lives: 20_000 });
    assert_counts(&[large[0], steady(1e-20), large[1], steady(1.7e-20)], 3, 75_000e20);
}

#[test]
fn the_total_ends_at_exactly_zero() {
    let types = [[0.1, 1e6 / 3.0], [0.3, 1e-3 / 7.0], [0.7, 0.2]];
    let types = types.map(|rates| Type { rates, lives: 10_001 });
    for (way, options) in each_way() {
        let outcome = fire(&types, 4, &options, f64::INFINITY);
        assert_eq!(outcome, (Stop::Exhausted, vec![10_001.0; 12]), "{way}");
    }
}
