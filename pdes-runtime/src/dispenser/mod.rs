//! One aggregate Poisson stream, dispensed among the clocks in proportion to their rates.
//!
//! No selector keeps a running float sum: each total is recomputed from its parts or held in
//! integers, so it cannot drift, and it is exactly zero when every rate is.

mod classes;
mod groups;
mod linear;
mod members;
mod tree;
mod uniform;

pub(crate) use uniform::{Pool, Uniform};

use crate::numeric::random::Random;
use crate::queue::attempt::Attempt;
use serde::{Deserialize, Serialize};
use uniform::Phase;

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
    Uniform,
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
    fn new(method: Method, slots: usize) -> Self {
        match method {
            Method::Linear => Self::Linear(linear::Linear::new(slots)),
            Method::Tree => Self::Tree(tree::Tree::new(slots)),
            Method::Classes => Self::Classes(classes::Classes::new(slots)),
            Method::Groups | Method::Uniform => Self::Groups(groups::Groups::new(slots)),
        }
    }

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

/// What fixes a dispenser's draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Scheme {
    pub(crate) method: Method,
    /// Whether the clocks of an entity, or of an edge, share one entry in the selector.
    pub(crate) sums_rates: bool,
}

/// What a checkpoint holds of a dispenser, beside the order of its lists.
#[derive(Serialize, Deserialize)]
pub(crate) struct Saved {
    pub(crate) scheme: Scheme,
    pub(crate) stream: Stream,
    pub(crate) phase: Option<Phase>,
}

impl Saved {
    pub(crate) fn is_attempting(&self) -> bool {
        matches!(self.phase, Some(Phase::Attempting { .. }))
    }
}

pub(crate) struct Dispenser {
    pub(crate) scheme: Scheme,
    /// It has no clocks while attempts take its place.
    pub(crate) selector: AnySelector,
    pub(crate) uniform: Option<Uniform>,
    pub(crate) stream: Stream,
    /// The selector's method, and how many entries it has while the rates are followed.
    entries: (Method, usize),
}

impl Dispenser {
    /// `has_classes` says whether every rate is declared to take few values.
    pub(crate) fn new(
        scheme: Scheme,
        slots: usize,
        has_classes: bool,
        uniform: Option<Uniform>,
        stream: Stream,
    ) -> Self {
        let method = if scheme.method == Method::Uniform && has_classes {
            Method::Classes
        } else {
            scheme.method
        };
        let selector = AnySelector::new(method, if uniform.is_some() { 0 } else { slots });
        Self { scheme, selector, uniform, stream, entries: (method, slots) }
    }

    #[inline(always)]
    pub(crate) fn is_attempting(&self) -> bool {
        self.uniform.as_ref().is_some_and(Uniform::is_attempting)
    }

    /// Ends any attempts. Every rate is then zero, until it is set.
    pub(crate) fn follow_rates(&mut self) {
        let (method, slots) = self.entries;
        if let Some(uniform) = &mut self.uniform {
            uniform.follow(slots);
            self.selector = AnySelector::new(method, slots);
        }
    }

    /// Counts an event that the selector has picked. True if attempts take over from it.
    #[inline(always)]
    pub(crate) fn count_event(&mut self) -> bool {
        let selector = &mut self.selector;
        let is_attempting =
            self.uniform.as_mut().is_some_and(|it| it.count_event(|| selector.total()));
        if is_attempting {
            self.selector = AnySelector::new(self.entries.0, 0);
        }
        is_attempting
    }

    pub(crate) fn saved(&self) -> Saved {
        Saved {
            scheme: self.scheme,
            stream: self.stream.clone(),
            phase: self.uniform.as_ref().map(|it| it.phase),
        }
    }

    /// Whether it would make the draws of the dispenser that saved this.
    pub(crate) fn continues(&self, saved: &Saved) -> bool {
        self.scheme == saved.scheme && self.uniform.is_some() == saved.phase.is_some()
    }

    pub(crate) fn resume(&mut self, Saved { stream, phase, .. }: Saved) {
        self.stream = stream;
        self.uniform.iter_mut().zip(phase).for_each(|(uniform, phase)| uniform.phase = phase);
    }

    /// Draws the next attempts, and leaves the stream as it is. Also says whether each has moved the time.
    pub(crate) fn draw_attempts<'a>(&self, batch: &'a mut [Attempt]) -> (&'a [Attempt], bool) {
        self.uniform.as_ref().map_or((&[], true), |uniform| uniform.draw(&self.stream, batch))
    }

    /// Hears which of those have been made. True if too few are accepted.
    pub(crate) fn pass_attempts(&mut self, made: &[Attempt], accepted: u32) -> bool {
        self.uniform.as_mut().is_some_and(|uniform| uniform.pass(&mut self.stream, made, accepted))
    }

    /// Hears that something other than an arrival has changed the rates. Attempts go on regardless.
    pub(crate) fn restart(&mut self, time: f64) {
        if !self.is_attempting() {
            self.stream.restart(time);
        }
    }

    /// The time of the next arrival. `imprecise` is set if its wait is too short to move the time.
    #[inline(always)]
    pub(crate) fn next_arrival(&mut self, imprecise: &mut bool) -> f64 {
        if self.is_attempting() {
            return self.draw_attempts(&mut [Attempt::default()]).0[0].time;
        }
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

/// Returns the total.
#[inline(always)]
fn running_sums(terms: impl Iterator<Item = f64>, sums: &mut [f64]) -> f64 {
    sums.iter_mut().zip(terms).fold(0.0, |total, (sum, term)| {
        *sum = total + term;
        *sum
    })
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
