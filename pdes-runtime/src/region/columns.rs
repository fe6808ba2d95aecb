//! What a region keeps for each owned entity, beside its state.

use super::waiting::WaitingList;
use crate::memory::roomy;
use crate::program::{Status, effects::Promise, traits::Traits};
use crate::topology::EntityId;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::ops::{Deref, DerefMut, Index, IndexMut};

/// Unused rows before a column's first. Large arrays all start at one offset in a page, and a
/// processor holds up a load that has the same offset as a store just made, here to a state.
const LEAD: usize = 100;

/// A row for each owned entity, or none if the model declares no use for them.
pub(crate) struct Column<T>(Vec<T>);

impl<T: Clone + Default> Column<T> {
    fn new(is_used: bool, rows: usize) -> Self {
        if !is_used {
            return Self(Vec::new());
        }
        let mut column = roomy(LEAD + rows);
        column.resize(LEAD + rows, T::default());
        Self(column)
    }
}

impl<T> Column<T> {
    #[inline(always)]
    pub(crate) fn prefetch(&self, row: usize) {
        crate::memory::prefetch(&self.0, LEAD + row);
    }
}

impl<T> Deref for Column<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.0.get(LEAD..).unwrap_or_default()
    }
}

impl<T> DerefMut for Column<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        self.0.get_mut(LEAD..).unwrap_or_default()
    }
}

impl<T> Index<usize> for Column<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, row: usize) -> &T {
        &self.0[LEAD + row]
    }
}

impl<T> IndexMut<usize> for Column<T> {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut T {
        &mut self.0[LEAD + row]
    }
}

/// A run of an entity's delays that were too short to move the time.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Streak {
    pub(crate) since: f64,
    pub(crate) length: u32,
}

/// The few entities that have a streak.
#[derive(Clone, Default)]
pub(crate) struct Streaks(HashMap<EntityId, Streak>);

impl Streaks {
    pub(crate) fn get(&self, id: EntityId) -> Option<Streak> {
        if self.0.is_empty() { None } else { self.0.get(&id).copied() }
    }

    pub(crate) fn set(&mut self, id: EntityId, streak: Option<Streak>) {
        match streak {
            Some(streak) => self.0.insert(id, streak),
            None if self.0.is_empty() => None,
            None => self.0.remove(&id),
        };
    }
}

pub(crate) struct Columns<Message> {
    /// How many messages each entity has sent.
    pub(crate) sent: Column<u64>,
    pub(crate) statuses: Column<Status>,
    pub(crate) promises: Column<Promise>,
    pub(crate) waiting: Column<WaitingList<Message>>,
}

impl<Message: Clone> Columns<Message> {
    pub(super) fn new(traits: Traits, rows: usize) -> Self {
        Self {
            sent: Column::new(traits.messages, rows),
            statuses: Column::new(traits.retires, rows),
            promises: Column::new(traits.promises, rows),
            waiting: Column::new(traits.guards, rows),
        }
    }

    /// Sets a row in those of these three columns that the model uses.
    pub(super) fn set(&mut self, row: usize, sent: u64, status: Status, promise: Promise) {
        self.sent.get_mut(row).into_iter().for_each(|own| *own = sent);
        self.statuses.get_mut(row).into_iter().for_each(|own| *own = status);
        self.promises.get_mut(row).into_iter().for_each(|own| *own = promise);
    }

    /// Becomes a copy, in the allocations that it has.
    pub(super) fn copy(&mut self, Self { sent, statuses, promises, waiting }: &Self) {
        self.sent.0.clone_from(&sent.0);
        self.statuses.0.clone_from(&statuses.0);
        self.promises.0.clone_from(&promises.0);
        self.waiting.0.clone_from(&waiting.0);
    }
}
