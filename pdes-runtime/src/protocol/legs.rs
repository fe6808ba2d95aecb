//! Runs a protocol in legs of a few milliseconds.
//!
//! After each, all is committed and nothing is in flight, so entities can change hands and regions
//! can be copied. Every worker hears the same accounts of a leg, and so makes the same choices.

use super::balance::{Balance, is_folded};
use super::{Figures, Insurance, Scheme, worker::Worker};
use crate::Result;
use crate::kernel::Sounding;
use crate::numeric::{after, random::Random};
use serde::{Deserialize, Serialize};
use std::time::Instant;

/// A leg aims to last this long, and to have this many events on the busiest worker, so that
/// the pause after it costs little.
const LEG_SECONDS: f64 = 0.004;
const LEG_EVENTS: f64 = 8192.0;
/// Where workers drift apart, a pause costs the leader its lead. So legs grow to so many times as
/// long, while the busiest worker is within this share of the mean.
const LONGEST: f64 = 8.0;
const EVEN: f64 = 0.1;
/// The share of a run that its first leg covers, and the most that a leg grows on the last.
const FIRST_LEG: f64 = 1e-3;
const GROWTH: f64 = 16.0;

/// What a worker says of a leg.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Leg {
    pub(super) seconds: f64,
    /// The seconds that went into events that stand.
    pub(super) busy: f64,
    pub(super) events: u64,
    /// How long the last move of the borders took.
    pub(super) move_price: f64,
    pub(super) sounding: Sounding,
    pub(super) outcome: Outcome,
    next_time: f64,
}

/// From best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Outcome {
    AtRest,
    Unsettled,
    Failed,
    Spoilt,
}

/// Every worker's account of the last leg.
#[derive(Default)]
pub(super) struct Accounts(Vec<Leg>);

impl Accounts {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Leg> {
        self.0.iter()
    }

    pub(super) fn most(&self, figure: impl Fn(&Leg) -> f64) -> f64 {
        self.iter().map(figure).fold(f64::NEG_INFINITY, f64::max)
    }

    /// How far the busiest worker was above the mean.
    fn imbalance(&self) -> f64 {
        let mean = self.iter().map(|leg| leg.busy).sum::<f64>() / self.0.len() as f64;
        self.most(|leg| leg.busy) / mean - 1.0
    }

    pub(super) fn outcome(&self) -> Outcome {
        self.iter().map(|leg| leg.outcome).fold(Outcome::AtRest, Outcome::max)
    }
}

pub(crate) struct Legs {
    scheme: Box<dyn Scheme>,
    balance: Option<Balance>,
    insurance: Option<Insurance>,
    /// Only in tests of those two.
    random: Option<Random>,
    /// The model time that the next leg covers.
    stride: Option<f64>,
    /// How long it aims to last.
    seconds: f64,
    next_time: f64,
    accounts: Accounts,
}

impl Legs {
    /// Gives back `scheme` itself if there is nothing to do between legs.
    pub(crate) fn around(
        scheme: Box<dyn Scheme>,
        balance: Option<Balance>,
        insurance: Option<Insurance>,
        seed: u64,
    ) -> Box<dyn Scheme> {
        if balance.is_none() && insurance.is_none() {
            return scheme;
        }
        let is_random = balance.as_ref().is_some_and(Balance::is_random)
            || insurance.as_ref().is_some_and(Insurance::is_random);
        let (random, accounts) = (is_random.then(|| Random::new(seed)), Accounts::default());
        Box::new(Self {
            scheme,
            balance,
            insurance,
            random,
            stride: None,
            seconds: LEG_SECONDS,
            next_time: 0.0,
            accounts,
        })
    }

    fn end_of_leg(&mut self, until: f64) -> f64 {
        let (start, left) = (self.next_time, until - self.next_time);
        let stride = match &mut self.random {
            Some(random) => left * (0.1 + random.uniform()),
            None => {
                *self.stride.get_or_insert(FIRST_LEG * if left.is_finite() { left } else { 1.0 })
            }
        };
        if start < until { after(start, stride).min(until) } else { until }
    }

