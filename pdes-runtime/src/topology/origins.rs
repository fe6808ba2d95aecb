//! Where the edges of a graph under construction start.

use super::lists::starts;
use crate::memory::{make_room, roomy, try_make_room};
use std::iter::repeat_n;

/// So many entities may be passed over before there are edges to pay for their room.
const FREE_GAP: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(super) enum Origins {
    /// The edges have come entity by entity. Where each one's edges start, and where the last's end.
    Ordered(Vec<usize>),
    /// The origin of each edge.
    Mixed(Vec<u32>),
}

impl Default for Origins {
    fn default() -> Self {
        Self::Ordered(vec![0])
    }
}

impl Origins {
    #[inline(always)]
    pub(super) fn push(&mut self, from: u32) {
        match self {
            Self::Mixed(each) => each.push(from),
            Self::Ordered(offsets) if offsets.len() == from as usize + 2 => {
                offsets[from as usize + 1] += 1;
            }
            Self::Ordered(_) => self.begin(from),
        }
    }

    /// Adds an edge from another entity than the last.
    fn begin(&mut self, from: u32) {
        if let Self::Ordered(offsets) = self {
            let (index, edges) = (from as usize, offsets[offsets.len() - 1]);
            if (offsets.len() - 1..FREE_GAP + 2 * edges).contains(&index) {
                offsets.resize(index + 1, edges);
                return offsets.push(edges + 1);
            }
            let mut each = roomy(2 * edges);
            each.extend(in_order(offsets));
            *self = Self::Mixed(each);
        }
        self.push(from);
    }

    /// Makes room for so many in all, if the system allows.
    pub(super) fn try_make_room(&mut self, entities: u32, edges: usize) {
        match self {
            Self::Ordered(offsets) => try_make_room(offsets, edges.min(entities as usize) + 1),
            Self::Mixed(each) => try_make_room(each, edges),
        }
    }

    /// The origin of the first edge that is `wanted`, given that origin and the edge's number.
    pub(super) fn find(&self, wanted: impl Fn(u32, usize) -> bool) -> Option<(u32, usize)> {
        match self {
            Self::Ordered(offsets) => (0..).zip(offsets.windows(2)).find_map(|(from, ends)| {
                (ends[0]..ends[1]).find(|&edge| wanted(from, edge)).map(|edge| (from, edge))
            }),
            Self::Mixed(each) => {
                each.iter().copied().zip(0..).find(|&(from, edge)| wanted(from, edge))
            }
        }
    }

    /// Where each entity's edges start once they are in order, and their origins if they are not yet.
    pub(super) fn finish(self, entities: u32) -> (Vec<usize>, Option<Vec<u32>>) {
        match self {
            Self::Ordered(mut offsets) => {
                let (len, edges) = (entities as usize + 1, offsets[offsets.len() - 1]);
                make_room(&mut offsets, len);
                offsets.resize(len, edges);
                offsets.shrink_to_fit();
                (offsets, None)
            }
            Self::Mixed(each) => {
                (starts(entities, each.iter().copied()), Some(each).filter(|it| !it.is_sorted()))
            }
        }
    }
}

fn in_order(offsets: &[usize]) -> impl Iterator<Item = u32> {
    (0..).zip(offsets.windows(2)).flat_map(|(from, ends)| repeat_n(from, ends[1] - ends[0]))
}
