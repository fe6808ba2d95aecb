//! Runs events ahead of their inputs.

use super::{Cancellation, Deeds, Entry, Journal};
use crate::kernel::Kernel;
use crate::kernel::{event::Turn, ordered::First};
use crate::memory::LINE_BYTES;
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::EntityId;

/// How deep a step may go, and how many events may creep, before that looks like a runaway.
const DOUBTFUL: u32 = 16;
/// Events creep if they move the time by less than this fraction.
const CREEP: f64 = 1e-12;
/// The most events to speculate on between looks for a runaway.
const STRETCH: usize = 64;

/// How far a region speculates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Halt {
    pub(crate) limit: Key,
    /// The most events to run.
    pub(crate) budget: usize,
    /// With so many uncommitted events, only late ones run.
    pub(crate) lead: usize,
    /// The most entries to hold.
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
    /// The time at the last look, and the events since.
    time: f64,
    events: usize,
    is_creeping: bool,
}

impl Creep {
    #[inline(always)]
    fn is_seen_at(&mut self, time: f64) -> bool {
        if self.events >= DOUBTFUL as usize || self.is_creeping {
            let step = (time - self.time).abs();
            let is_creeping = if step == 0.0 { self.is_creeping } else { step < time * CREEP };
            *self = Self { time, events: 0, is_creeping };
        }
        self.is_creeping
    }
}

/// Events that run on one verdict: the first, and those that follow it before `end`.
#[derive(Clone, Copy)]
struct Stretch {
    most: usize,
    end: f64,
    /// Nothing can undo them, so they need no entries.
    is_final: bool,
}

impl Stretch {
    fn single(is_final: bool) -> Self {
        Self { most: 1, end: 0.0, is_final }
    }
}

/// What to do with the first event.
enum Verdict {
    Wait,
    /// Something has been undone, and another event may be first now.
    LookAgain,
    Run(Stretch),
    /// Run it alone, though later events have run.
    RunLate,
}

impl<M: Program> Journal<M> {
    #[inline(always)]
    fn open_entry(&mut self, key: Key, entity: EntityId) {
        let before = self.heads.replace(entity, self.entries.next_mark());
        let entry = self.entries.push_stale(Entry::blank);
        (entry.key, entry.before) = (key, before);
        (entry.undo, entry.entity, entry.live) = (self.undo.end(), entity, true);
        (self.open, self.deeds) = (true, Deeds::default());
        if size_of::<M::State>() > LINE_BYTES {
            self.entries.prefetch_next();
        }
    }
}

impl<M: Program> Kernel<M> {
    /// Runs events, saving what undoes them. Returns whether it got anywhere.
    pub(in crate::kernel) fn speculate(&mut self, halt: &Halt) -> bool {
        self.journal.held.cancellation = halt.cancellation;
        let mut left = halt.budget;
        while left > 0
            && !self.books.is_spoilt
            && let Some(first) = self.first()
        {
            left -= match self.judge(first, halt) {
                Verdict::Wait => break,
                Verdict::LookAgain => 1,
                Verdict::Run(stretch) => {
                    self.run_stretch(Stretch { most: stretch.most.min(left), ..stretch })
                }
                Verdict::RunLate => {
                    self.run_stretch(Stretch::single(false));
                    self.journal.entries.last_mut().deeds.0 |= Deeds::LATE.0;
                    if Self::TRAITS.coupled {
                        self.undo_after_running();
                    }
                    1
                }
            };
        }
        self.journal.stores.mark(self.journal.entries.end());
        if !self.journal.held.is_empty() {
            self.release_held();
        }
        left < halt.budget
    }

