//! What speculative events write down, so that they can be undone.
//!
//! The [`Journal`] says what each did, in terms that name none of a model's types. The [`UndoLog`] adds
//! the copies of states and messages that go with it.

mod journal;
pub(crate) mod ring;
mod sent;
mod size;
mod tape;

pub(crate) use journal::{Entry, Flags, Journal, Undo};
pub use sent::Cancellation;

use super::entities::Entities;
use super::image::Stored;
use super::outbox::Outbox;
use super::waiting::Waiting;
use crate::memory::LINE_BYTES;
use crate::program::constants::Constants;
use crate::program::{Handler, Program, SpareMessages, Tracking};
use crate::queue::key::Key;
use crate::topology::layout::{Layout, Place};
use crate::topology::{EntityId, partition::RegionId};
use ring::Ring;
use sent::Sent;
use size::EntrySize;
use std::collections::VecDeque;
use std::mem::needs_drop;

pub(crate) struct UndoLog<M: Program> {
    pub(crate) journal: Journal,
    /// One for each entry, under the same number.
    pub(crate) copies: Ring<Copies<M>>,
    /// Shared fields that were overwritten, and messages that left a waiting list.
    pub(crate) overwritten: Ring<M::Shared>,
    pub(crate) admitted: Ring<Waiting<M::Message>>,
    pub(crate) sent: Sent,
    /// Now and then, the number of the next entry and where each of those three ended.
    marks: VecDeque<(usize, [usize; 3])>,
    /// By kind, states that are kept for their allocations.
    spare_states: Vec<Vec<M::State>>,
    size: EntrySize,
}

/// Unless the entry's flags say otherwise, these are an older entry's, kept for their allocations.
pub(crate) struct Copies<M: Program> {
    pub(crate) message: Option<M::Message>,
    pub(crate) state: Option<M::State>,
}

impl<M: Program> UndoLog<M> {
    const USES_HEAP: bool = needs_drop::<Copies<M>>();

    pub(crate) fn new() -> Self {
        Self {
            journal: Journal::default(),
            copies: Ring::default(),
            overwritten: Ring::default(),
            admitted: Ring::default(),
            sent: Sent::default(),
            marks: VecDeque::new(),
            spare_states: M::KINDS.iter().map(|_| Vec::new()).collect(),
            size: EntrySize::new(size_of::<Copies<M>>(), Self::USES_HEAP),
        }
    }

    /// The most entries that fit in the memory allowed.
    #[inline(always)]
    pub(crate) fn capacity(&self) -> usize {
        self.size.capacity()
    }

    /// Starts an entry for an event that is about to run.
    #[inline(always)]
    pub(crate) fn open(&mut self, key: Key, entity: EntityId) {
        self.journal.open(key, entity);
        self.copies.push_stale(|| Copies { message: None, state: None });
        if size_of::<M::State>() > LINE_BYTES {
            self.copies.prefetch_next();
        }
    }

    /// Ends it, and returns its flags.
    #[inline(always)]
    pub(crate) fn close(&mut self) -> Flags {
        let flags = self.journal.close();
        if Self::USES_HEAP && EntrySize::is_sampled(self.copies.end()) {
            self.measure(flags);
        }
        flags
    }

    #[cold]
    fn measure(&mut self, flags: Flags) {
        let Copies { message, state } = self.copies.last_mut();
        self.size.measure(|bytes| {
            // What cannot be serialized counts as far as it got.
            if let Some(state) = state.as_ref().filter(|_| flags.include(Flags::SAVED)) {
                let _ = crate::bytes::append(bytes, &Stored::<M>(state));
            }
            if let Some(message) = message.as_ref().filter(|_| flags.include(Flags::RECEIVED)) {
                let _ = crate::bytes::append(bytes, message);
            }
        });
    }

    /// Saves what the handler can change of its own entity.
    #[inline(always)]
    pub(super) fn save_entity(
        &mut self,
        entities: &mut Entities<M>,
        layout: &Layout,
        place: Place,
        handler: &Handler,
    ) {
        if M::HOSTS {
            let (state, copy) =
                (&mut entities.states[place.index()], &mut self.copies.last_mut().state);
            M::track(state, room_for::<M>(state, copy, &mut self.spare_states), Tracking::Begin);
            self.journal.flag(Flags::SAVED);
        } else if !handler.writes.is_empty() {
            let (state, copy) =
                (&entities.states[place.index()], &mut self.copies.last_mut().state);
            if M::HAS_HEAP_STATE {
                M::copy(state, room_for::<M>(state, copy, &mut self.spare_states));
            } else {
                *copy = Some(M::duplicate(state));
            }
            self.journal.flag(Flags::SAVED);
        }
        if M::HAS_PROMISES {
            self.journal.note(Undo::Promise(entities.columns.promises[layout.own_index(place)]));
        }
        if M::IS_COUPLED && handler.looks() {
            self.journal.flag(Flags::LOOKED);
        }
    }

