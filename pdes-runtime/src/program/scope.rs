//! What a running handler can do.

use super::effects::{Breach, Effects, Outgoing};
use super::{Links, Program, Sight, Status, When};
use crate::numeric::{after, random::Random};
use crate::output::Cell;
use crate::process::Hosting;
use crate::topology::{EntityId, complete::Complete, shape::Shape};

/// One event in progress.
pub struct Scope<'a, M: Program> {
    pub(crate) sight: Sight<'a, M>,
    pub(crate) now: f64,
    pub(crate) random: Random,
    pub(crate) sender: EntityId,
    pub(crate) lookahead: f64,
    pub(crate) silent_until: f64,
    pub(crate) effects: &'a mut Effects<M>,
    /// The entity's table of processes, if it has one.
    pub(crate) hosting: Option<Hosting<'a>>,
}

impl<'a, M: Program> Scope<'a, M> {
    /// The same event, with a table of processes.
    #[inline(always)]
    pub(crate) fn with<'b>(&'b mut self, hosting: Hosting<'b>) -> Scope<'b, M> {
        Scope {
            random: self.random.clone(),
            effects: self.effects,
            hosting: Some(hosting),
            ..*self
        }
    }

    /// What the entity sees. It outlives this borrow, so a handler can send while it looks.
    #[inline(always)]
    pub fn sight(&self) -> Sight<'a, M> {
        self.sight
    }

    /// The time of the event.
    #[inline(always)]
    pub fn now(&self) -> f64 {
        self.now
    }

    /// The event's random generator.
    #[inline(always)]
    pub fn rng(&mut self) -> &mut Random {
        &mut self.random
    }

    /// In a message handler, the entity that sent the message.
    #[inline(always)]
    pub fn sender(&self) -> EntityId {
        self.sender
    }

    /// Sends along an edge.
    #[inline(always)]
    pub fn send_along(&mut self, edge: usize, when: When, message: M::Message) {
        self.post(self.sight.links().id(edge), when, self.sight.edge_delay(edge), message);
    }

    /// Sends to a neighbour by its number, or to the entity itself.
    #[inline(always)]
    pub fn send_to(&mut self, target: EntityId, when: When, message: M::Message) {
        let anyone = matches!(self.sight.world.layout.shape, Shape::Complete(Complete { size, .. }) if target.0 < size);
        let edge_delay = if anyone { 0.0 } else { self.effects.delay_to(self.sight, target) };
        self.post(target, when, edge_delay, message);
    }

    #[inline(always)]
    fn post(&mut self, target: EntityId, when: When, edge_delay: f64, message: M::Message) {
        let time = self.resolve(when, self.lookahead, edge_delay);
        if time < self.silent_until && target != self.sight.id {
            self.effects.refuse(Breach::Silence { time, until: self.silent_until });
        }
        self.effects.messages.push(Outgoing { time, target, message });
    }

    /// Sends to the entity itself, free of the lookahead and of promises.
    #[inline(always)]
    pub fn schedule(&mut self, when: When, message: M::Message) {
        let time = self.resolve(when, 0.0, 0.0);
        self.effects.messages.push(Outgoing { time, target: self.sight.id, message });
    }

    /// Sets the timer of one of the entity's handlers. An infinite time or delay cancels it.
    #[inline(always)]
    pub fn set_timer(&mut self, handler: usize, when: When) {
        let time = self.timer_time(when);
        self.effects.timers.push((handler, time));
    }

    #[inline(always)]
    pub(crate) fn timer_time(&mut self, when: When) -> f64 {
        let (When::After(value) | When::At(value)) = when;
        if value == f64::INFINITY { value } else { self.resolve(when, 0.0, 0.0) }
    }

    #[inline(always)]
    pub(crate) fn resolve(&mut self, when: When, least: f64, edge_delay: f64) -> f64 {
        match when {
            When::After(delay) => {
                let time = self.now + (delay + edge_delay);
                if delay >= least && time > self.now && time < f64::INFINITY {
                    time
                } else {
                    self.effects.resolve_rare(self.now, delay, least, edge_delay)
                }
            }
            When::At(time) => {
                let earliest = after(self.now, least + edge_delay);
                if !(earliest..f64::INFINITY).contains(&time) {
                    self.effects.refuse(Breach::Time { time, earliest });
                }
                // Adding zero turns −0 into 0.
                time + 0.0
            }
        }
    }

    /// The shared fields of a neighbour, to write. The writes land together when the handler
    /// returns; until then, reads through [`sight`](Self::sight) give the old values.
    #[inline]
    pub fn joint(&mut self, edge: usize) -> &mut M::Shared {
        self.joint_along(self.sight.links(), edge)
    }

    /// The same for any entity within reach.
    #[inline]
    pub(crate) fn joint_with(&mut self, id: EntityId) -> &mut M::Shared {
        self.joint_along(self.sight.link_to(id), 0)
    }

    #[inline(always)]
    fn joint_along(&mut self, links: Links<'a, M>, edge: usize) -> &mut M::Shared {
        let id = links.id(edge);
        if id == self.sight.id {
            self.effects.refuse(Breach::JointWithItself);
        }
        let Effects { joint, spares, .. } = &mut *self.effects;
        let index = joint.iter().position(|(other, _)| *other == id).unwrap_or_else(|| {
            joint.push((id, spares.copy(links.state(edge))));
            joint.len() - 1
        });
        &mut joint[index].1
    }

    /// Promises that nothing which later events here send to others will arrive before `time`.
    #[inline]
    pub fn silent_until(&mut self, time: f64) {
        let promise = &mut self.effects.promise;
        promise.silent_until = promise.silent_until.max(time);
        self.check_promise(time);
    }

    /// Promises that nothing which later events here send to others will arrive sooner than
    /// `delay` after this entity's next event.
    #[inline]
    pub fn promise_delay(&mut self, delay: f64) {
        self.effects.promise.delay = delay;
        self.check_promise(delay);
    }

    #[inline(always)]
    fn check_promise(&mut self, value: f64) {
        if value < 0.0 || value.is_nan() {
            self.effects.refuse(Breach::Promise(value));
        }
    }

    /// Puts the entity to sleep or finishes it, when the handler returns.
    #[inline]
    pub fn retire(&mut self, status: Status) {
        self.effects.status = Some(status);
    }

    /// Puts a value in a histogram.
    #[inline(always)]
    pub fn bin(&mut self, output: usize, value: f64) {
        if !value.is_finite() {
            self.effects.refuse(Breach::Unbinnable { histogram: M::OUTPUTS[output].name, value });
        }
        self.add(output, value);
    }

    /// Adds to a tally, or moves a gauge.
    #[inline(always)]
    pub fn add(&mut self, output: usize, value: f64) {
        self.effects.terms.push((output, value));
    }

    /// Writes a record of the type at this index, if the run keeps records.
    #[inline]
    pub fn record(&mut self, record: usize, cells: impl FnOnce() -> Vec<Cell>) {
        if self.effects.recording {
            self.effects.records.push((record, cells()));
        }
    }
}

impl<M: Program> Effects<M> {
    /// Not inlined, so that its test of `target`, which no processor can predict, stays off the
    /// path of a complete graph.
    #[inline(never)]
    fn delay_to(&mut self, sight: Sight<'_, M>, target: EntityId) -> f64 {
        match sight.edge_to(target) {
            Some(edge) => return sight.edge_delay(edge),
            None if target == sight.id => {}
            None => self.refuse(Breach::Stranger(target)),
        }
        0.0
    }

    /// A delay that is zero, too short for the clock, or not allowed.
    #[inline(never)]
    fn resolve_rare(&mut self, now: f64, delay: f64, least: f64, edge_delay: f64) -> f64 {
        let time = after(now, delay + edge_delay);
        if delay >= least && time < f64::INFINITY {
            self.nudged |= time > now;
        } else {
            self.refuse(Breach::Delay { delay, least });
        }
        time
    }
}
