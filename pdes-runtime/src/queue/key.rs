//! The one total order of events. Every part of a key is known where the event is made, so
//! regions agree on the order without asking one another.

use crate::numeric::random::Random;
use crate::topology::EntityId;
use serde::{Deserialize, Serialize};

/// A priority, turned so that the smaller goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Urgency(u8);

impl Urgency {
    /// Start handlers and edits from outside come before every event at their time.
    pub(crate) const OUTSIDE: Self = Self(1);

    #[inline(always)]
    pub(crate) const fn of(priority: i8) -> Self {
        Self((128 - priority as i16) as u8)
    }
}

/// Orders the events that come from one entity: its clocks and timers, then its messages.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Count(#[serde(with = "postcard::fixint::le")] u64);

impl Count {
    /// Another look at the messages that guards have left waiting.
    pub(crate) const RETRY: Self = Self(1 << 62);

    /// The first draw of an entity's clocks, at the start or on resuming a dispenser's run.
    pub(crate) const FIRST_DRAW: Self = Self(1 << 62 | 1);

    /// How many epochs have counts of their own.
    pub(crate) const EPOCHS: u64 = 1 << 30;

    /// The messages that an entity counts as having sent when an epoch begins. That is more than it has
    /// sent, so its older messages still go first.
    pub(crate) const fn sent_before_epoch(number: u64) -> u64 {
        number << 32
    }

    pub(crate) const fn start(handler: usize) -> Self {
        Self(1 << 61 | handler as u64)
    }

    pub(crate) const fn edit(edits_before: u64) -> Self {
        Self(1 << 60 | edits_before)
    }

    /// `detail` is a clock's edge, or the entity that a change handler runs on.
    #[inline(always)]
    pub(crate) const fn handler(index: usize, detail: u32) -> Self {
        Self((index as u64) << 32 | detail as u64)
    }

    #[inline(always)]
    pub(crate) const fn message(sent_before: u64) -> Self {
        Self(1 << 63 | sent_before)
    }

    /// The inverse of [`message`](Self::message).
    pub(crate) const fn sent_before(self) -> u64 {
        self.0 & !(1 << 63)
    }
}

/// Breaks ties in time: by depth in the step, priority, origin, then the origin's count.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Rank {
    #[serde(with = "postcard::fixint::le")]
    who: u64,
    count: Count,
}

impl Rank {
    #[inline(always)]
    pub(crate) const fn new(urgency: Urgency, origin: EntityId, count: Count) -> Self {
        Self { who: (urgency.0 as u64) << 32 | origin.0 as u64, count }
    }

    #[inline(always)]
    pub(crate) const fn origin(self) -> EntityId {
        EntityId(self.who as u32)
    }

    #[inline(always)]
    pub(crate) const fn count(self) -> Count {
        self.count
    }

    /// How many bits [`root_bits`](Self::root_bits) uses.
    pub(crate) const ROOT_BITS: u32 = Key::DEPTH_SHIFT + u64::BITS;

    /// A number in the same order, for an event that begins a step.
    #[inline(always)]
    pub(crate) const fn root_bits(self) -> u128 {
        (self.who as u128) << u64::BITS | self.count.0 as u128
    }

    /// The leading parts of such a number.
    #[inline(always)]
    pub(crate) const fn urgency_and_origin(root_bits: u128) -> [u32; 2] {
        let who = (root_bits >> u64::BITS) as u64;
        [(who >> 32) as u32, who as u32]
    }

    /// Names the random stream of this event at `target`.
    #[inline(always)]
    pub(crate) const fn label(self, target: EntityId) -> u64 {
        (self.who << 32 | target.0 as u64)
            .wrapping_add(self.count.0.wrapping_mul(0x2545_f491_4f6c_dd1d))
    }
}

/// An event's place within a step: all zero for the event that began the step.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Descent {
    rank: Rank,
    /// From the cause's random stream. It tells apart events that are otherwise alike.
    #[serde(with = "postcard::fixint::le")]
    salt: u64,
}

/// An event's place in the history, or a limit between events.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Key {
    /// Times are never negative, so their bits are in the same order.
    #[serde(with = "postcard::fixint::le")]
    time: u64,
    /// The rank of the event that began the step, which keeps the step together.
    root: Rank,
    descent: Descent,
}

/// The bytes of a key, and those of them that are not zero outside a step.
pub(crate) const KEY_BYTES: usize = 48;
pub(crate) const ROOT_BYTES: usize = 24;

