//! A graph in which every entity is a neighbour of all the others.

use super::EntityId;
use std::sync::{Arc, OnceLock};

/// Edge `k` of entity `i` leads to `i + 1 + k`, wrapping.
#[derive(Clone, Debug)]
pub(crate) struct Complete {
    pub(crate) size: u32,
    /// `0..size` twice over, of which a slice is an entity's neighbours. All regions share it.
    twice: Arc<OnceLock<Vec<u32>>>,
}

impl Complete {
    pub(super) fn new(size: u32) -> Self {
        Self { size, twice: Arc::default() }
    }

    pub(super) fn but(&self, id: EntityId) -> &[u32] {
        let twice = self.twice.get_or_init(|| (0..self.size).chain(0..self.size).collect());
        &twice[id.index() + 1..id.index() + self.size as usize]
    }
}
