//! Finds what a field keeps on the heap, so that it can be prefetched before an event needs it.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_boxes_show_their_bytes_and_other_fields_none() {
        let mut ring = VecDeque::from([0u16; 6]);
        ring.rotate_left(2);
        let mut bytes = Vec::new();
        let mut visit = |block: Block| bytes.push(block.bytes);
        Reach(&vec![0u64; 5]).blocks(&mut visit);
        Reach(&Box::<[u32]>::from([0; 7])).blocks(&mut visit);
        Reach(&[0u64; 9]).blocks(&mut visit);
        Reach(&ring).blocks(&mut visit);
        assert_eq!(bytes, [40, 28, 8, 4]);
    }
}
