//! A region with its model's type erased. None of these methods runs an event.

use super::event::{ghosts, next, outside, trace};
use super::image::Image;
use super::outbox::Outbox;
use super::outputs::{Fault, Logged, Outputs, Statistics};
use super::records::{self, Sink};
use super::{Activity, PARALLEL, Region, fingerprint, restart, scan};
use crate::Result;
use crate::numeric::{after, earlier};
use crate::output::ledger::Ledger;
use crate::picture::Canvas;
use crate::process::Blocked;
use crate::program::constants::Constants;
use crate::program::{Program, Status, effects::Promise};
use crate::queue::key::Key;
use crate::topology::EntityId;
use crate::topology::layout::{Layout, Place};
use std::any::Any;

pub(crate) trait AnyRegion: Any + Send {
    fn layout(&self) -> &Layout;
    /// The size of an entity, without what it keeps on the heap.
    fn state_bytes(&self) -> usize;

    /// The key of the earliest pending event, and its entity. That is another region's if the event
    /// only updates ghosts.
    fn first_event(&mut self) -> Option<(Key, EntityId)>;
    /// A lower bound on the time of the next event, which is cheaper to find.
    fn time_bound(&mut self) -> f64;
    /// The time of the earliest timer or clock of an owned entity.
    fn clock_time(&self, place: Place) -> f64;
    /// What each owned entity has promised; empty if the model promises nothing.
    fn promises(&self) -> &[Promise];
    /// A limit that no packet from here will fall before, given the same of packets to here.
    fn promise(&mut self, input: Key) -> Key;
    fn activity(&mut self) -> Activity;
    fn pending_messages(&self) -> usize;

    fn outbox(&mut self) -> &mut Outbox;
    /// Sends what observers in other regions read of this one, where events have not done so.
    fn refresh_ghosts(&mut self);

    fn statistics(&self) -> Statistics;
    /// Counts events and packets from zero again. It must be at rest.
    fn reset_counts(&mut self);
    fn fault(&self) -> Option<&Fault>;
    /// What the handlers have added to the outputs.
    fn ledger(&self) -> &Ledger;
    /// Adds totals from before a checkpoint to those.
    fn add_to_ledger(&mut self, saved: &Ledger);
    /// Takes out the records and traced events, in no particular order.
    fn take_log(&mut self) -> Vec<Logged>;
    fn log_len(&self) -> usize;
    /// Drops those whose times are not `wanted`.
    fn retain_log(&mut self, wanted: &dyn Fn(f64) -> bool);

    fn observe(&self, time: f64) -> Result<Ledger>;
    fn draw(&self, time: f64) -> Result<Canvas>;
    /// What its processes wait for.
    fn blocked(&self) -> Blocked;
    #[cfg(feature = "studies")]
    fn depict(&self, time: f64) -> Result<crate::Frame>;
    fn fingerprint(&mut self) -> u64;
    fn save(&self, sink: &mut dyn Sink) -> Result<()>;
    /// Goes back to time 0 with another seed. False if building a new region costs no more.
    fn restart(&mut self, seed: u64) -> Result<bool>;

    /// Begins the epoch of this number, which starts now.
    fn begin_epoch(&mut self, number: u64, now: f64);

    fn outputs(&mut self) -> &mut Outputs;

    /// Takes all but the outputs from a region of the same model and layout.
    fn replace(&mut self, other: Box<dyn AnyRegion>);

    /// An entity's kind, and its fields as JSON.
    fn describe(&self, place: Place) -> (usize, String);
}

impl dyn AnyRegion {
    /// The key of the earliest pending event.
    pub(crate) fn first_key(&mut self) -> Key {
        self.first_event().map_or(Key::NEVER, |(key, _)| key)
    }
}

impl<M: Program> AnyRegion for Region<M> {
    fn layout(&self) -> &Layout {
        &self.world.layout
    }

    fn state_bytes(&self) -> usize {
        size_of::<M::State>()
    }

    fn first_event(&mut self) -> Option<(Key, EntityId)> {
        next::first(self).map(|first| (first.key, first.entity))
    }

    fn time_bound(&mut self) -> f64 {
        next::time_bound(self).min(self.clocks.next_arrival(&mut self.outputs.statistics.imprecise))
    }

    fn clock_time(&self, place: Place) -> f64 {
        let first = self.clocks.first(&self.world.layout, self.entities.kind(place), place);
        first.map_or(f64::INFINITY, |due| due.time)
    }