impl Key {
    pub(crate) const NEVER: Self = Self::at(f64::INFINITY);
    pub(crate) const MAX_DEPTH: u32 = (1 << 24) - 2;
    const DEPTH_SHIFT: u32 = 40;

    /// Before every event at `time`.
    #[inline(always)]
    pub(crate) const fn at(time: f64) -> Self {
        Self::root(time, Rank { who: 0, count: Count(0) })
    }

    /// After the edits at `time` and all that they trigger, but before the events.
    pub(crate) const fn after_edits(time: f64) -> Self {
        Self::root(time, Rank::new(Urgency(2), EntityId(0), Count(0)))
    }

    #[inline(always)]
    pub(crate) const fn root(time: f64, root: Rank) -> Self {
        let rank = Rank { who: 0, count: Count(0) };
        Self { time: time.to_bits(), root, descent: Descent { rank, salt: 0 } }
    }

    /// The key of an event that this one triggers at zero delay.
    #[inline(always)]
    pub(crate) fn child(&self, rank: Rank, salt: u64) -> Self {
        let who = u64::from(self.depth() + 1) << Self::DEPTH_SHIFT | rank.who;
        self.with_descent(Descent { rank: Rank { who, ..rank }, salt })
    }

    #[inline(always)]
    pub(crate) fn with_descent(&self, descent: Descent) -> Self {
        Self { descent, ..*self }
    }

    #[inline(always)]
    pub(crate) fn descent(&self) -> Descent {
        self.descent
    }

    /// The least limit that lets this key through.
    #[inline(always)]
    pub(crate) fn next(mut self) -> Self {
        self.descent.salt = self.descent.salt.saturating_add(1);
        self
    }

    #[inline(always)]
    pub(crate) const fn time(&self) -> f64 {
        f64::from_bits(self.time)
    }

    #[inline(always)]
    pub(crate) const fn depth(&self) -> u32 {
        (self.descent.rank.who >> Self::DEPTH_SHIFT) as u32
    }

    /// Whether it belongs to a start or an edit, or to what an edit has triggered.
    #[inline(always)]
    pub(crate) const fn is_outside(&self) -> bool {
        self.root.who >> 32 == Urgency::OUTSIDE.0 as u64
    }

    /// Whether it is that of a start handler.
    #[inline(always)]
    pub(crate) const fn is_start(&self) -> bool {
        self.is_outside() && self.root.count.0 >> 61 == 1
    }

    /// The event's own rank.
    #[inline(always)]
    pub(crate) const fn rank(&self) -> Rank {
        if self.depth() == 0 { self.root } else { self.descent.rank }
    }

    /// Writes as many words as there is room for.
    #[inline(always)]
    pub(crate) fn write(&self, bytes: &mut [u8]) {
        let Descent { rank, salt } = self.descent;
        let words = [self.time, self.root.who, self.root.count.0, rank.who, rank.count.0, salt];
        for (room, word) in bytes.as_chunks_mut().0.iter_mut().zip(words) {
            *room = word.to_le_bytes();
        }
    }

    /// Missing words are zero.
    #[inline(always)]
    pub(crate) fn from_bytes<const N: usize>(bytes: &[u8; N]) -> Self {
        let word =
            |k: usize| bytes.as_chunks().0.get(k).map_or(0, |&word| u64::from_le_bytes(word));
        let rank = |k: usize| Rank { who: word(k), count: Count(word(k + 1)) };
        Self { time: word(0), root: rank(1), descent: Descent { rank: rank(3), salt: word(5) } }
    }

    /// `self < other`, written out so that it needs neither key in memory.
    #[inline(always)]
    pub(crate) fn before(&self, other: &Self) -> bool {
        let words = |key: &Self| {
            let Descent { rank, salt } = key.descent;
            (key.time, key.root.who, key.root.count.0, rank.who, rank.count.0, salt)
        };
        if self.time == other.time { words(self) < words(other) } else { self.time < other.time }
    }

    /// The random generator of an event that begins a step, from its label and the bits of its time.
    #[inline(always)]
    pub(crate) fn root_random(seed: &Random, label: u64, time: u64) -> Random {
        seed.fork(label).fork(time)
    }

    /// The random generator of this event at `target`.
    #[inline(always)]
    pub(crate) fn random(&self, seed: &Random, target: EntityId) -> Random {
        if self.depth() == 0 {
            Self::root_random(seed, self.root.label(target), self.time)
        } else {
            Random::from_identity(self.descent.salt).fork(self.descent.rank.label(target))
        }
    }
}
