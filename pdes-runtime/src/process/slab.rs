//! A list with holes, whose edits can be undone.

use crate::program::{Block, Tracking};
use serde::{Deserialize, Serialize};
use std::mem::{replace, swap};
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

/// A log of more edits than this gives up its memory when it is next used.
const BULKY: usize = 1024;

/// A place in a [`Slab`].
pub(super) trait Id: Copy {
    fn at(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(NonZeroU32);

        impl $name {
            #[inline]
            pub(super) const fn new(index: usize) -> Self {
                assert!(index < u32::MAX as usize, "an entity has too many processes");
                Self(NonZeroU32::MIN.saturating_add(index as u32))
            }
        }

        impl Id for $name {
            #[inline]
            fn at(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }
    )*};
}

ids!(SlotId, ClaimId, LineId, LetterId, ParcelId);

/// The edits of one event, oldest first. It is no part of the state.
pub(super) struct Log<E> {
    is_on: bool,
    edits: Vec<E>,
}

impl<E> Default for Log<E> {
    fn default() -> Self {
        Self { is_on: false, edits: Vec::new() }
    }
}

impl<E> Clone for Log<E> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<E> Log<E> {
    #[inline(always)]
    pub(super) fn note(&mut self, edit: impl FnOnce() -> E) {
        if self.is_on {
            self.push(edit());
        }
    }

    #[cold]
    #[inline(never)]
    fn push(&mut self, edit: E) {
        self.edits.push(edit);
    }

    /// Starts logging, hands the edits to `saved`, or takes them back and calls `undo` on each.
    pub(super) fn track(&mut self, saved: &mut Self, tracking: Tracking, undo: impl FnMut(E)) {
        match tracking {
            Tracking::Begin => self.is_on = true,
            Tracking::End => {
                self.is_on = false;
                swap(&mut self.edits, &mut saved.edits);
                self.edits.clear();
                self.edits.shrink_to(BULKY);
            }
            Tracking::Undo => saved.edits.drain(..).rev().for_each(undo),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
enum Cell<I, T> {
    /// With the next hole.
    Vacant(Option<I>),
    Occupied(T),
}

/// What a cell held, unless it is new, and what the first hole was.
struct Edit<I, T> {
    id: I,
    cell: Option<Cell<I, T>>,
    hole: Option<I>,
}

/// The last hole made is the first filled.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Slab<I, T> {
    cells: Vec<Cell<I, T>>,
    hole: Option<I>,
    #[serde(skip, default = "Log::default")]
    log: Log<Edit<I, T>>,
}

impl<I, T> Default for Slab<I, T> {
    fn default() -> Self {
        Self { cells: Vec::new(), hole: None, log: Log::default() }
    }
}

impl<I: Id, T: Clone> Slab<I, T> {
    /// The most values that it has held at once.
    pub(super) fn peak(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    pub(super) fn get(&self, id: I) -> Option<&T> {
        match self.cells.get(id.index())? {
            Cell::Occupied(value) => Some(value),
            Cell::Vacant(_) => None,
        }
    }

    #[inline]
    pub(super) fn block(&self) -> Block {
        Block::of(self.cells.as_slice())
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &T> {
        (0..self.cells.len()).filter_map(|index| self.get(I::at(index)))
    }

    #[inline]
    pub(super) fn prefetch(&self, id: I) {
        crate::memory::prefetch(&self.cells, id.index());
    }

    #[inline(always)]
    fn edit(&mut self, id: I) -> &mut Cell<I, T> {
        let cell = &mut self.cells[id.index()];
        if self.log.is_on {
            Self::save(&mut self.log, id, cell, &self.hole);
        }
        cell
    }

    #[cold]
    #[inline(never)]
    fn save(log: &mut Log<Edit<I, T>>, id: I, cell: &Cell<I, T>, hole: &Option<I>) {
        log.edits.push(Edit { id, cell: Some(cell.clone()), hole: *hole });
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, value: T) -> I {
        let id = self.hole.unwrap_or_else(|| self.grow());
        let Cell::Vacant(next) = replace(self.edit(id), Cell::Occupied(value)) else { broken() };
        self.hole = next;
        id
    }

    /// Adds a cell, for the caller to fill.
    #[inline(never)]
    fn grow(&mut self) -> I {
        let id = I::at(self.cells.len());
        self.log.note(|| Edit { id, cell: None, hole: None });
        self.cells.push(Cell::Vacant(None));
        id
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, id: I) -> T {
        let hole = Cell::Vacant(self.hole);
        let Cell::Occupied(value) = replace(self.edit(id), hole) else { broken() };
        self.hole = Some(id);
        value
    }

    pub(super) fn track(&mut self, saved: &mut Self, tracking: Tracking) {
        self.log.track(&mut saved.log, tracking, |Edit { id, cell, hole }| {
            self.hole = hole;
            match cell {
                Some(cell) => self.cells[id.index()] = cell,
                None => drop(self.cells.pop()),
            }
        });
    }
}

impl<I: Id, T: Clone> Index<I> for Slab<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        self.get(id).unwrap_or_else(|| broken())
    }
}

impl<I: Id, T: Clone> IndexMut<I> for Slab<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        let Cell::Occupied(value) = self.edit(id) else { broken() };
        value
    }
}

#[cold]
fn broken() -> ! {
    unreachable!("an entity's table of processes names a place that is not in use")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn undoing_restores_values_and_the_order_of_holes() {
        let (mut slab, mut rng) = (Slab::<SlotId, u64>::default(), Random::new(1));
        let mut history = Vec::new();
        for _ in 0..200 {
            let (before, mut saved) = (crate::numeric::digest::digest(&slab), Slab::default());
            slab.track(&mut saved, Tracking::Begin);
            for value in 0..5 {
                let id = SlotId::new(rng.below(12));
                match slab.get(id) {
                    None => drop(slab.insert(value)),
                    Some(_) if rng.chance(0.7) => drop(slab.remove(id)),
                    Some(_) => slab[id] += 1,
                }
            }
            slab.track(&mut saved, Tracking::End);
            history.push((before, saved));
        }
        for (before, mut saved) in history.into_iter().rev() {
            slab.track(&mut saved, Tracking::Undo);
            assert_eq!(crate::numeric::digest::digest(&slab), before);
        }
    }
}
