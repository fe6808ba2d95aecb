//! The bounded-lag algorithm (Lubachevsky 1989, §3–4).
//!
//! Each round considers only the events within the lag of the earliest. From those it works out
//! α(i), the earliest time at which any other entity can affect entity i, by passing estimates
//! along the edges until none falls any more. Each entity then runs up to its own α, so one busy
//! corner does not hold back the rest, as it does a window.

use super::Window;
use crate::Result;
use crate::bytes::{append, take_each};
use crate::execute::{Executor, Gathers};
use crate::numeric::after;
use crate::queue::key::Key;
use crate::sync::worker::{Bounds, Worker};
use crate::sync::{Figures, Scheme, Tuning, ratio};
use crate::topology::{EntityId, layout::Place, shape::Shape};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Round {
    least: Key,
    /// In the last round: the events within the lag, and those that ran.
    due: u64,
    ran: u64,
}

impl Round {
    fn and(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            due: self.due + other.due,
            ran: self.ran + other.ran,
        }
    }
}

pub(crate) struct BoundedLag {
    given: Option<f64>,
    lag: f64,
    /// By place; infinite unless listed in `lowered`.
    alpha: Vec<f64>,
    lowered: Vec<Place>,
    /// Entities that may act earlier than their neighbours have been told.
    frontier: Vec<(Place, f64)>,
    current: Vec<(Place, f64)>,
    /// Estimates for each peer, and those that have come from any.
    remote: Vec<Vec<(EntityId, f64)>>,
    heard: Vec<(EntityId, f64)>,
    rounds: u64,
    minor_rounds: u64,
    ordered_rounds: u64,
}

impl BoundedLag {
    pub(crate) fn new(tuning: &Tuning) -> Self {
        Self {
            given: tuning.lag,
            lag: tuning.lag.unwrap_or(0.0),
            alpha: Vec::new(),
            lowered: Vec::new(),
            frontier: Vec::new(),
            current: Vec::new(),
            remote: Vec::new(),
            heard: Vec::new(),
            rounds: 0,
            minor_rounds: 0,
            ordered_rounds: 0,
        }
    }

    /// Every worker sees the same totals, and so keeps the same lag.
    fn adapt(&mut self, due: u64, ran: u64, lookahead: f64) {
        if self.given.is_none() {
            let factor = if ran as f64 > 0.75 * due as f64 { 1.25 } else { 0.8 };
            self.lag = if self.lag > 0.0 { self.lag * factor } else { 1e-6 }.max(lookahead);
        }
    }

    fn lower(&mut self, place: Place, time: f64) {
        let alpha = &mut self.alpha[place.index()];
        if time < *alpha {
            if std::mem::replace(alpha, time) == f64::INFINITY {
                self.lowered.push(place);
            }
            self.frontier.push((place, time));
        }
    }

    /// One minor iteration: each entity on the frontier tells its neighbours how soon it could reach them.
    fn pass_estimates(&mut self, worker: &Worker<dyn Gathers>, end: f64) {
        let (layout, least) = (worker.layout(), worker.lookahead.of_handlers);
        std::mem::swap(&mut self.frontier, &mut self.current);
        while let Some((place, time)) = self.current.pop() {
            let (id, opaque) = (layout.id(place), opaque_until(worker, place, time));
            if time > self.alpha[place.index()] || opaque.max(time + least) >= end {
                continue;
            }
            layout.shape.each_neighbor(id, |other, delay| {
                let (arrival, place) =
                    (opaque.max(after(time, least + delay)), layout.place(other));
                match other {
                    _ if arrival >= end || other == id => {}
                    _ if layout.owns(place) => self.lower(place, arrival),
                    _ => self.remote[worker.channels.peer(layout.owners.of(other)).0]
                        .push((other, arrival)),
                }
            });
        }
    }

    /// Iterates until no estimate falls anywhere: the paper's improved stopping rule.
    fn estimate(&mut self, worker: &mut Worker<dyn Gathers>, end: f64) -> Result<()> {
        loop {
            self.minor_rounds += 1;
            self.pass_estimates(worker, end);
            let falling =
                !self.frontier.is_empty() || self.remote.iter().any(|list| !list.is_empty());
            let Self { remote, heard, .. } = self;
            let elsewhere = worker.exchange_notes(
                falling,
                |a, b| a || b,
                &mut |to, note| append(note, &remote[to.0]),
                &mut |_, note| take_each(note, |estimate| heard.push(estimate)),
            )?;
            remote.iter_mut().for_each(Vec::clear);
            while let Some((id, time)) = self.heard.pop() {
                self.lower(worker.layout().place(id), time);
            }
            if !falling && elsewhere != Some(true) {
                return Ok(());
            }
        }
    }

