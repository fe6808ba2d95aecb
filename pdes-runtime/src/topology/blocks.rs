//! A partition into blocks of consecutive numbers, as a run adjusts it.

use super::{partition::Owners, shape::Shape};
use serde::{Deserialize, Serialize};

/// Blocks whose borders can move. Positions count units: layers of a lattice, or else entities.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Blocks {
    /// The entities in a unit.
    unit: u32,
    /// Where each block starts, and then where the last ends. None is empty.
    starts: Vec<u32>,
}

impl Blocks {
    /// The size of a unit, and how many there are.
    pub(super) fn units_of(shape: &Shape) -> (u32, u32) {
        match shape {
            Shape::Grid(grid) => (grid.layer_size(), grid.layers()),
            _ => (1, shape.entities()),
        }
    }

    pub(crate) fn of(shape: &Shape, owners: &Owners) -> Option<Self> {
        let (Owners::Blocks(starts), (unit, units)) = (owners, Self::units_of(shape)) else {
            return None;
        };
        (2..units as usize)
            .contains(&owners.regions())
            .then(|| Self { unit, starts: starts.iter().map(|start| start / unit).collect() })
    }

    pub(crate) fn owners(&self) -> Owners {
        Owners::Blocks(self.starts.iter().map(|start| start * self.unit).collect())
    }

    /// As many regions, of which the first has every entity.
    pub(crate) fn folded(&self) -> Owners {
        let end = self.starts[self.starts.len() - 1] * self.unit;
        Owners::Blocks(
            (0..self.starts.len()).map(|block| if block == 0 { 0 } else { end }).collect(),
        )
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = f64> {
        self.starts.windows(2).map(|ends| f64::from(ends[1] - ends[0]))
    }

    pub(crate) fn units(&self) -> f64 {
        self.sizes().sum()
    }

    /// Blocks in which each but the first starts as near to its `position` as leaves none empty.
    pub(crate) fn with_borders(&self, mut position: impl FnMut(usize) -> f64) -> Self {
        let (mut starts, blocks) = (self.starts.clone(), self.starts.len() - 1);
        for block in 1..blocks {
            let last = starts[blocks] - (blocks - block) as u32;
            starts[block] = (position(block).round() as u32).clamp(starts[block - 1] + 1, last);
        }
        Self { unit: self.unit, starts }
    }
}
