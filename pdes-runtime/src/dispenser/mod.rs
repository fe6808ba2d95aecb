//! One aggregate Poisson stream, dispensed among the clocks in proportion to their rates.
//!
//! No selector keeps a running float sum: each total is recomputed from its parts or held in
//! integers, so it cannot drift, and it is exactly zero when every rate is.

mod classes;
mod groups;
mod linear;
mod members;
mod tree;

use crate::numeric::random::Random;
use serde::{Deserialize, Serialize};

/// How many events ahead the guess at a pick begins.
pub(crate) const FORESIGHT: usize = 7;

/// Chooses a clock with probability in proportion to its rate. Clocks are the slots of the clock queue.
pub(crate) trait Selector: Send {
    fn set(&mut self, slot: u32, rate: f64);
    fn total(&mut self) -> f64;
    /// Never a clock of rate zero. [`total`](Self::total) was called last, and is positive.
    fn pick(&mut self, random: &mut Random) -> u32;

    /// Prefetches the memory that setting a clock will touch.
    fn prefetch(&self, _slot: usize) {}

    /// Given the generator of the pick [`FORESIGHT`] events from now, a guess at the pick two
    /// before that. A selector that guesses takes exactly two draws for a pick.
    fn foresee(&mut self, _random: Random) -> Option<u32> {
        None
    }

    /// The order of the selector's lists, which with the rates is all its state.
    fn order(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        Box::new(std::iter::empty())
    }

    /// Restores that order, once the rates are set. False if it does not fit them.
    fn reorder(&mut self, order: &mut dyn Iterator<Item = u32>) -> bool {
        order.next().is_none()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Method {
    Linear,
    Tree,
    Classes,
    Groups,
}

pub(crate) enum AnySelector {
    Linear(linear::Linear),
    Tree(tree::Tree),
    Classes(classes::Classes),
    Groups(groups::Groups),
}

macro_rules! each {
    ($any:expr, $selector:ident => $body:expr) => {
        match $any {
            AnySelector::Linear($selector) => $body,
            AnySelector::Tree($selector) => $body,
            AnySelector::Classes($selector) => $body,
            AnySelector::Groups($selector) => $body,
        }
    };
}

impl AnySelector {
    /// Sets `N` clocks in turn, given each one's slot and rate.
    #[inline(always)]
    pub(crate) fn set_each<const N: usize>(&mut self, clock: impl Fn(usize) -> (u32, f64)) {
        each!(self, selector => for k in 0..N {
            let (slot, rate) = clock(k);
            selector.set(slot, rate);
        });
    }
}

impl Selector for AnySelector {
    #[inline(always)]
    fn set(&mut self, slot: u32, rate: f64) {
        each!(self, selector => selector.set(slot, rate));
    }

    #[inline(always)]
    fn total(&mut self) -> f64 {
        each!(self, selector => selector.total())
    }

    #[inline(always)]
    fn pick(&mut self, random: &mut Random) -> u32 {
        each!(self, selector => selector.pick(random))
    }

    #[inline(always)]
    fn prefetch(&self, slot: usize) {
        each!(self, selector => selector.prefetch(slot));
    }

    #[inline(always)]
    fn foresee(&mut self, random: Random) -> Option<u32> {
        each!(self, selector => selector.foresee(random))
    }

    fn order(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        each!(self, selector => selector.order())
    }

    fn reorder(&mut self, order: &mut dyn Iterator<Item = u32>) -> bool {
        each!(self, selector => selector.reorder(order))
    }
}

/// Where the aggregate stream stands.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stream {
    pub(crate) random: Random,
    /// The time of the last event, from which the next wait is counted.
    pub(crate) since: f64,
    /// The next arrival, once drawn. It outlives a pause, so that pausing changes nothing.
    pub(crate) next: Option<f64>,
}

impl Stream {
    pub(crate) fn new(random: Random, since: f64) -> Self {
        Self { random, since, next: None }
    }

    /// The stream has no memory, so it may start again from any event.
    #[inline(always)]
    pub(crate) fn restart(&mut self, time: f64) {
        (self.since, self.next) = (time, None);
    }
}

pub(crate) struct Dispenser {
    pub(crate) method: Method,
    pub(crate) selector: AnySelector,
    pub(crate) stream: Stream,
}

impl Dispenser {
    pub(crate) fn new(method: Method, slots: usize, stream: Stream) -> Self {
        let selector = match method {
            Method::Linear => AnySelector::Linear(linear::Linear::new(slots)),
            Method::Tree => AnySelector::Tree(tree::Tree::new(slots)),
            Method::Classes => AnySelector::Classes(classes::Classes::new(slots)),
            Method::Groups => AnySelector::Groups(groups::Groups::new(slots)),
        };
        Self { method, selector, stream }
    }

    /// The time of the next arrival. `imprecise` is set if its wait is too short to move the time.
    #[inline(always)]
    pub(crate) fn next_arrival(&mut self, imprecise: &mut bool) -> f64 {
        let (total, stream) = (self.selector.total(), &mut self.stream);
        if let Some(time) = stream.next {
            return time;
        }
        let mut time = stream.since + stream.random.exponential(1.0) / total.abs();
        if time == stream.since {
            (time, *imprecise) = (time.next_up(), true);
        }
        *stream.next.insert(time)
    }
}

/// The index at which the running sums first pass `target`; never one that adds nothing.
#[inline(always)]
pub(crate) fn first_past(sums: &[f64], target: f64) -> usize {
    within(sums, sums.iter().filter(|&&sum| sum <= target).count())
}

/// The same for sums that have just been stored one by one. Counting would load them in pairs,
/// which must wait for every earlier store, however far away in memory.
#[inline(always)]
fn search_past(sums: &[f64], target: f64) -> usize {
    within(sums, sums.partition_point(|&sum| sum <= target))
}

/// Rounding can put a target at the very end.
#[inline(always)]
fn within(sums: &[f64], index: usize) -> usize {
    if index < sums.len() { index } else { sums.partition_point(|&sum| sum < sums[index - 1]) }
}