    /// Runs the leg that the worker has begun, and hears how it went for everyone.
    fn run_leg(&mut self, worker: &mut Worker) -> Result<()> {
        let end = worker.until().time();
        let (started, waited, books) = (Instant::now(), worker.waited, worker.region.books());
        let (events, executed) = (books.events, books.executed());
        if is_folded(worker) {
            worker.region.advance(worker.until(), u64::MAX);
        } else {
            self.scheme.run(worker)?;
        }
        let (elapsed, is_at_rest) = (started.elapsed(), worker.region.is_at_rest());
        let books = worker.region.books();
        let (events, executed) = (books.events.saturating_sub(events), books.executed() - executed);
        let outcome = match books.fault {
            _ if books.is_spoilt => Outcome::Spoilt,
            Some(_) => Outcome::Failed,
            None if is_at_rest => Outcome::AtRest,
            None => Outcome::Unsettled,
        };
        let working = elapsed.saturating_sub(worker.waited - waited).as_secs_f64();
        let own = Leg {
            seconds: elapsed.as_secs_f64(),
            busy: working * events as f64 / executed.max(1) as f64,
            events,
            move_price: self.balance.as_ref().map_or(0.0, Balance::price),
            sounding: self.insurance.as_ref().map(|_| worker.region.sound()).unwrap_or_default(),
            outcome,
            next_time: worker.region.next_time().max(end),
        };
        let legs = &mut self.accounts.0;
        legs.clear();
        worker.exchange(&own, |leg| legs.push(leg))?;
        legs.insert(worker.id.index(), own);
        Ok(())
    }

    fn adapt_length(&mut self, has_moved: bool) {
        // A run that may fold must notice soon if events become dearer.
        let is_watchful = self.balance.as_ref().is_some_and(Balance::may_fold);
        let grows =
            !has_moved && !is_watchful && self.scheme.drifts() && self.accounts.imbalance() < EVEN;
        self.seconds =
            if grows { (2.0 * self.seconds).min(LONGEST * LEG_SECONDS) } else { LEG_SECONDS };
    }

    /// `covered` is the model time of the last leg, and `is_whole` whether it had its full stride.
    fn adapt_stride(&mut self, covered: f64, is_whole: bool) {
        let legs = &self.accounts;
        // With dear moves, longer legs make for a longer memory.
        let seconds = self.seconds.max(legs.most(|it| it.move_price)) / legs.most(|it| it.seconds);
        let room = seconds.max(LEG_EVENTS / legs.most(|leg| leg.events as f64)).min(GROWTH);
        let least = self.stride.filter(|_| !is_whole).unwrap_or(0.0);
        self.stride = Some((covered * room).max(least).clamp(f64::MIN_POSITIVE, f64::MAX));
    }
}

impl Scheme for Legs {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        let (first, until) = (self.next_time, worker.until().time());
        self.insurance.iter_mut().for_each(|it| it.resume(worker, first));
        loop {
            let (start, end) = (self.next_time, self.end_of_leg(until));
            if let Some(insurance) = self.insurance.as_mut().filter(|_| !is_folded(worker)) {
                insurance.cover(worker, start..until)?;
            }
            if end < until {
                worker.begin_part(end)
            } else {
                worker.begin(until)
            }
            self.run_leg(worker)?;
            if let Some(insurance) = &mut self.insurance
                && let Some(time) = insurance.claim(worker, &self.accounts, start..end)
            {
                self.next_time = time;
                continue;
            }
            if self.accounts.outcome() >= Outcome::Failed {
                return Ok(());
            }
            // The end of a long run may well be the end of all.
            let may_move = end < until || start == first;
            let has_moved = match &mut self.balance {
                Some(balance) => balance.adjust(worker, &self.accounts, may_move)?,
                None => false,
            };
            self.adapt_length(has_moved);
            self.adapt_stride((end - start).max(0.0), end < until);
            if end >= until {
                // An edit may put an event anywhere from here on.
                self.next_time = if until.is_finite() { until } else { 0.0 };
                return Ok(());
            }
            self.next_time = self.accounts.iter().fold(until, |next, leg| next.min(leg.next_time));
        }
    }

    fn figures(&self) -> Figures {
        let mut figures = self.scheme.figures();
        figures.extend(self.balance.iter().flat_map(Balance::figures));
        figures.extend(self.insurance.iter().flat_map(Insurance::figures));
        figures
    }
}
