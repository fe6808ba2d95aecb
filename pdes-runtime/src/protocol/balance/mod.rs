//! Moves the borders between workers, so that none keeps the others waiting.
//!
//! A protocol runs in legs of a few milliseconds. After each, all is committed and nothing is in
//! flight, so entities can change hands. Every worker hears the same timings, and so makes the
//! same choices.

mod depot;
mod scales;

pub(crate) use depot::Depot;

use super::{Figures, Scheme, worker::Worker};
use crate::Result;
use crate::numeric::{after, random::Random};
use crate::topology::blocks::Blocks;
use scales::Scales;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::Instant;

crate::names::named! {
    /// Whether entities pass from one thread to another during a run.
    pub enum Borders("kind of borders") {
        /// They pass from busier threads to idler ones.
        Adaptive = "adaptive",
        /// Each thread keeps its region.
        Fixed = "fixed",
        /// They pass often and at random, as a test.
        Random = "random",
    }
}

/// A leg aims to last this long, and to have this many events on the busiest worker, so that
/// the pause after it costs little.
const LEG_SECONDS: f64 = 0.004;
const LEG_EVENTS: f64 = 8192.0;
/// The share of a run that its first leg covers, and the most that a leg grows on the last.
const FIRST_LEG: f64 = 1e-3;
const GROWTH: f64 = 16.0;
/// Until one has been timed, what a move is taken to cost for each entity of a region.
const GUESSED_SECONDS: f64 = 5e-9;

/// What a worker says of a leg.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Leg {
    seconds: f64,
    /// The seconds that went into events that stand.
    busy: f64,
    events: u64,
    /// How long the last move took.
    price: f64,
    next_time: f64,
    has_failed: bool,
    can_hand_over: bool,
}

pub(crate) struct Balanced {
    scheme: Box<dyn Scheme>,
    depot: Arc<Depot>,
    blocks: Blocks,
    scales: Scales,
    /// Only for random borders.
    random: Option<Random>,
    /// The model time that the next leg covers.
    stride: Option<f64>,
    next_time: f64,
    price: f64,
    legs: Vec<Leg>,
    moves: u64,
}

impl Balanced {
    /// Gives back `scheme` itself if the worker's borders cannot move.
    pub(crate) fn around(
        scheme: Box<dyn Scheme>,
        borders: Borders,
        seed: u64,
        depot: &Arc<Depot>,
        worker: &Worker,
    ) -> Box<dyn Scheme> {
        let layout = worker.region.layout();
        let blocks = Blocks::of(&layout.shape, &layout.owners);
        let Some(blocks) = blocks.filter(|_| borders != Borders::Fixed) else { return scheme };
        Box::new(Self {
            scheme,
            depot: depot.clone(),
            blocks,
            scales: Scales::new(worker.regions()),
            random: (borders == Borders::Random).then(|| Random::new(seed)),
            stride: None,
            next_time: 0.0,
            price: GUESSED_SECONDS * layout.own().len() as f64,
            legs: Vec::new(),
            moves: 0,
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
        self.scheme.run(worker)?;
        let (elapsed, books) = (started.elapsed(), worker.region.books());
        let (events, executed) = (books.events.saturating_sub(events), books.executed() - executed);
        let has_failed = books.fault.is_some();
        let working = elapsed.saturating_sub(worker.waited - waited).as_secs_f64();
        let own = Leg {
            seconds: elapsed.as_secs_f64(),
            busy: working * events as f64 / executed.max(1) as f64,
            events,
            price: self.price,
            next_time: worker.region.next_time().max(end),
            has_failed,
            can_hand_over: worker.region.can_hand_over(),
        };
        self.legs.clear();
        worker.exchange(&own, |leg| self.legs.push(leg))?;
        self.legs.insert(worker.id.index(), own);
        Ok(())
    }

    fn most(&self, figure: impl Fn(&Leg) -> f64) -> f64 {
        self.legs.iter().map(figure).fold(f64::NEG_INFINITY, f64::max)
    }

    /// `covered` is the model time of the last leg, and `is_whole` whether it had its full stride.
    fn adapt_stride(&mut self, covered: f64, is_whole: bool) {
        // With dear moves, longer legs make for a longer memory.
        let seconds = LEG_SECONDS.max(self.most(|leg| leg.price)) / self.most(|leg| leg.seconds);
        let room = seconds.max(LEG_EVENTS / self.most(|leg| leg.events as f64)).min(GROWTH);
        let least = self.stride.filter(|_| !is_whole).unwrap_or(0.0);
        self.stride = Some((covered * room).max(least).clamp(f64::MIN_POSITIVE, f64::MAX));
    }

    fn better_blocks(&mut self) -> Option<Blocks> {
        if let Some(random) = &mut self.random {
            return Some(self.blocks.with_borders(|_| random.uniform() * self.blocks.units()));
        }
        self.scales.weigh(self.legs.iter().map(|leg| leg.busy));
        self.scales.better_blocks(&self.blocks, self.most(|leg| leg.price))
    }
}

impl Scheme for Balanced {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        let until = worker.until().time();
        loop {
            let (start, end) = (self.next_time, self.end_of_leg(until));
            if end < until {
                worker.begin_part(end)
            } else {
                worker.begin(until)
            }
            self.run_leg(worker)?;
            if self.legs.iter().any(|leg| leg.has_failed) {
                return Ok(());
            }
            self.adapt_stride((end - start).max(0.0), end < until);
            if let Some(blocks) = self.better_blocks()
                && blocks != self.blocks
                && self.legs.iter().all(|leg| leg.can_hand_over)
            {
                let started = Instant::now();
                self.depot.hand_over(worker, blocks.owners())?;
                (self.blocks, self.price) = (blocks, started.elapsed().as_secs_f64());
                self.moves += 1;
            }
            if end >= until {
                // An edit may put an event anywhere from here on.
                self.next_time = if until.is_finite() { until } else { 0.0 };
                return Ok(());
            }
            self.next_time = self.legs.iter().fold(until, |next, leg| next.min(leg.next_time));
        }
    }

    fn figures(&self) -> Figures {
        let mut figures = self.scheme.figures();
        figures.push(("moves", self.moves as f64));
        figures
    }
}
