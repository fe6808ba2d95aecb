//! Estimates of the steady state, from the part of a run after its warm-up.
//!
//! A [`Recorder`] cuts that part into a bounded number of blocks, each a [`Window`]. Every estimate
//! is a function of the sum of the blocks, and leaving out one at a time shows its influence. In
//! one run the influences are a time series ([`series`]). In an ensemble the replicas take the place
//! of the blocks, and are independent ([`pool`]).

mod columns;
mod interval;
mod jackknife;
mod pool;
mod recorder;
mod schedule;
mod series;
mod window;

pub use interval::Average;
pub(super) use interval::student;
pub(super) use jackknife::Jackknife;
pub(super) use pool::{Contribution, Pool};
pub(super) use recorder::Recorder;

use crate::Histogram;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The observables in the steady state.
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Counter), topology = Topology::single())]
/// # struct Geiger {
/// #     #[output]
/// #     clicks: Tally,
/// # }
/// # #[derive(Entity)]
/// # #[entity(model = Geiger)]
/// # struct Counter;
/// # #[handlers]
/// # impl Counter {
/// #     #[poisson(rate = 2.0)]
/// #     fn click(&self, cx: &mut Context<Self>) {
/// #         cx.count(cx.model().clicks);
/// #     }
/// # }
/// // `Geiger` has a tally of clicks, which come at rate 2.
/// let run = Run::new(ModelType::of::<Geiger>(), &Parameters::new(), &Options::new());
/// let steady = run.until(1000.0).warmup(10.0).run()?.steady.unwrap();
/// let rate = steady.get("clicks").unwrap();
/// assert!((rate.mean - 2.0).abs() < 4.5 * rate.error);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Steady {
    warmup: f64,
    averages: Vec<(String, Average)>,
    histograms: Vec<(String, Weighted)>,
}

/// A histogram whose stored form keeps its weight.
#[derive(Clone, Debug, PartialEq)]
struct Weighted(Histogram);

impl Serialize for Weighted {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.0, self.0.weight).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Weighted {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (histogram, weight): (Histogram, f64) = Deserialize::deserialize(deserializer)?;
        Ok(Self(histogram.weighted(weight)))
    }
}

impl Steady {
    /// The time before which nothing counts.
    pub fn warmup(&self) -> f64 {
        self.warmup
    }

    /// The estimate for the observable of this name.
    pub fn get(&self, name: &str) -> Option<Average> {
        self.iter().find(|(known, _)| *known == name).map(|(_, average)| average)
    }

    /// Each observable's name and estimate, in order of declaration.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Average)> {
        self.averages.iter().map(|(name, average)| (name.as_str(), *average))
    }

    /// The values after the warm-up of the histogram with this name. Its counts are those of one
    /// run on average, or for a scanned one, those of one scan.
    pub fn histogram(&self, name: &str) -> Option<&Histogram> {
        self.histograms.iter().find(|(known, _)| known == name).map(|(_, it)| &it.0)
    }
}

/// Why the estimate of an observable may be worse than its error says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Doubt {
    TooShort,
    Drifting,
}

impl Doubt {
    /// The warning about these observables, if there are any.
    fn warning<'a>(self, names: impl Iterator<Item = &'a str>) -> Option<String> {
        const SHOWN: usize = 5;
        let names: Vec<_> = names.map(|name| format!("`{name}`")).collect();
        let mut list = names[..names.len().min(SHOWN)].join(", ");
        if names.len() > SHOWN {
            list += &format!(" and {} more", names.len() - SHOWN);
        }
        names.first().map(|_| match self {
            Self::TooShort => format!(
                "the run is too short for the correlation time of {list}, so the error may be too \
                 small; run for longer"
            ),
            Self::Drifting => format!(
                "the run is still drifting after the warm-up, in {list}; lengthen the warm-up, if \
                 there is a steady state"
            ),
        })
    }
}
