//! What the kernel keeps for each owned entity, beside its state.

use super::event::Waiting;
use crate::memory::{make_room, roomy_with_spare};
use crate::program::{Status, effects::Promise, traits::Traits};
use std::ops::{Deref, DerefMut, Index, IndexMut, Range};

/// Unused rows before a column's first. Large arrays all start at one offset in a page, and a
/// processor holds up a load that has the same offset as a store just made, here to a state.
const LEAD: usize = 100;

/// A row for each owned entity, or none if the model declares no use for them.
pub(super) struct Column<T>(Vec<T>);

impl<T: Clone + Default> Column<T> {
    fn new(is_used: bool, rows: usize, spare: usize) -> Self {
        if !is_used {
            return Self(Vec::new());
        }
        let mut column = roomy_with_spare(LEAD + rows, spare);
        column.resize(LEAD + rows, T::default());
        Self(column)
    }

    fn cut(&mut self, rows: Range<usize>) -> Self {
        let mut cut = Self::new(!self.0.is_empty(), 0, rows.len());
        if !self.0.is_empty() {
            cut.0.extend(self.0.drain(LEAD + rows.start..LEAD + rows.end));
        }
        cut
    }

    fn insert(&mut self, row: usize, mut rows: Self) {
        if !rows.is_empty() {
            let len = self.0.len() + rows.len();
            make_room(&mut self.0, len);
            self.0.splice(LEAD + row..LEAD + row, rows.0.drain(LEAD..));
        }
    }
}

impl<T> Column<T> {
    #[inline(always)]
    pub(super) fn prefetch(&self, row: usize) {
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

pub(super) struct Columns<Message> {
    /// How many messages each entity has sent.
    pub(super) sent: Column<u64>,
    pub(super) statuses: Column<Status>,
    pub(super) promises: Column<Promise>,
    pub(super) waiting: Column<Vec<Waiting<Message>>>,
}

impl<Message: Clone> Columns<Message> {
    /// The `spare` rows take no memory until they are used.
    pub(super) fn new(traits: Traits, rows: usize, spare: usize) -> Self {
        Self {
            sent: Column::new(traits.messages, rows, spare),
            statuses: Column::new(traits.retires, rows, spare),
            promises: Column::new(traits.promises, rows, spare),
            waiting: Column::new(traits.guards, rows, spare),
        }
    }

    pub(super) fn cut(&mut self, rows: Range<usize>) -> Self {
        Self {
            sent: self.sent.cut(rows.clone()),
            statuses: self.statuses.cut(rows.clone()),
            promises: self.promises.cut(rows.clone()),
            waiting: self.waiting.cut(rows),
        }
    }

    pub(super) fn insert(&mut self, row: usize, Self { sent, statuses, promises, waiting }: Self) {
        self.sent.insert(row, sent);
        self.statuses.insert(row, statuses);
        self.promises.insert(row, promises);
        self.waiting.insert(row, waiting);
    }

    /// Becomes a copy, in the allocations that it has.
    pub(super) fn copy(&mut self, Self { sent, statuses, promises, waiting }: &Self) {
        self.sent.0.clone_from(&sent.0);
        self.statuses.0.clone_from(&statuses.0);
        self.promises.0.clone_from(&promises.0);
        self.waiting.0.clone_from(&waiting.0);
    }
}
