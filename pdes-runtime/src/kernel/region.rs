//! A kernel as protocols see it: one operation, to simulate a region of space and time from what
//! is known of its inputs, in a few forms.

use super::books::Books;
use super::snapshot::Sink;
use super::{Depth, Halt, Kernel, Outset, Parcel, Part, Sounding, Swept};
use crate::Result;
use crate::output::ledger::Ledger;
use crate::picture::Canvas;
use crate::program::{Program, effects::Promise};
use crate::queue::key::Key;
use crate::topology::EntityId;
use crate::topology::layout::{Layout, Place};
use crate::topology::partition::{Owners, RegionId};
use std::any::Any;

/// Without these back ends their part of the kernel is never reached, and is not compiled in.
const CONSERVATIVE: bool = cfg!(feature = "conservative");
const RELAXATION: bool = cfg!(feature = "relaxation");
const PARALLEL: bool = CONSERVATIVE || RELAXATION;

pub(crate) trait Region: Any + Send {
    fn layout(&self) -> &Layout;
    /// The size of an entity, without what it keeps on the heap.
    fn state_bytes(&self) -> usize;
    fn books(&mut self) -> &mut Books;
    /// Takes in the bytes of another region's outbox.
    fn deliver(&mut self, packets: &[u8]) -> Result<()>;

    /// The key of the earliest pending event.
    fn floor(&mut self) -> Key;
    /// The same with its entity, which is another region's if the event only mirrors one.
    fn first_event(&mut self) -> Option<(Key, EntityId)>;
    /// A lower bound on its time, which is cheaper to find.
    fn time_bound(&mut self) -> f64;
    /// The time of the earliest timer or clock of an owned entity.
    fn alarm_time(&self, place: Place) -> f64;
    /// A limit that no packet from here will fall before, given the same of packets to here.
    fn promise(&mut self, input: Key) -> Key;
    /// What each owned entity has promised; empty if the model promises nothing.
    fn promises(&self) -> &[Promise];

    /// Runs the events before `limit` in strict order. It stops early after about `budget` events,
    /// or at the outbox's earliest key, beyond which an answer could come.
    fn advance(&mut self, limit: Key, budget: u64);
    /// The same, free of order wherever the declarations say that order does not matter.
    fn advance_freely(&mut self, limit: Key, budget: u64);
    /// Runs the dispenser's stream.
    fn dispense(&mut self, until: f64);

    /// Takes out the events before `end`, and lists each entity that has any with its earliest time.
    /// Returns how many events they are.
    fn gather(&mut self, end: f64, entities: &mut Vec<(Place, f64)>) -> usize;
    /// Runs each entity up to its own limit, and puts the rest back.
    fn run_gathered(&mut self, limits: &[f64]);

    fn begin_sweeps(&mut self, outset: Outset);
    /// Runs a sweep's worth of the attempts that come before `limit` and before those of its neighbours.
    fn sweep(&mut self, limit: f64, until: f64) -> Swept;
    fn end_sweeps(&mut self);

    /// Runs events so that they can be undone, and undoes what late ones reach. False if it ran none.
    fn speculate(&mut self, halt: &Halt) -> bool;
    /// The least key at which this region may yet do or cancel anything.
    fn speculative_floor(&mut self) -> Key;
    fn commit(&mut self, floor: Key);
    /// Commits all that is before `floor`, at the end of a run.
    fn settle(&mut self, floor: Key);

    /// A region of the same model over other entities, to be loaded before it runs.
    fn blank_copy(&self, layout: Layout) -> Result<Box<dyn Region>>;
    /// Saves some entities with their messages, over `part`. The region must be at rest.
    fn save_band(&self, places: &[Place], part: &mut Part) -> Result<()>;
    fn reload(&mut self, parts: &[Part], now: f64) -> Result<()>;
    /// Sends packets that events from `floor` on are expected to send.
    fn send_guesses(&mut self, to: RegionId, packets: &[u8], floor: Key) -> Result<()>;

    /// Whether all is committed and nothing has failed, so that entities can be moved or copied.
    fn is_at_rest(&self) -> bool;
    fn sound(&mut self) -> Sounding;
    /// Leaves deeper events unsaved. If one of them may be wrong, the books say that all is spoilt.
    fn save_as_deep_as(&mut self, edge: Depth);
    fn saves_everything(&self) -> bool;
    fn set_savepoint(&mut self);
    fn return_to_savepoint(&mut self);

    /// For each region, a parcel of what it will own under `owners`, and of the `ghosts` it wants.
    fn pack(&mut self, owners: &Owners, ghosts: &[Vec<EntityId>]) -> Vec<Parcel>;
    /// Takes a new layout, and every region's parcel for it.
    fn unpack(&mut self, layout: Layout, parcels: Vec<Parcel>);

    /// Brings ghosts up to date for observers, where events have not done so.
    fn refresh_ghosts(&mut self);
    /// The time of the next event, or a lower bound on it.
    fn next_time(&mut self) -> f64;
    /// Whether nothing can change again.
    fn is_spent(&mut self) -> bool;
    fn observe(&self, time: f64) -> Result<Ledger>;
    fn draw(&self, time: f64) -> Result<Canvas>;
    fn fingerprint(&self) -> u64;
    fn save(&self, sink: &mut dyn Sink) -> Result<()>;
}

impl<M: Program> Region for Kernel<M> {
    fn layout(&self) -> &Layout {
        &self.world.layout
    }

    fn state_bytes(&self) -> usize {
        size_of::<M::State>()
    }

    fn books(&mut self) -> &mut Books {
        &mut self.books
    }

