//! Decides whether the first pending event may run now, and how many after it.

use crate::queue::key::Key;
use crate::region::undo::{Cancellation, Journal};

/// How deep a step may go, and how many events may creep, before that looks like a runaway.
const DOUBTFUL: u32 = 16;
/// Events creep if they move the time by less than this fraction.
const CREEP: f64 = 1e-12;
/// The most events to speculate on between checks for a runaway.
const LONGEST_RUN: usize = 64;

/// How far a region speculates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OptimismLimits {
    pub(crate) limit: Key,
    /// The most events to run.
    pub(crate) budget: usize,
    /// With so many uncommitted events, only stragglers run.
    pub(crate) lead: usize,
    /// The most entries to hold.
    pub(crate) capacity: usize,
    /// No input will come before this, so earlier events need no saving and must not be held up.
    pub(crate) safe: Key,
    /// Nor before this, unless in answer to a packet that has yet to be sent.
    pub(crate) unprompted: Key,
    /// Events on the boundary run only before this.
    pub(crate) boundary_limit: Key,
    pub(crate) cancellation: Cancellation,
}

/// Events that run on one verdict: the first, and those that follow it before `end`.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) most: usize,
    pub(super) end: f64,
    /// Nothing can undo them, so they need no entries.
    pub(super) is_final: bool,
}

impl Run {
    pub(super) fn single(is_final: bool) -> Self {
        Self { most: 1, end: 0.0, is_final }
    }
}

pub(super) enum Verdict {
    Wait,
    Run(Run),
    /// Later events have run. It may run alone, once those that it conflicts with are undone.
    Straggler,
    /// Everyone waits for this event and the journal is full, so later ones must give up their room.
    MakeRoom,
}

/// The first pending event, and how the region stands.
pub(super) struct Case<'a> {
    pub(super) key: &'a Key,
    pub(super) is_owned: bool,
    pub(super) is_on_boundary: bool,
    pub(super) journal: &'a Journal,
    /// With an entry or without.
    pub(super) uncommitted: usize,
    /// Whether packets of undone events are held, so that what runs now must be compared with them.
    pub(super) holds_packets: bool,
    /// The time of the earliest packet that the protocol has yet to take.
    pub(super) sent: f64,
}

/// On a state that never happens, a model may run on and on without time passing. This notices.
#[derive(Default)]
pub(super) struct Throttle {
    /// The time at the last check, and the events since.
    time: f64,
    events: usize,
    is_creeping: bool,
}

impl Throttle {
    pub(super) fn count(&mut self, events: usize) {
        self.events += events;
    }

    pub(super) fn judge(&mut self, case: &Case<'_>, limits: &OptimismLimits) -> Verdict {
        let Case { key, journal, .. } = *case;
        let is_runaway = self.is_creeping_at(key.time()) || key.depth() > DOUBTFUL;
        let is_straggler = key.before(&journal.latest);
        let end = limits.limit.time().min(limits.boundary_limit.time());
        let room = limits.lead.saturating_sub(case.uncommitted);
        if key.time() < end && room > 0 && !journal.has_faults() && !is_straggler {
            let quiet = limits.safe.time().max(limits.unprompted.time().min(case.sent));
            if key.time() < quiet && !case.holds_packets {
                return Verdict::Run(Run { most: usize::MAX, end: end.min(quiet), is_final: true });
            }
            if !is_runaway {
                return Verdict::Run(Run { most: room.min(LONGEST_RUN), end, is_final: false });
            }
        }
        let (is_safe, is_full) =
            (key.before(&limits.safe), journal.entries.len() >= limits.capacity);
        let is_doubtful =
            (is_runaway && key.time() > limits.safe.time()) || journal.has_fault_before(key);
        if !key.before(&limits.limit)
            || (case.is_on_boundary && !key.before(&limits.boundary_limit))
            || (!is_safe && (is_full || (room == 0 && !is_straggler)))
            || is_doubtful
        {
            Verdict::Wait
        } else if is_full && journal.can_make_room(key) {
            Verdict::MakeRoom
        } else if is_straggler {
            Verdict::Straggler
        } else {
            // A ghost update shares its original's key, so even the earliest may yet be cancelled.
            Verdict::Run(Run::single(is_safe && case.is_owned && !case.holds_packets))
        }
    }

    fn is_creeping_at(&mut self, time: f64) -> bool {
        if self.events >= DOUBTFUL as usize || self.is_creeping {
            let step = (time - self.time).abs();
            let is_creeping = if step == 0.0 { self.is_creeping } else { step < time * CREEP };
            *self = Self { time, events: 0, is_creeping };
        }
        self.is_creeping
    }
}
