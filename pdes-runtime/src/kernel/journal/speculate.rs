//! Runs events ahead of their inputs.

use super::{Cancellation, Deeds, Entry, Journal};
use crate::kernel::Kernel;
use crate::kernel::ordered::First;
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::EntityId;

/// How deep a step may go, and how many events may creep, before that looks like a runaway.
const DOUBTFUL: u32 = 16;
/// Events creep if they move the time by less than this fraction.
const CREEP: f64 = 1e-12;

/// How far a region speculates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Halt {
    pub(crate) limit: Key,
    /// The most events to run.
    pub(crate) budget: usize,
    /// The most uncommitted events to hold.
    pub(crate) capacity: usize,
    /// No input will come before this, so earlier events need no saving and must not be held up.
    pub(crate) safe: Key,
    /// Nor before this, unless in answer to a packet that has yet to be sent.
    pub(crate) unprompted: Key,
    /// Events on the rim run only before this.
    pub(crate) rim_limit: Key,
    pub(crate) cancellation: Cancellation,
}

/// Notices events that hardly move the time.
#[derive(Default)]
pub(super) struct Creep {
    /// The time at the last look.
    time: f64,
    is_creeping: bool,
}

impl Creep {
    #[inline(always)]
    fn is_seen_at(&mut self, time: f64, events: usize) -> bool {
        if events.is_multiple_of(DOUBTFUL as usize) || self.is_creeping {
            let step = (time - self.time).abs();
            let is_creeping = if step == 0.0 { self.is_creeping } else { step < time * CREEP };
            *self = Self { time, is_creeping };
        }
        self.is_creeping
    }
}

/// What to do with the first event.
enum Verdict {
    Wait,
    /// Something has been undone, and another event may be first now.
    LookAgain,
    Run,
    /// Run it with no entry, since nothing can undo it.
    RunForGood,
}

impl<M: Program> Journal<M> {
    #[inline(always)]
    pub(super) fn open_entry(&mut self, key: Key, entity: EntityId) {
        let (undo, deeds) = (self.undo.end(), Deeds::default());
        self.entries.push(Entry { key, undo, entity, deeds, live: true });
        (self.open, self.deeds) = (true, deeds);
    }
}

impl<M: Program> Kernel<M> {
    /// Runs events, saving what undoes them. Returns whether it got anywhere.
    pub(in crate::kernel) fn speculate(&mut self, halt: &Halt) -> bool {
        self.journal.held.cancellation = halt.cancellation;
        let (safe, before) = (halt.safe.time(), halt.limit.min(halt.rim_limit).time());
        let (quiet, mut moved) = (safe.max(halt.unprompted.time()), false);
        for events in 1..halt.budget + 1 {
            let Some(first) = self.first() else { break };
            let (key, journal, layout) = (&first.key, &mut self.journal, &self.world.layout);
            let in_order = !key.before(&journal.high);
            let is_runaway = journal.creep.is_seen_at(key.time(), events) || key.depth() > DOUBTFUL;
            let is_routine = (key.time() < before && in_order)
                && (journal.suspects.is_empty() && journal.entries.len() < halt.capacity);
            let is_final = key.time() < quiet
                && (key.time() < safe || key.time() < self.books.outbox.earliest.time())
                && journal.held.is_empty()
                && (!Self::TRAITS.coupled || layout.owns(layout.place(first.entity)));
            let verdict = if is_routine && is_final {
                Verdict::RunForGood
            } else if is_routine && !is_runaway {
                Verdict::Run
            } else {
                self.judge(first, halt, is_runaway)
            };
            match verdict {
                Verdict::Wait => break,
                Verdict::LookAgain => {}
                Verdict::Run | Verdict::RunForGood => {
                    self.run_and_enter(first, in_order, matches!(verdict, Verdict::Run));
                }
            }
            moved = true;
        }
        self.journal.stores.mark(self.journal.entries.end());
        if !self.journal.held.is_empty() {
            self.release_held();
        }
        moved
    }

    #[inline(always)]
    fn run_and_enter(&mut self, first: First, in_order: bool, is_open: bool) {
        if is_open {
            self.journal.open_entry(first.key, first.entity);
        }
        if in_order {
            self.journal.high = first.key;
        }
        self.run_first(first);
        if self.journal.open {
            self.close_entry();
        }
        if Self::TRAITS.coupled && !in_order {
            self.undo_after_running();
        }
    }

    #[inline(always)]
    pub(super) fn close_entry(&mut self) {
        let journal = &mut self.journal;
        (journal.entries.last_mut().deeds, journal.open) = (journal.deeds, false);
        let looked = Self::TRAITS.coupled && journal.deeds.include(Deeds::LOOKED);
        if looked && self.world.layout.shape.is_dense() {
            journal.looks.push(journal.entries.end() - 1);
        }
    }

    #[inline(never)]
    fn judge(&mut self, first: First, halt: &Halt, is_runaway: bool) -> Verdict {
        let First { key, entity, source } = first;
        let (layout, journal) = (&self.world.layout, &self.journal);
        let (is_safe, place) = (key.before(&halt.safe), layout.place(entity));
        let (is_own, is_full) = (layout.owns(place), journal.entries.len() >= halt.capacity);
        // On a state that never happens, a model may fail, or run on and on without time passing.
        let is_doubtful = (is_runaway && key.time() > halt.safe.time())
            || journal.suspects.iter().any(|(_, fault)| fault.key.before(&key));
        if !key.before(&halt.limit)
            || (!key.before(&halt.rim_limit) && is_own && !layout.is_interior(place))
            || (is_full && !is_safe)
            || is_doubtful
        {
            return Verdict::Wait;
        }
        if is_full {
            // Everyone waits for this event, so the later ones give up their room.
            self.undo_after(&key);
            self.journal.stores.mark(self.journal.entries.end());
            self.commit(&key);
            if self.journal.entries.len() < halt.capacity {
                return Verdict::LookAgain;
            }
        }
        let in_order = !key.before(&self.journal.high);
        if !in_order && self.undo_before_running(key, entity, source) {
            return Verdict::LookAgain;
        }
        // A mirror shares its original's key, so even the earliest may yet be cancelled.
        let is_final = is_safe && is_own && in_order && self.journal.held.is_empty();
        if is_final { Verdict::RunForGood } else { Verdict::Run }
    }
}
