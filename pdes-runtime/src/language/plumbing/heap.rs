//! Finds what a field keeps on the heap, so that it can be asked for before an event needs it.
//!
//! An inherent method goes before a trait's, so [`Reach::blocks`] looks into the types that are
//! named here, and any other falls back to [`Inline`].

use crate::program::Block;
use std::collections::VecDeque;

/// A field.
pub struct Reach<'a, T>(pub &'a T);

/// A field that is taken to keep nothing on the heap.
pub trait Inline {
    /// Visits nothing.
    #[inline(always)]
    fn blocks(&self, _: &mut impl FnMut(Block)) {}
}

impl<T> Inline for Reach<'_, T> {}

impl<T> Reach<'_, Vec<T>> {
    /// Visits the items.
    #[inline(always)]
    pub fn blocks(&self, visit: &mut impl FnMut(Block)) {
        visit(Block::of(self.0.as_slice()));
    }
}

impl<T: ?Sized> Reach<'_, Box<T>> {
    /// Visits the contents.
    #[inline(always)]
    pub fn blocks(&self, visit: &mut impl FnMut(Block)) {
        visit(Block::of::<T>(self.0));
    }
}

impl<T> Reach<'_, VecDeque<T>> {
    /// Visits the items, which may lie in two pieces.
    #[inline(always)]
    pub fn blocks(&self, visit: &mut impl FnMut(Block)) {
        let (front, back) = self.0.as_slices();
        visit(Block::of(front));
        visit(Block::of(back));
    }
}
