//! The order of events and their random streams, as the guide's page on meaning gives them.

use pdes_runtime::Random;
use std::cmp::Reverse;

/// An origin's own count, in the order in which its events go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Count {
    /// With a clock's edge, or the entity that a change handler runs on.
    Handler(usize, u32),
    Edit(u64),
    Start(usize),
    Retry,
    FirstDraw,
    Message(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    priority: Reverse<i8>,
    pub origin: u32,
    count: Count,
}

impl Rank {
    pub fn new(priority: i8, origin: u32, count: Count) -> Self {
        Self { priority: Reverse(priority), origin, count }
    }

    pub fn label(&self, target: u32) -> u64 {
        let count = match self.count {
            Count::Handler(index, detail) => (index as u64) << 32 | u64::from(detail),
            Count::Edit(before) => 1 << 60 | before,
            Count::Start(index) => 1 << 61 | index as u64,
            Count::Retry => 1 << 62,
            Count::FirstDraw => 1 << 62 | 1,
            Count::Message(before) => 1 << 63 | before,
        };
        let ends = u64::from(self.origin) << 32 | u64::from(target);
        ends.wrapping_add(count.wrapping_mul(0x2545_f491_4f6c_dd1d))
    }
}

/// Sorts as the events happen.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Key {
    pub time: f64,
    step: Rank,
    pub depth: u32,
    pub rank: Rank,
    /// The state of the cause's generator.
    salt: u64,
}

impl Key {
    pub fn root(time: f64, rank: Rank) -> Self {
        Self { time, step: rank, depth: 0, rank, salt: 0 }
    }

    /// A start or an edit, which goes before every event at its time.
    pub fn outside(time: f64, entity: u32, count: Count) -> Self {
        Self::root(time, Rank::new(i8::MAX, entity, count))
    }

    /// Something that the event with this key and generator triggers at zero delay.
    pub fn child(&self, cause: &Random, rank: Rank, edge: Option<usize>) -> Self {
        let salt = state(cause).wrapping_add(edge.map_or(0, |edge| edge as u64 + 1));
        Self { depth: self.depth + 1, rank, salt, ..*self }
    }

    pub fn random(&self, seed: u64, target: u32) -> Random {
        let label = self.rank.label(target);
        if self.depth == 0 {
            Random::new(seed).fork(label).fork(self.time.to_bits())
        } else {
            serde_json::from_value::<Random>(self.salt.into()).unwrap().fork(label)
        }
    }
}

pub fn state(random: &Random) -> u64 {
    serde_json::to_value(random).unwrap().as_u64().unwrap()
}