    /// Where everyone is a neighbour of everyone, one estimate serves for all.
    fn estimate_for_all(&mut self, worker: &mut Worker<dyn Gathers>) -> Result<()> {
        self.minor_rounds += 1;
        let least = worker.lookahead.of_handlers;
        let reach = |&(place, time): &(Place, f64)| {
            opaque_until(worker, place, time).max(after(time, least))
        };
        let own = self.frontier.iter().map(reach).fold(f64::INFINITY, f64::min);
        let earliest = worker.reduce(own, f64::min)?;
        while let Some((place, _)) = self.frontier.pop() {
            self.alpha[place.index()] = earliest;
            self.lowered.push(place);
        }
        Ok(())
    }

    /// Returns how many events were within the lag.
    fn run_round(&mut self, worker: &mut Worker<dyn Gathers>, gvt: Key) -> Result<u64> {
        let end = after(gvt.time(), self.lag).min(worker.until().time());
        self.alpha.resize(worker.layout().held().len(), f64::INFINITY);
        self.remote.resize(worker.peers().len(), Vec::new());
        let due = worker.executor.gather(end, &mut self.frontier) as u64;
        match worker.layout().shape {
            Shape::Complete(_) => self.estimate_for_all(worker)?,
            _ => self.estimate(worker, end)?,
        }
        worker.executor.run_gathered(&self.alpha);
        self.lowered.drain(..).for_each(|place| self.alpha[place.index()] = f64::INFINITY);
        Ok(due)
    }
}

/// The end of the entity's opaque period, if its next event is at `time`.
fn opaque_until(worker: &Worker<dyn Gathers>, place: Place, time: f64) -> f64 {
    let promise = worker.executor.region().promises().get(worker.layout().own_index(place));
    promise.map_or(0.0, |promise| promise.silent_until.max(after(time, promise.delay)))
}

impl Scheme for BoundedLag {
    type Executor = dyn Gathers;

    fn run(&mut self, worker: &mut Worker<dyn Gathers>) -> Result<()> {
        let (mut due, mut ran) = (0, 0);
        loop {
            let bounds = Bounds { pending: worker.region().first_key(), sent: worker.take_sent() };
            let own = Round { least: bounds.least(), due, ran };
            let others = worker.exchange(own, Round::and)?;
            let all = others.map_or(own, |others| own.and(others));
            let (gvt, others) = (all.least, others.map_or(Key::NEVER, |others| others.least));
            (due, ran) = (all.due, all.ran);
            if gvt >= worker.until() {
                return worker.close();
            }
            self.rounds += 1;
            if due > 0 || self.lag == 0.0 {
                self.adapt(due, ran, worker.lookahead.least);
            }
            // Zero delays can make every α equal the gvt, and a step must not be interrupted.
            if gvt.depth() > 0 || (due > 0 && ran == 0) {
                self.ordered_rounds += 1;
                worker.lead(&bounds, others, worker.until());
                (due, ran) = (0, 0);
            } else {
                let before = worker.statistics().events;
                due = self.run_round(worker, gvt)?;
                ran = worker.statistics().events - before;
            }
        }
    }

    fn figures(&self) -> Figures {
        figures([self.rounds, self.ordered_rounds, self.minor_rounds], self.lag)
    }
}

/// The figures of so many rounds, ordered rounds and minor rounds.
pub(super) fn figures([rounds, ordered, minor]: [u64; 3], lag: f64) -> Figures {
    vec![
        ("rounds", rounds as f64),
        ("ordered_rounds", ordered as f64),
        ("iterations_per_round", ratio(minor as f64, rounds)),
        ("lag", lag.min(f64::MAX)),
    ]
}

/// With no lookahead every α is the earliest event elsewhere, and every round is a window's.
pub(crate) struct OrderedLag {
    window: Window,
    lag: f64,
}

impl OrderedLag {
    pub(crate) fn new(tuning: &Tuning) -> Self {
        Self { window: Window::default(), lag: tuning.lag.unwrap_or(0.0) }
    }
}

impl Scheme for OrderedLag {
    type Executor = dyn Executor;

    fn run(&mut self, worker: &mut Worker<dyn Executor>) -> Result<()> {
        self.window.run(worker)
    }

    fn figures(&self) -> Figures {
        figures([self.window.rounds, self.window.rounds, 0], self.lag)
    }
}
