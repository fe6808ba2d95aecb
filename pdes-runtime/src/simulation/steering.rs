//! Cuts a call into slices, and says after each whether to change method.

use super::plan::{Method, Plan};
use super::race::{Lap, Outlook, Race};
use super::switch::Prices;
use crate::numeric::{after, random::Random};
use crate::sync::Switching;

/// The mean waits that a slice of sweeps covers at least. The last ten or so sweeps before a pause
/// search everything and find little.
const SWEPT_WAITS: f64 = 32.0;

enum Judge {
    Race(Box<Race>),
    Lot(Random),
}

/// It exists only in a run that has several methods to choose among.
pub(super) struct Steering {
    judge: Judge,
    pub(super) prices: Prices,
    /// Where the whole run ends, if the caller has said.
    pub(super) end: Option<f64>,
    /// What has been done since the last slice was heard of.
    pub(super) unheard: Lap,
    /// The model time at which that slice ended.
    heard_to: Option<f64>,
}

impl Steering {
    pub(super) fn new(plan: &Plan, prices: Prices) -> Self {
        let grain = |method| plan.sweep_rate_of(method).map_or(0.0, |rate| SWEPT_WAITS / rate);
        let judge = match plan.tuning.switching {
            Switching::Random => Judge::Lot(Random::new(plan.setup.seed).fork(3)),
            _ => Judge::Race(Box::new(Race::new(plan.methods.iter().map(|&it| (it, grain(it)))))),
        };
        Self { judge, prices, end: None, unheard: Lap::default(), heard_to: None }
    }

    /// The end of a slice from `start`, in a call that runs to `until`.
    pub(super) fn slice_end(&mut self, start: f64, until: f64) -> f64 {
        let left = (until - start).max(0.0);
        self.heard_to.get_or_insert(start);
        let stride = match &mut self.judge {
            Judge::Race(race) => race.begin_slice(left),
            Judge::Lot(random) if left.is_finite() => left * (0.05 + random.uniform()),
            Judge::Lot(random) => [random.uniform(), left][usize::from(random.chance(0.2))],
        };
        if stride < left { after(start, stride).min(until) } else { until }
    }

    /// The method to switch to after a slice to `now`, in a call that runs to `until`.
    pub(super) fn choose(&mut self, plan: &Plan, now: f64, until: f64) -> Option<Method> {
        let span = now - self.heard_to.replace(now)?;
        let slice = Lap { span: span.max(0.0), ..std::mem::take(&mut self.unheard) };
        match &mut self.judge {
            Judge::Race(race) => {
                let known = self.end.filter(|&end| end >= until);
                let end = Some(known.unwrap_or(until)).filter(|end| end.is_finite());
                let outlook = Outlook {
                    span: end.map_or(0.0, |end| end - now),
                    is_all: known.and(end).is_some(),
                    price: &|from, to| self.prices.of(from, to),
                };
                race.hear(slice, &outlook)
            }
            Judge::Lot(random) => Some(plan.methods[random.below(plan.methods.len())]),
        }
    }

    /// Whether the switch that it has asked for is only for a trial.
    pub(super) fn is_trying(&self) -> bool {
        matches!(&self.judge, Judge::Race(race) if race.is_trying())
    }

    /// Hears how a switch went. After a failure it may ask for another.
    pub(super) fn switched(
        &mut self,
        method: Method,
        seconds: f64,
        is_made: bool,
    ) -> Option<Method> {
        match &mut self.judge {
            Judge::Race(race) => race.switched(method, seconds, is_made),
            Judge::Lot(_) => None,
        }
    }

    /// The speed of `method` over that of the one that beat it.
    pub(super) fn relative_speed(&self, method: Method) -> Option<f64> {
        match &self.judge {
            Judge::Race(race) => race.relative_speed(method),
            Judge::Lot(_) => None,
        }
    }
}
