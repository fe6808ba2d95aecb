//! The tree over which workers, or ranks, reduce values.
//!
//! Its top is several roots, so that a few workers hear one another in one hop.

use std::ops::Range;

pub(crate) const ROOTS: usize = 4;
pub(crate) const FAN_OUT: usize = 3;

/// One member's place among so many.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) own: usize,
    pub(crate) count: usize,
}

impl Node {
    /// Its parent, or else the other roots.
    pub(crate) fn above(self) -> impl Iterator<Item = usize> {
        let all = match self.own.checked_sub(ROOTS) {
            Some(past) => past / FAN_OUT..past / FAN_OUT + 1,
            None => 0..ROOTS.min(self.count),
        };
        all.filter(move |&it| it != self.own)
    }

    pub(crate) fn children(self) -> Range<usize> {
        let first = ROOTS + FAN_OUT * self.own;
        first.min(self.count)..(first + FAN_OUT).min(self.count)
    }

    /// Its parent and its children, where the first root is the parent of the others.
    pub(crate) fn under_one_root(self) -> (Option<usize>, impl Iterator<Item = usize> + Clone) {
        let roots = if self.own == 0 { 1..ROOTS.min(self.count) } else { 0..0 };
        (self.above().next().filter(|_| self.own > 0), roots.chain(self.children()))
    }
}
