//! A scan takes entities in runs, and adds most of their terms afterwards.

use super::{agreed, start};
use pdes_runtime::prelude::*;

/// Its lines are longer than a run.
const WIDTH: u32 = 700;
const SITES: u32 = WIDTH * 6;

#[derive(Model)]
#[model(entities(Plot), topology = Topology::torus([WIDTH, SITES / WIDTH]))]
struct Survey {
    /// The entity that cannot be observed.
    #[param(default = SITES)]
    broken: u32,
    /// With the next, the reading of entity 5. The others read 1.
    #[param(default = 1.0)]
    numerator: f64,
    #[param(default = 1.0)]
    denominator: f64,
}

impl Survey {
    fn ratio(&self) -> f64 {
        self.numerator / self.denominator
    }
}

#[derive(Entity)]
#[entity(model = Survey)]
struct Plot {
    #[shared]
    #[init(id.0)]
    #[observe(sum, name = "twice")]
    number: u32,
}

#[handlers]
impl Plot {
    /// The field has a term in this too.
    #[observe(sum)]
    fn twice(&self, cx: &View<Self>) -> u32 {
        assert!(self.number != cx.model().broken, "no reading");
        self.number
    }

    #[observe(sum, reads(neighbors.number))]
    fn around(&self, cx: &View<Self>) -> u32 {
        cx.neighbors().map(|neighbor| neighbor.number).sum()
    }

    #[observe(mean)]
    fn quarter(&self) -> f64 {
        f64::from(self.number) / 4.0
    }

    #[observe(mean)]
    fn odd(&self) -> Option<u32> {
        (self.number % 2 == 1).then_some(self.number)
    }

    #[observe(min, name = "lowest")]
    #[observe(max, name = "highest")]
    fn reading(&self, cx: &View<Self>) -> f64 {
        if self.number == 5 { cx.model().ratio() } else { 1.0 }
    }

    #[observe(histogram, width = 1.0)]
    fn ratios(&self, cx: &View<Self>) -> Option<f64> {
        Some(cx.model().ratio()).filter(|ratio| self.number == 5 && !ratio.is_nan())
    }

    #[observe(max)]
    fn last(&self) -> u32 {
        self.number
    }
}

#[test]
fn every_term_is_added_once() {
    let found = agreed(&[2], |options| {
        let sample = start::<Survey>("", options).unwrap().sample().unwrap();
        ["twice", "around", "quarter", "odd", "last"].map(|name| sample[name])
    });
    let (sites, last) = (f64::from(SITES), f64::from(SITES - 1));
    assert_eq!(found, [sites * last, 2.0 * sites * last, last / 8.0, sites / 2.0, last]);
}

#[test]
fn one_nan_makes_both_extremes_nan() {
    let found = agreed(&[2], |options| {
        let mut simulation = start::<Survey>("numerator=0 denominator=0", options).unwrap();
        let sample = simulation.sample().unwrap();
        ["lowest", "highest"].map(|name| sample[name].to_bits())
    });
    assert_eq!(found, [f64::NAN.to_bits(); 2]);
}

#[test]
fn an_infinite_term_in_a_histogram_is_a_fault() {
    let error = agreed(&[2], |options| {
        start::<Survey>("denominator=0", options).unwrap().sample().unwrap_err().to_string()
    });
    assert!(error.contains("the histogram `ratios` has a term that is infinite"), "{error}");
}

#[test]
fn a_panic_names_its_entity() {
    for broken in [0, 1, 300, WIDTH - 1, SITES - 2] {
        let error = agreed(&[2], move |options| {
            let mut simulation = start::<Survey>(&format!("broken={broken}"), options).unwrap();
            simulation.sample().unwrap_err().to_string()
        });
        assert!(error.contains(&format!("observing entity {broken} at time 0.0")), "{error}");
    }
}
