//! The dependency graph, as constants.

use serde::{Deserialize, Serialize};

/// A set of one kind's fields: bit `k` stands for field `k`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fields(pub u64);

impl Fields {
    /// No field.
    pub const NONE: Self = Self(0);
    /// Every field.
    pub const ALL: Self = Self(u64::MAX);

    #[inline(always)]
    pub(crate) const fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    #[inline(always)]
    pub(crate) const fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub(crate) const fn has(self, field: usize) -> bool {
        self.0 >> field & 1 == 1
    }
}

/// A field of an entity.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// Its name.
    pub name: &'static str,
    /// Its type, as written.
    pub type_name: &'static str,
    /// Whether neighbours see it.
    pub shared: bool,
}

/// Shared fields of the neighbours of one kind.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// The neighbours' index among the model's kinds.
    pub kind: usize,
    /// Their fields.
    pub fields: Fields,
}

/// Whether `accesses` include any of `fields` of `kind`.
#[inline(always)]
pub(crate) fn reaches(accesses: &[Access], kind: usize, fields: Fields) -> bool {
    accesses.iter().any(|access| access.kind == kind && access.fields.meets(fields))
}

/// A kind of entity. It has at most 64 fields and 4,096 handlers.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    /// The struct's name.
    pub name: &'static str,
    /// Its fields, in order.
    pub fields: &'static [Field],
    /// Its handlers, in order.
    pub handlers: &'static [Handler],
    /// The fields that it marks for snapshots.
    pub marked: &'static [&'static str],
    /// Whether it lists objects for snapshots.
    pub has_objects: bool,
}

/// One handler of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct HandlerId {
    /// The index among the model's kinds.
    pub kind: usize,
    /// The index among that kind's handlers.
    pub index: usize,
}

/// What makes a handler run.
#[derive(Clone, Copy, Debug)]
pub enum Trigger {
    /// The start of the run. Such a handler writes no shared field, and is not an event.
    Start,
    /// A message.
    Message {
        /// The name of the message's type.
        message: &'static str,
        /// Whether a guard may leave it waiting.
        guarded: bool,
    },
    /// The entity's timer of the same name.
    Timer,
    /// A Poisson clock.
    Poisson(Clock),
    /// A change to a shared field. It runs once for each edge to a neighbour that changed, and
    /// once with no subject if the entity itself changed.
    Change {
        /// The entity's own shared fields that it watches.
        own: Fields,
        /// The neighbours' fields that it watches.
        neighbors: &'static [Access],
    },
}

/// What a Poisson handler's rate depends on.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// The own fields that the rate reads: [`Fields::ALL`] unless it narrows them.
    pub own: Fields,
    /// The neighbours' fields that it reads.
    pub neighbors: &'static [Access],
    /// Whether each edge has its own clock. With a `reach` of 1, its rate reads only the neighbour at its end.
    pub per_edge: bool,
    /// Whether the rate takes only a few different values.
    pub classes: bool,
    /// How many edges away the furthest of those neighbours can be.
    pub reach: u8,
    /// Whether the rate reads the time.
    pub varies: bool,
}

/// A handler and everything that it declares.
#[derive(Clone, Copy, Debug)]
pub struct Handler {
    /// The method's name.
    pub name: &'static str,
    /// What makes it run.
    pub trigger: Trigger,
    /// From −100 to 100. Of events at one time, the higher goes first.
    pub priority: i8,
    /// The neighbours' fields that it reads.
    pub reads: &'static [Access],
    /// How many edges away the neighbours that it reads or writes can be.
    pub reach: u8,
    /// The own fields that it writes.
    pub writes: Fields,
    /// The neighbours' fields that it writes, in a joint step.
    pub joint: &'static [Access],
    /// The names of the message types that it sends.
    pub sends: &'static [&'static str],
    /// The names of the message types that it schedules for its own entity.
    pub schedules: &'static [&'static str],
    /// The names of the timers that it sets or cancels.
    pub sets: &'static [&'static str],
    /// The names of the tallies, gauges, histograms and records that it adds to.
    pub outputs: &'static [&'static str],
    /// Whether it promises silence or a delay.
    pub promises: bool,
    /// Whether it may put its entity to sleep or finish it.
    pub retires: bool,
    /// Whether it has a guard that gives one answer for all its messages.
    pub guard_ignores_message: bool,
}

impl Handler {
    /// A handler that declares nothing, to update with what it does declare.
    pub const fn new(name: &'static str, trigger: Trigger) -> Self {
        Self {
            name,
            trigger,
            priority: 0,
            reads: &[],
            reach: 1,
            writes: Fields::NONE,
            joint: &[],
            sends: &[],
            schedules: &[],
            sets: &[],
            outputs: &[],
            promises: false,
            retires: false,
            guard_ignores_message: false,
        }
    }

    /// Whether its body sees the neighbours' fields.
    #[inline(always)]
    pub(crate) const fn looks(&self) -> bool {
        !self.reads.is_empty() || !self.joint.is_empty()
    }
}

/// A type of record.
#[derive(Clone, Copy, Debug)]
pub struct RecordType {
    /// The struct's name.
    pub name: &'static str,
    /// Its fields' names.
    pub columns: &'static [&'static str],
}