    fn deliver(&mut self, packets: &[u8]) -> Result<()> {
        if PARALLEL { self.take_packets(packets) } else { Ok(()) }
    }

    fn floor(&mut self) -> Key {
        self.floor_key()
    }

    fn first_event(&mut self) -> Option<(Key, EntityId)> {
        self.first().map(|first| (first.key, first.entity))
    }

    fn time_bound(&mut self) -> f64 {
        Kernel::time_bound(self)
    }

    fn alarm_time(&self, place: Place) -> f64 {
        self.first_alarm(place).map_or(f64::INFINITY, |alarm| alarm.time)
    }

    fn promise(&mut self, input: Key) -> Key {
        self.promise_given(input)
    }

    fn promises(&self) -> &[Promise] {
        &self.columns.promises
    }

    fn advance(&mut self, limit: Key, budget: u64) {
        self.run_in_order(&limit, self.books.events.saturating_add(budget));
    }

    fn advance_freely(&mut self, limit: Key, budget: u64) {
        if CONSERVATIVE {
            self.run_freely(&limit, self.books.events.saturating_add(budget));
        }
    }

    #[cfg_attr(not(feature = "dispenser"), allow(unused_variables))]
    fn dispense(&mut self, until: f64) {
        #[cfg(feature = "dispenser")]
        Kernel::dispense(self, until);
    }

    fn gather(&mut self, end: f64, entities: &mut Vec<(Place, f64)>) -> usize {
        if !CONSERVATIVE || Self::TRAITS.coupled {
            return 0;
        }
        let events = Kernel::gather(self, end);
        entities.extend(self.gathered());
        events
    }

    fn run_gathered(&mut self, limits: &[f64]) {
        if CONSERVATIVE && !Self::TRAITS.coupled {
            Kernel::run_gathered(self, Some(limits));
        }
    }

    fn begin_sweeps(&mut self, outset: Outset) {
        if CONSERVATIVE && Self::SWEEPS {
            Kernel::begin_sweeps(self, outset);
        }
    }

    fn sweep(&mut self, limit: f64, until: f64) -> Swept {
        if CONSERVATIVE && Self::SWEEPS {
            Kernel::sweep(self, limit, until)
        } else {
            unreachable!("the plan checks for sweeps")
        }
    }

    fn end_sweeps(&mut self) {
        if CONSERVATIVE && Self::SWEEPS {
            Kernel::end_sweeps(self);
        }
    }

    fn speculate(&mut self, halt: &Halt) -> bool {
        PARALLEL && Kernel::speculate(self, halt)
    }

    fn speculative_floor(&mut self) -> Key {
        Kernel::speculative_floor(self)
    }

    fn commit(&mut self, floor: Key) {
        if PARALLEL {
            Kernel::commit(self, &floor);
        }
    }

    fn settle(&mut self, floor: Key) {
        if PARALLEL {
            Kernel::settle(self, &floor);
        }
    }

    fn blank_copy(&self, layout: Layout) -> Result<Box<dyn Region>> {
        Ok(Box::new(Kernel::blank_copy(self, layout)?))
    }

    fn save_band(&self, places: &[Place], part: &mut Part) -> Result<()> {
        Kernel::save_band(self, places, part)
    }

    fn reload(&mut self, parts: &[Part], now: f64) -> Result<()> {
        Kernel::reload(self, parts, now)
    }

    fn send_guesses(&mut self, to: RegionId, packets: &[u8], floor: Key) -> Result<()> {
        if PARALLEL { Kernel::send_guesses(self, to, packets, floor) } else { Ok(()) }
    }

    fn is_at_rest(&self) -> bool {
        Kernel::is_at_rest(self)
    }

    fn sound(&mut self) -> Sounding {
        Kernel::sound(self)
    }

    fn save_as_deep_as(&mut self, edge: Depth) {
        Kernel::save_as_deep_as(self, edge);
    }

    fn saves_everything(&self) -> bool {
        Kernel::saves_everything(self)
    }

    fn set_savepoint(&mut self) {
        if RELAXATION {
            Kernel::set_savepoint(self);
        }
    }

    fn return_to_savepoint(&mut self) {
        if RELAXATION {
            Kernel::return_to_savepoint(self);
        }
    }

    fn pack(&mut self, owners: &Owners, ghosts: &[Vec<EntityId>]) -> Vec<Parcel> {
        if PARALLEL { Kernel::pack(self, owners, ghosts) } else { Vec::new() }
    }

    fn unpack(&mut self, layout: Layout, parcels: Vec<Parcel>) {
        if PARALLEL {
            Kernel::unpack(self, layout, parcels);
        }
    }

    fn refresh_ghosts(&mut self) {
        if PARALLEL && M::OBSERVES_NEIGHBORS && !Self::TRAITS.coupled {
            (0..self.rim.len()).for_each(|k| self.send_rim(self.rim[k], 0.0));
        }
    }

    fn next_time(&mut self) -> f64 {
        let queued = Kernel::time_bound(self);
        #[cfg(feature = "dispenser")]
        let queued = queued.min(self.next_arrival());
        queued
    }

    fn is_spent(&mut self) -> bool {
        Kernel::is_spent(self)
    }

    fn observe(&self, time: f64) -> Result<Ledger> {
        Kernel::observe(self, time)
    }

    fn draw(&self, time: f64) -> Result<Canvas> {
        self.draw_all(time)
    }

    fn fingerprint(&self) -> u64 {
        Kernel::fingerprint(self)
    }

    fn save(&self, sink: &mut dyn Sink) -> Result<()> {
        self.save_all(sink)
    }
}