    /// Returns how many events it ran. An event makes only later ones, so if the first is in
    /// order, all are.
    #[inline(never)]
    fn run_stretch(&mut self, Stretch { most, mut end, is_final }: Stretch) -> usize {
        let (mut events, mut turn) = (0, Turn::BLANK);
        let entries_before = self.journal.entries.end();
        while let Some((time, source)) = self.lead()
            && (time < end || events == 0)
        {
            self.run_first(
                source,
                &mut turn,
                #[inline(always)]
                |Self { journal, .. }, key, id, place| {
                    if !is_final && !journal.hinterland.holds(place, &journal.depths) {
                        journal.open_entry(key, id);
                    }
                },
            );
            if self.journal.open {
                self.close_entry();
            } else if is_final {
                end = end.min(self.books.outbox.earliest.time());
            }
            events += 1;
            if events == most || !self.journal.suspects.is_empty() {
                break;
            }
        }
        let (journal, last) = (&mut self.journal, turn.key);
        journal.creep.events += events;
        if !is_final {
            journal.high = journal.high.max(last);
            journal
                .hinterland
                .note_stretch(last, events - (journal.entries.end() - entries_before));
        }
        events
    }

    #[inline(always)]
    fn close_entry(&mut self) {
        let journal = &mut self.journal;
        (journal.entries.last_mut().deeds, journal.open) = (journal.deeds, false);
        let looked = Self::TRAITS.coupled && journal.deeds.include(Deeds::LOOKED);
        if looked && self.world.layout.shape.is_dense() {
            journal.looks.push(journal.entries.end() - 1);
        }
    }

    #[inline(always)]
    fn judge(&mut self, first: First, halt: &Halt) -> Verdict {
        let (key, journal) = (&first.key, &mut self.journal);
        let is_runaway = journal.creep.is_seen_at(key.time()) || key.depth() > DOUBTFUL;
        let end = halt.limit.time().min(halt.rim_limit.time());
        let room = halt.lead.saturating_sub(journal.uncommitted());
        if key.time() < end && room > 0 && journal.suspects.is_empty() && !key.before(&journal.high)
        {
            let unanswered = halt.unprompted.time().min(self.books.outbox.earliest.time());
            let quiet = halt.safe.time().max(unanswered);
            if key.time() < quiet && journal.held.is_empty() {
                let stretch = Stretch { most: usize::MAX, end: end.min(quiet), is_final: true };
                return Verdict::Run(stretch);
            }
            if !is_runaway {
                return Verdict::Run(Stretch { most: room.min(STRETCH), end, is_final: false });
            }
        }
        self.judge_closely(first, halt, is_runaway)
    }

    #[inline(never)]
    fn judge_closely(&mut self, first: First, halt: &Halt, is_runaway: bool) -> Verdict {
        let First { key, entity, source } = first;
        let (layout, journal) = (&self.world.layout, &self.journal);
        let (is_safe, place) = (key.before(&halt.safe), layout.place(entity));
        let (is_own, is_full) = (layout.owns(place), journal.entries.len() >= halt.capacity);
        let is_far_ahead = journal.uncommitted() >= halt.lead && !key.before(&journal.high);
        // On a state that never happens, a model may fail, or run on and on without time passing.
        let is_doubtful = (is_runaway && key.time() > halt.safe.time())
            || journal.suspects.iter().any(|(_, fault)| fault.key.before(&key));
        if !key.before(&halt.limit)
            || (!key.before(&halt.rim_limit) && is_own && !layout.is_interior(place))
            || ((is_full || is_far_ahead) && !is_safe)
            || is_doubtful
        {
            return Verdict::Wait;
        }
        if is_full {
            // Everyone waits for this event, so the later ones give up their room.
            self.undo_after(&key);
            self.journal.stores.mark(self.journal.entries.end());
            self.commit(&key);
            if self.journal.entries.len() < halt.capacity || self.books.is_spoilt {
                return Verdict::LookAgain;
            }
        }
        if key.before(&self.journal.high) {
            let has_undone = self.undo_before_running(key, entity, source);
            let is_changed = has_undone || self.books.is_spoilt;
            return if is_changed { Verdict::LookAgain } else { Verdict::RunLate };
        }
        // A mirror shares its original's key, so even the earliest may yet be cancelled.
        Verdict::Run(Stretch::single(is_safe && is_own && self.journal.held.is_empty()))
    }
}
