//! What the dependency graph tells a protocol.

use crate::numeric::after;
use crate::queue::key::Key;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lookahead {
    /// The least time in which one entity can affect another.
    pub(crate) least: f64,
    /// The same without the delays of edges.
    pub(crate) of_handlers: f64,
    /// Entities affect one another only by messages, and may promise more than the least.
    pub(crate) promises: bool,
    /// Every event is a thinned attempt, at this total bound for each entity.
    pub(crate) sweep_rate: Option<f64>,
    /// An event can change an entity of another region, and so reach a third.
    pub(crate) joint: bool,
}

impl Lookahead {
    /// Whether messages take some time, and entities affect one another in no other way.
    pub(crate) fn allows_strips(&self) -> bool {
        self.least > 0.0 || self.promises
    }

    /// Whether a conservative protocol can run several regions at once.
    pub(crate) fn exists(&self) -> bool {
        self.allows_strips() || self.sweep_rate.is_some()
    }

    /// The limit before which nothing that an event at `key` or later does can arrive.
    pub(crate) fn horizon(&self, key: Key) -> Key {
        if self.least > 0.0 { Key::at(after(key.time(), self.least)) } else { key.next() }
    }
}
