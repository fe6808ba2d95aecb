//! Pending events other than timers and clocks: messages, and what a step has yet to run.

use crate::program::constants::Constants;
use crate::program::{Program, SpareMessages, spares::Spares};
use crate::queue::calendar::{Calendar, Timed};
use crate::queue::key::{Count, Key, Rank, Urgency};
use crate::topology::EntityId;
use serde::Serialize;
use smallvec::SmallVec;
use std::cmp::Ordering;
use std::collections::BinaryHeap;

pub(crate) struct Pending<M: Program> {
    pub(crate) messages: Calendar<Message<M>>,
    /// Events whose keys need more than a time and a rank: those within a step, and ghost updates.
    pub(crate) step: BinaryHeap<StepEvent<M>>,
    /// An executor has taken out the messages before this time. What an entity schedules for itself
    /// before it goes to `step`, where that executor looks for it.
    pub(crate) taken_before: f64,
    /// Lists of changes, kept for their allocations.
    spare_changes: Vec<Changes<M>>,
}

/// A message that will begin a step.
#[derive(Serialize)]
#[serde(bound = "")]
pub(crate) struct Message<M: Program> {
    pub(crate) time: f64,
    pub(crate) count: Count,
    pub(crate) origin: EntityId,
    pub(crate) target: EntityId,
    pub(crate) body: M::Message,
}

pub(crate) struct StepEvent<M: Program> {
    pub(crate) key: Key,
    /// Where it happens; for a ghost update, where its original did.
    pub(crate) entity: EntityId,
    pub(crate) action: Action<M>,
}

pub(crate) enum Action<M: Program> {
    Message(M::Message),
    Triggered(Triggered),
    /// What an event in another region did to entities that this one holds.
    GhostUpdate(Changes<M>),
}

/// An event within a step that carries no data of the model's.
#[derive(Clone, Copy)]
pub(crate) enum Triggered {
    /// A timer that was set at zero delay.
    Timer {
        handler: u16,
    },
    Change {
        handler: u16,
        edge: Option<u32>,
    },
    /// A second look at the messages that guards have left waiting.
    Retry,
}

/// The new shared fields of the entities that one event changed.
pub(crate) type Changes<M> = SmallVec<[(EntityId, <M as Program>::Shared); 1]>;

impl<M: Program> Pending<M> {
    pub(super) fn new() -> Self {
        let (messages, step) = (Calendar::new(), BinaryHeap::new());
        Self { messages, step, taken_before: 0.0, spare_changes: Vec::new() }
    }

    /// Puts a message in the queue that its key belongs to.
    #[inline(always)]
    pub(crate) fn put_message(&mut self, key: Key, target: EntityId, body: M::Message) {
        if key.depth() == 0 {
            let (time, rank) = (key.time(), key.rank());
            let (count, origin) = (rank.count(), rank.origin());
            self.messages.push(Message { time, count, origin, target, body });
        } else {
            self.put(key, target, Action::Message(body));
        }
    }

    #[inline]
    pub(crate) fn put(&mut self, key: Key, entity: EntityId, action: Action<M>) {
        self.step.push(StepEvent { key, entity, action });
    }

    /// Takes out an event of the `step` queue, which must be there.
    pub(crate) fn remove(&mut self, key: &Key, entity: EntityId) -> Action<M> {
        let mut events = std::mem::take(&mut self.step).into_vec();
        let found = events.iter().position(|event| (event.entity, &event.key) == (entity, key));
        let event = events.swap_remove(found.expect("an event that is cancelled is pending"));
        self.step = events.into();
        event.action
    }

    /// An empty list, with the allocation of an old one.
    #[inline]
    pub(crate) fn blank_changes(&mut self) -> Changes<M> {
        self.spare_changes.pop().unwrap_or_default()
    }

    /// Keeps the allocations of a list, and of what is left in it.
    #[inline]
    pub(crate) fn recycle(&mut self, mut changes: Changes<M>, spares: &mut Spares<M>) {
        changes.drain(..).for_each(|(_, shared)| spares.keep(shared));
        if changes.spilled() {
            self.spare_changes.push(changes);
        }
    }
}

/// The priority of the handler that will receive a message.
#[inline(always)]
pub(crate) fn urgency<M: Program>(body: &M::Message) -> Urgency {
    Urgency::of(if M::HAS_PRIORITIES { M::declared(M::receiver(body)).priority } else { 0 })
}

impl<M: Program> Message<M> {
    #[inline(always)]
    pub(crate) fn copy_with(&self, spare: &mut SpareMessages) -> Self {
        Self { body: spare.copy(&self.body), ..*self }
    }
}

impl<M: Program> Timed for Message<M> {
    #[inline(always)]
    fn time(&self) -> f64 {
        self.time
    }

    #[inline(always)]
    fn rank(&self) -> Rank {
        Rank::new(urgency::<M>(&self.body), self.origin, self.count)
    }
}

// Reversed, which puts the earliest event on top of a heap.
impl<M: Program> Ord for StepEvent<M> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl<M: Program> PartialOrd for StepEvent<M> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<M: Program> PartialEq for StepEvent<M> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<M: Program> Eq for StepEvent<M> {}
