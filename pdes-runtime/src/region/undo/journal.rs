//! The speculative events of a region, in the order in which they ran, each with what undoes it.
//!
//! A straggler undoes only the events that it reaches, so that order need not be the order of their
//! keys. The invariant is that any two live entries that touch one entity, one of them to write it,
//! did run in order of key. The history is then the one that strict order gives.

use super::ring::{Mark, Ring};
use super::tape::Span;
use crate::program::{Status, effects::Promise};
use crate::queue::key::{Count, Descent, Key};
use crate::region::columns::Streak;
use crate::region::outputs::{Fault, Output, Outputs};
use crate::region::pending::Triggered;
use crate::topology::{EntityId, partition::RegionId};
use std::ops::Range;

/// Entities share lists of their entries by a hash of so many bits, so the heads fit any model.
const HASH_BITS: u32 = 12;
/// A commit looks at every so many entries to find how far it can skip.
const LEAP: usize = 16;

/// What an event did that needs no record of its own.
#[derive(Clone, Copy, Default)]
pub(crate) struct Flags(u8);

impl Flags {
    /// It counts among the events.
    pub(crate) const COUNTED: Self = Self(1);
    /// It read the entity's neighbours.
    pub(crate) const LOOKED: Self = Self(2);
    /// It changed the entity's shared fields, or may have.
    pub(crate) const CHANGED: Self = Self(4);
    /// It has an [`Undo::Overwritten`].
    pub(crate) const OVERWROTE: Self = Self(8);
    /// The log has the entity's state from before it.
    pub(crate) const SAVED: Self = Self(16);
    /// It was a message, which the log has.
    pub(crate) const RECEIVED: Self = Self(32);
    /// An entry before it may have a greater key.
    const STRAGGLER: Self = Self(64);

    pub(crate) const WROTE_SHARED: Self = Self(Self::CHANGED.0 | Self::OVERWROTE.0);
    /// Those that can conflict with another entity's events.
    pub(crate) const TOUCHED_SHARED: Self = Self(Self::LOOKED.0 | Self::WROTE_SHARED.0);