    /// Follows the handler: keeps what it has changed of its entity's table of processes.
    #[inline(always)]
    pub(super) fn save_table(&mut self, state: &mut M::State) {
        if let Some(copy) = &mut self.copies.last_mut().state {
            M::track(state, copy, Tracking::End);
        }
    }

    #[inline(always)]
    pub(super) fn save_message(&mut self, message: &M::Message, spare: &mut SpareMessages) {
        if let Some(old) = self.copies.last_mut().message.replace(spare.copy(message)) {
            spare.keep(old);
        }
        self.journal.flag(Flags::RECEIVED);
    }

    /// Keeps the shared fields that a joint step or a ghost update has replaced. Returns a committed
    /// entry's, if these take their place.
    #[inline(always)]
    pub(super) fn save_overwritten(&mut self, id: EntityId, old: M::Shared) -> Option<M::Shared> {
        self.journal.note(Undo::Overwritten { id, number: self.overwritten.end() });
        self.journal.flag(Flags::OVERWROTE);
        self.overwritten.push_over(old)
    }

    pub(super) fn save_admitted(
        &mut self,
        waiting: &Waiting<M::Message>,
        spare: &mut SpareMessages,
    ) {
        self.journal.note(Undo::Admitted { number: self.admitted.end() });
        if let Some(old) = self.admitted.push_over(waiting.copy_with(spare)) {
            spare.keep(old.message);
        }
    }

    /// Saves the packet at the end of the outbox. False if it was sent before, and has been dropped.
    #[inline(always)]
    pub(super) fn save_packet(&mut self, outbox: &mut Outbox, to: RegionId, start: usize) -> bool {
        self.sent.save(&mut self.journal, outbox, to, start)
    }

    /// Notes how much has been stored, so that a later [`forget_before`](Self::forget_before) can free it.
    pub(crate) fn mark(&mut self) {
        let next_entry = self.copies.end();
        if self.marks.back().is_none_or(|&(entry, _)| entry < next_entry) {
            let ends = [self.overwritten.end(), self.admitted.end(), self.sent.end()];
            self.marks.push_back((next_entry, ends));
        }
    }

    /// Frees what the entries before this one have stored.
    pub(crate) fn forget_before(&mut self, entry: usize) {
        if Self::USES_HEAP && self.size.has_seen_bulky() {
            self.release_bulky(entry);
        }
        self.copies.forget_before(entry);
        let passed = self.marks.partition_point(|&(next, _)| next <= entry);
        if let Some((_, [overwritten, admitted, sent])) = self.marks.drain(..passed).next_back() {
            self.overwritten.forget_before(overwritten);
            self.admitted.forget_before(admitted);
            self.sent.forget_before(sent);
        }
    }

    /// Left in the ring, large copies would fill all of it, however few entries are live.
    #[cold]
    fn release_bulky(&mut self, entry: usize) {
        for number in self.copies.start()..entry {
            let copies = &mut self.copies[number];
            copies.message = None;
            if let Some(state) = copies.state.take() {
                let spare = &mut self.spare_states[M::kind(&state)];
                spare.truncate(self.size.least_capacity() / 2);
                spare.push(state);
            }
        }
    }
}

/// An older state of the same kind, to copy this one into.
#[inline(always)]
fn room_for<'a, M: Program>(
    state: &M::State,
    copy: &'a mut Option<M::State>,
    spare: &mut [Vec<M::State>],
) -> &'a mut M::State {
    if copy.as_ref().is_some_and(|old| M::kind(old) != M::kind(state)) {
        spare_copy::<M>(copy, spare);
    }
    copy.get_or_insert_with(|| find_room::<M>(state, spare))
}

#[inline(never)]
fn spare_copy<M: Program>(copy: &mut Option<M::State>, spare: &mut [Vec<M::State>]) {
    if let Some(old) = copy.take() {
        spare[M::kind(&old)].push(old);
    }
}

#[inline(never)]
fn find_room<M: Program>(like: &M::State, spare: &mut [Vec<M::State>]) -> M::State {
    spare[M::kind(like)].pop().unwrap_or_else(|| M::duplicate_fields(like))
}
