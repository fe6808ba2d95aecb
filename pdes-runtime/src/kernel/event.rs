//! Pending events.

use crate::numeric::random::Random;
use crate::program::{Fields, Program, Recycled, SpareMessages, traits::Traits};
use crate::queue::calendar::Timed;
use crate::queue::key::{Count, Key, Rank, Urgency};
use crate::topology::{EntityId, layout::Place};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::cmp::Ordering;

/// A message that will begin a step.
#[derive(Serialize)]
#[serde(bound = "")]
pub(super) struct Letter<M: Program> {
    pub(super) time: f64,
    pub(super) count: Count,
    pub(super) origin: EntityId,
    pub(super) target: EntityId,
    pub(super) message: M::Message,
}

#[inline(always)]
pub(super) fn urgency<M: Program>(message: &M::Message) -> Urgency {
    if const { !Traits::of(M::KINDS).priorities } {
        return Urgency::of(0);
    }
    let receiver = M::receiver(message);
    Urgency::of(M::KINDS[receiver.kind].handlers[receiver.index].priority)
}

impl<M: Program> Timed for Letter<M> {
    #[inline(always)]
    fn time(&self) -> f64 {
        self.time
    }

    #[inline(always)]
    fn rank(&self) -> Rank {
        Rank::new(urgency::<M>(&self.message), self.origin, self.count)
    }
}

impl<M: Program> Letter<M> {
    /// The letter whose [`key`](Self::key) this is.
    pub(super) fn with_key(key: &Key, target: EntityId, message: M::Message) -> Self {
        let (time, rank) = (key.time(), key.rank());
        Self { time, count: rank.count(), origin: rank.origin(), target, message }
    }

    #[inline(always)]
    pub(super) fn key(&self) -> Key {
        Key::root(self.time, self.rank())
    }

    #[inline(always)]
    pub(super) fn copy_with(&self, spare: &mut SpareMessages) -> Self {
        Self { message: spare.copy(&self.message), ..*self }
    }
}

/// A message that a guard has not let in yet.
#[derive(Clone, Serialize)]
pub(super) struct Waiting<T> {
    pub(super) sender: EntityId,
    pub(super) message: T,
}

impl<T: Recycled + Clone> Waiting<T> {
    pub(super) fn copy_with(&self, spare: &mut SpareMessages) -> Self {
        Self { sender: self.sender, message: spare.copy(&self.message) }
    }
}

/// A run of an entity's delays that were too short for the clock.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Streak {
    pub(super) since: f64,
    pub(super) length: u32,
}

/// An entity whose shared fields an event has changed.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) id: EntityId,
    pub(super) place: Place,
    pub(super) fields: Fields,
}

/// The new shared fields of the entities that one event changed.
pub(super) type Changes<M> = SmallVec<[(EntityId, <M as Program>::Shared); 1]>;

pub(super) enum Action<M: Program> {
    Message(M::Message),

    /// A timer set at zero delay.
    Immediate {
        handler: u16,
    },
    Change {
        handler: u16,
        edge: Option<u32>,
    },
    Retry,
    /// What an event in another region did to entities that this one holds.
    Mirror(Changes<M>),
}

pub(super) struct Event<M: Program> {
    pub(super) key: Key,
    /// Where it happens; for a mirror, where its original did.
    pub(super) entity: EntityId,
    pub(super) action: Action<M>,
}

// Reversed, which puts the earliest event on top of a heap.
impl<M: Program> Ord for Event<M> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl<M: Program> PartialOrd for Event<M> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<M: Program> PartialEq for Event<M> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<M: Program> Eq for Event<M> {}

/// The event being run.
pub(super) struct Turn {
    pub(super) key: Key,
    pub(super) id: EntityId,
    pub(super) place: Place,
    pub(super) random: Random,
}

impl Turn {
    /// Room for a turn, until there is one.
    pub(super) const BLANK: Self = Self {
        key: Key::at(0.0),
        id: EntityId(0),
        place: Place(0),
        random: Random::from_identity(0),
    };

    /// The key of something that this event triggers at zero delay.
    #[inline(always)]
    pub(super) fn child(&self, rank: Rank, edge: Option<u32>) -> Key {
        let salt = self.random.identity().wrapping_add(edge.map_or(0, |edge| u64::from(edge) + 1));
        self.key.child(rank, salt)
    }
}