    /// Whether any of `flags` is among these.
    #[inline(always)]
    pub(crate) fn include(self, flags: Self) -> bool {
        self.0 & flags.0 != 0
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Entry {
    pub(crate) key: Key,
    /// The number of its first record.
    records: usize,
    /// The previous entry in its entity's list.
    before: Mark,
    pub(crate) entity: EntityId,
    pub(crate) flags: Flags,
    /// False once it has been undone.
    pub(crate) is_live: bool,
}

/// One thing that an event did, with what it takes to reverse it. A `number` is one in the log.
#[derive(Clone, Copy)]
pub(crate) enum Undo {
    // These two are the event itself, to be put back. A message is in the log, and a timer or clock
    // needs only its `Clock` record.
    Triggered(Triggered),
    GhostUpdate,

    Overwritten {
        id: EntityId,
        number: usize,
    },
    Status(Status),
    Promise(Promise),
    Clock {
        slot: u32,
        time: f64,
        rate: f64,
    },
    /// It put a message in the message queue.
    Message {
        time: f64,
        count: Count,
        target: EntityId,
    },
    /// It counted a message that went elsewhere.
    Counted(Count),
    /// It put an event in its own step.
    Child {
        descent: Descent,
        target: EntityId,
    },
    Packet {
        to: RegionId,
        span: Span,
    },
    /// Its message joined the waiting list.
    Arrived,
    Admitted {
        number: usize,
    },
    Streak(Option<Streak>),
}

pub(crate) struct Journal {
    pub(crate) entries: Ring<Entry>,
    pub(crate) records: Ring<Undo>,
    /// No uncommitted event has a greater key, whether it has an entry or not.
    pub(crate) latest: Key,
    /// Those of the open entry.
    flags: Flags,
    /// The last entry in each list.
    heads: Box<[Mark; 1 << HASH_BITS]>,
    /// Outputs and faults, which are real only if the entries with these numbers commit.
    outputs: Ring<(usize, Output)>,
    faults: Vec<(usize, Fault)>,
}

impl Default for Journal {
    fn default() -> Self {
        Self {
            entries: Ring::default(),
            records: Ring::default(),
            latest: Key::default(),
            flags: Flags::default(),
            heads: Box::new([Mark::default(); _]),
            outputs: Ring::default(),
            faults: Vec::new(),
        }
    }
}

#[inline(always)]
fn list_of(entity: EntityId) -> usize {
    (entity.scrambled() >> (u32::BITS - HASH_BITS)) as usize
}

impl Journal {
    #[inline(always)]
    pub(super) fn open(&mut self, key: Key, entity: EntityId) {
        let before = std::mem::replace(&mut self.heads[list_of(entity)], self.entries.next_mark());
        // Field by field, since a whole entry would be built on the stack and then copied.
        let entry = self.entries.push_stale(Entry::default);
        (entry.key, entry.before, entry.entity) = (key, before, entity);
        (entry.records, entry.is_live) = (self.records.end(), true);
        self.flags = Flags::default();
    }

    #[inline(always)]
    pub(super) fn close(&mut self) -> Flags {
        self.entries.last_mut().flags = self.flags;
        self.flags
    }

    /// Notes that the entry just closed ran after later ones, and returns its flags.
    pub(crate) fn flag_straggler(&mut self) -> Flags {
        self.flag(Flags::STRAGGLER);
        self.close()
    }

    #[inline(always)]
    pub(crate) fn note(&mut self, undo: Undo) {
        self.records.push(undo);
    }

    #[inline(always)]
    pub(crate) fn flag(&mut self, flags: Flags) {
        self.flags.0 |= flags.0;
    }

    #[inline]
    pub(crate) fn defer(&mut self, output: Output) {
        self.outputs.push((self.entries.end() - 1, output));
    }

    #[inline(never)]
    pub(crate) fn defer_terms(&mut self, terms: &mut Vec<(usize, f64)>) {
        terms.drain(..).for_each(|(output, value)| self.defer(Output::Term { output, value }));
    }

    pub(crate) fn defer_fault(&mut self, fault: Fault) {
        self.faults.push((self.entries.end() - 1, fault));
    }

    #[inline(always)]
    pub(crate) fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    pub(crate) fn has_fault_before(&self, key: &Key) -> bool {
        self.faults.iter().any(|(_, fault)| fault.key.before(key))
    }

    /// Whether undoing what is after `key`, and committing what is before it, would free an entry.
    pub(crate) fn can_make_room(&self, key: &Key) -> bool {
        let first = &self.entries[self.entries.start()];
        !first.is_live || first.key != *key
    }

    #[inline(always)]
    fn first_record(&self, entry: usize) -> usize {
        if entry == self.entries.end() { self.records.end() } else { self.entries[entry].records }
    }

    /// The numbers of an entry's records.
    #[inline(always)]
    pub(crate) fn records_of(&self, entry: usize) -> Range<usize> {
        self.entries[entry].records..self.first_record(entry + 1)
    }

    /// The entries in the entity's list, latest first. Some are those of other entities.
    #[inline(always)]
    fn list(&self, entity: EntityId) -> impl Iterator<Item = usize> {
        self.entries.follow(self.heads[list_of(entity)], |entry| entry.before)
    }

    /// The live entries of the entity's own events, from number `first` on, latest first.
    #[inline(always)]
    pub(crate) fn entries_at(&self, entity: EntityId, first: usize) -> impl Iterator<Item = usize> {
        let recent = self.list(entity).take_while(move |&entry| entry >= first);
        recent.filter(move |&entry| self.entries[entry].entity == entity)
    }

    /// The live entry at `entity` that is `wanted`, looking back as far as `key`.
    pub(crate) fn find(
        &self,
        entity: EntityId,
        key: &Key,
        wanted: impl Fn(&Key) -> bool,
    ) -> Option<usize> {
        let key_of = |entry: usize| &self.entries[entry].key;
        let mut recent = self.entries_at(entity, 0).take_while(|&entry| !key_of(entry).before(key));
        recent.find(|&entry| wanted(key_of(entry)))
    }

    /// Marks an entry as undone, and returns whether it was live.
    pub(crate) fn kill(&mut self, entry: usize) -> bool {
        let Entry { entity, before, is_live, .. } = self.entries[entry];
        if is_live {
            self.entries[entry].is_live = false;
            match self.list(entity).take_while(|&later| later > entry).last() {
                Some(after) => self.entries[after].before = before,
                None => self.heads[list_of(entity)] = before,
            }
            self.faults.retain(|(owner, _)| *owner != entry);
        }
        is_live
    }

    /// Fossil collection: commits and forgets the leading entries that are before `gvt`. Returns the
    /// number of the first entry that is left.
    pub(crate) fn commit(&mut self, gvt: &Key, outputs: &mut Outputs) -> usize {
        for (_, fault) in self.faults.extract_if(.., |(_, fault)| fault.key < *gvt) {
            outputs.fail(fault);
        }
        let (mut end, mut last_time) = (self.skip_before(gvt), outputs.statistics.last_time);
        'entries: while end < self.entries.end() {
            for entry in self.entries.run_from(end) {
                if entry.is_live {
                    if !entry.key.before(gvt) {
                        break 'entries;
                    }
                    last_time = entry.last_time(last_time);
                }
                end += 1;
            }
        }
        outputs.statistics.last_time = last_time;
        self.outputs.forget_before(self.release(end, gvt, outputs));
        self.records.forget_before(self.first_record(end));
        self.entries.forget_before(end);
        end
    }

    /// Gives the outputs of whatever [`commit`](Self::commit) has left before `gvt`. Only a fault
    /// leaves any. The run is then over, and the entries stay for anti-messages that are still in flight.
    pub(crate) fn release_rest(&self, gvt: &Key, outputs: &mut Outputs) {
        self.release(self.entries.end(), gvt, outputs);
        for entry in self.entries.numbers().map(|entry| &self.entries[entry]) {
            if entry.is_live && entry.key < *gvt {
                outputs.statistics.last_time = entry.last_time(outputs.statistics.last_time);
            }
        }
    }

    /// The number of a live event before `gvt` that ran after only earlier ones, so that a commit need
    /// not look at those. Failing that, the number of the first entry.
    fn skip_before(&self, gvt: &Key) -> usize {
        let leaps = self.entries.numbers().step_by(LEAP).map(|entry| (entry, &self.entries[entry]));
        let in_order = leaps.filter(|(_, Entry { flags, is_live, .. })| {
            *is_live && flags.include(Flags::COUNTED) && !flags.include(Flags::STRAGGLER)
        });
        let last = in_order.take_while(|(_, entry)| entry.key.before(gvt)).last();
        last.map_or(self.entries.start(), |(entry, _)| entry)
    }

    /// Gives the outputs of the live entries before both `end` and `gvt`. Returns the number of the
    /// first output of an entry from `end` on.
    fn release(&self, end: usize, gvt: &Key, outputs: &mut Outputs) -> usize {
        for number in self.outputs.numbers() {
            let (entry, ref output) = self.outputs[number];
            if entry >= end {
                return number;
            }
            let Entry { ref key, is_live, .. } = self.entries[entry];
            if is_live && key.before(gvt) {
                outputs.take(output, key.time());
            }
        }
        self.outputs.end()
    }
}

impl Entry {
    /// The time of the last event, given that this one is committed too.
    #[inline(always)]
    fn last_time(&self, before: f64) -> f64 {
        let is_later = self.flags.include(Flags::COUNTED) & (self.key.time() > before);
        if is_later { self.key.time() } else { before }
    }
}
