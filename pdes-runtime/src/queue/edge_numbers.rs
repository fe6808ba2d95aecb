//! Numbers the edges of a region's owned entities, one entity's after another's.

use crate::memory::prefetch;
use crate::numeric::divisor::Divisor;
use crate::topology::layout::Layout;

const SIGNPOST: usize = 16;

pub(super) enum EdgeNumbers {
    /// Every entity has this many edges, as on a torus.
    Regular { degree: u32, divisor: Divisor },
    Listed {
        /// Where each entity's edges start.
        starts: Vec<u32>,
        /// The index of the entity that has each [`SIGNPOST`]th edge.
        signposts: Vec<u32>,
    },
}

impl EdgeNumbers {
    pub(super) fn none() -> Self {
        Self::regular(0)
    }

    fn regular(degree: u32) -> Self {
        Self::Regular { degree, divisor: Divisor::new(degree.max(1)) }
    }

    pub(super) fn new(layout: &Layout) -> Self {
        let degrees = || layout.own().map(|place| layout.shape.degree(layout.id(place)) as u32);
        let first = degrees().next().unwrap_or(0);
        if degrees().all(|degree| degree == first) {
            return Self::regular(first);
        }
        let (mut starts, mut signposts, mut end) = (vec![0], Vec::new(), 0);
        for (index, degree) in (0..).zip(degrees()) {
            end += degree;
            starts.push(end);
            signposts.resize((end as usize).div_ceil(SIGNPOST), index);
        }
        Self::Listed { starts, signposts }
    }

    /// How many edges the entities before this one have.
    #[inline(always)]
    pub(super) fn start(&self, index: usize) -> u32 {
        match self {
            Self::Regular { degree, .. } => (index as u32).wrapping_mul(*degree),
            Self::Listed { starts, .. } => starts[index],
        }
    }

    #[inline(always)]
    pub(super) fn prefetch_start(&self, index: usize) {
        if let Self::Listed { starts, .. } = self {
            prefetch(starts, index);
        }
    }

    /// The index of the entity that has the edge of this number, and which of its edges that is.
    #[inline(always)]
    pub(super) fn locate(&self, number: u32) -> (usize, u32) {
        match self {
            Self::Regular { divisor, .. } => {
                let (index, edge) = divisor.divide(number);
                (index as usize, edge)
            }
            Self::Listed { starts, signposts } => {
                let post = |k: usize| signposts.get(number as usize / SIGNPOST + k);
                let first = post(0).map_or(0, |&index| index as usize);
                let last = post(1).map_or(starts.len() - 1, |&index| index as usize);
                let index = first + starts[first + 1..=last].partition_point(|&it| it <= number);
                (index, number - starts[index])
            }
        }
    }
}