    fn promises(&self) -> &[Promise] {
        &self.entities.columns.promises
    }

    fn promise(&mut self, input: Key) -> Key {
        if !self.world.layout.has_boundary {
            return Key::NEVER;
        }
        if !M::IS_COUPLED && (self.setup.lookahead > 0.0 || M::HAS_PROMISES) {
            let now = next::time_bound(self).min(input.time());
            let mut earliest = after(now, self.setup.lookahead);
            if M::HAS_PROMISES {
                earliest = earliest.max(earliest_arrival(&self.world.layout, self.promises(), now));
            }
            if earliest > now {
                return Key::at(earliest);
            }
        }
        next::first_key(self).next().min(input)
    }

    fn activity(&mut self) -> Activity {
        Activity::of(self)
    }

    fn pending_messages(&self) -> usize {
        self.pending.messages.len()
    }

    fn outbox(&mut self) -> &mut Outbox {
        &mut self.outbox
    }

    fn refresh_ghosts(&mut self) {
        if const { PARALLEL && M::OBSERVES_NEIGHBORS && !M::IS_COUPLED } {
            for k in 0..self.world.layout.boundary().len() {
                ghosts::send_state(self, self.world.layout.boundary()[k], 0.0);
            }
        }
    }

    fn statistics(&self) -> Statistics {
        self.outputs.statistics
    }

    fn reset_counts(&mut self) {
        self.outputs.statistics = Statistics::default();
        self.outbox = Outbox::new();
    }

    fn fault(&self) -> Option<&Fault> {
        self.outputs.fault.as_ref()
    }

    fn ledger(&self) -> &Ledger {
        &self.outputs.ledger
    }

    fn add_to_ledger(&mut self, saved: &Ledger) {
        self.outputs.ledger.merge(saved);
    }

    fn take_log(&mut self) -> Vec<Logged> {
        std::mem::take(&mut self.outputs.log)
    }

    fn log_len(&self) -> usize {
        self.outputs.log.len()
    }

    fn retain_log(&mut self, wanted: &dyn Fn(f64) -> bool) {
        self.outputs.retain_log(wanted);
    }

    fn observe(&self, time: f64) -> Result<Ledger> {
        scan::observe(self, time)
    }

    fn draw(&self, time: f64) -> Result<Canvas> {
        scan::draw(self, time)
    }

    fn blocked(&self) -> Blocked {
        let (layout, mut blocked) = (&self.world.layout, Blocked::default());
        for place in layout.own().take_while(|_| M::HOSTS) {
            if self.entities.status(layout, place) != Status::Finished {
                blocked.add::<M>(layout.id(place), &self.entities.states[place.index()]);
            }
        }
        blocked
    }

    #[cfg(feature = "studies")]
    fn depict(&self, time: f64) -> Result<crate::Frame> {
        scan::show(self, time, crate::program::depict::depict::<M>)
    }

    fn fingerprint(&mut self) -> u64 {
        if const { M::TRAITS.edge_clocks }
            && let Some(mut known) = self.idle_digests.take()
        {
            let sum = known.fingerprint(&Image::of(self));
            self.idle_digests = Some(known);
            return sum;
        }
        fingerprint::fingerprint(&Image::of(self))
    }

    fn save(&self, sink: &mut dyn Sink) -> Result<()> {
        records::save(&Image::of(self), sink)
    }

    fn restart(&mut self, seed: u64) -> Result<bool> {
        restart::restart(self, seed)
    }

    fn begin_epoch(&mut self, number: u64, now: f64) {
        outside::begin_epoch(self, number, now);
    }

    fn outputs(&mut self) -> &mut Outputs {
        &mut self.outputs
    }

    fn replace(&mut self, other: Box<dyn AnyRegion>) {
        let mut other = Self::unerased(other);
        std::mem::swap(&mut self.outputs, &mut other.outputs);
        *self = *other;
    }

    fn describe(&self, place: Place) -> (usize, String) {
        (self.entities.kind(place), trace::as_json::<M>(&self.entities.states[place.index()]))
    }
}

/// The earliest that a message from the boundary can arrive, if no event comes before `now`.
fn earliest_arrival(layout: &Layout, promises: &[Promise], now: f64) -> f64 {
    let promised = layout.boundary().iter().map(|&place| promises[layout.own_index(place)]);
    promised.map(|promise| promise.earliest_arrival(now)).fold(f64::INFINITY, earlier)
}
