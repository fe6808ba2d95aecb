//! The three forms of topology, behind one set of questions.

use super::{EntityId, grid::Grid, lists::Lists};
use crate::numeric::digest::digest;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Grid(Arc<Grid>),
    /// Edge `k` of entity `i` leads to `i + 1 + k`, wrapping.
    Complete(u32),
    Graph(Arc<Lists>),
}

impl Shape {
    pub(crate) fn grid(grid: Grid) -> Self {
        Self::Grid(Arc::new(grid))
    }

    #[inline]
    pub(crate) fn entities(&self) -> u32 {
        match self {
            Self::Grid(grid) => grid.entities(),
            Self::Complete(size) => *size,
            Self::Graph(lists) => lists.entities(),
        }
    }

    /// How many edges there are; on an open lattice, a little more.
    pub(crate) fn edges(&self) -> f64 {
        let entities = f64::from(self.entities());
        match self {
            Self::Grid(grid) => entities * grid.max_degree() as f64,
            Self::Complete(_) => entities * (entities - 1.0),
            Self::Graph(lists) => lists.targets.len() as f64,
        }
    }

    /// Whether entities have so many neighbours that going through them is best avoided.
    #[inline]
    pub(crate) fn is_dense(&self) -> bool {
        !matches!(self, Self::Grid(_)) && self.edges() > 32.0 * f64::from(self.entities())
    }

    /// Whether it is so dense that a block of numbers is likely to border on most other entities.
    pub(crate) fn is_close_knit(&self) -> bool {
        let entities = f64::from(self.entities());
        self.is_dense() && self.edges() / entities > entities.sqrt()
    }

    #[inline]
    pub(crate) fn degree(&self, id: EntityId) -> usize {
        match self {
            Self::Grid(grid) => grid.stencil(id).offsets.len(),
            Self::Complete(size) => *size as usize - 1,
            Self::Graph(lists) => lists.edges(id).len(),
        }
    }

    /// Whether some entity is its own neighbour.
    pub(crate) fn has_loops(&self) -> bool {
        match self {
            Self::Grid(grid) => grid.has_loops(),
            Self::Complete(_) => false,
            Self::Graph(lists) => lists.has_loops,
        }
    }

    /// Lattice coordinates; off a lattice, the entity's number along the first axis.
    #[inline]
    pub(crate) fn position(&self, id: EntityId) -> [u32; 3] {
        match self {
            Self::Grid(grid) => grid.position(id),
            _ => [id.0, 0, 0],
        }
    }

    pub(crate) fn least_delay(&self) -> f64 {
        match self {
            Self::Graph(lists) => lists.delays.iter().copied().reduce(f64::min).unwrap_or(0.0),
            _ => 0.0,
        }
    }

    /// Visits each neighbour of `id`, with the delay of the edge to it.
    #[inline]
    pub(crate) fn each_neighbor(&self, id: EntityId, mut visit: impl FnMut(EntityId, f64)) {
        match self {
            Self::Grid(grid) => {
                for offset in &grid.stencil(id).offsets {
                    visit(EntityId(id.0.wrapping_add(*offset)), 0.0);
                }
            }
            Self::Complete(size) => {
                (1..*size).for_each(|k| visit(EntityId((id.0 + k) % size), 0.0))
            }
            Self::Graph(lists) => {
                for k in lists.edges(id) {
                    visit(EntityId(lists.targets[k]), lists.delays.get(k).copied().unwrap_or(0.0));
                }
            }
        }
    }

    /// Visits each entity that has `id` as a neighbour, once for each edge.
    #[inline(always)]
    pub(crate) fn each_watcher(&self, id: EntityId, mut visit: impl FnMut(EntityId)) {
        match self {
            Self::Graph(lists) => lists.reversed().each_watcher(id, visit),
            _ => self.each_neighbor(id, |other, _| visit(other)),
        }
    }

    /// The same, with its edge that leads there.
    #[inline(always)]
    pub(crate) fn each_edge_to(&self, id: EntityId, mut visit: impl FnMut(EntityId, u32)) {
        match self {
            Self::Grid(grid) => {
                let stencil = grid.stencil(id);
                for (edge, offset) in stencil.offsets.iter().enumerate() {
                    let watcher = EntityId(id.0.wrapping_add(*offset));
                    visit(watcher, grid.edge_back(stencil, edge, watcher));
                }
            }
            Self::Complete(size) => {
                (1..*size).for_each(|k| visit(EntityId((id.0 + k) % size), size - k - 1));
            }
            Self::Graph(lists) => {
                lists.edges_to().of(id).iter().for_each(|&(from, edge)| visit(from, edge))
            }
        }
    }

    /// Lets a checkpoint notice that a graph file has changed.
    pub(crate) fn digest(&self) -> u64 {
        match self {
            Self::Grid(grid) => digest(&(grid.sides, grid.max_degree(), grid.boundary as u8)),
            Self::Complete(size) => digest(size),
            Self::Graph(lists) => digest(&(&lists.offsets, &lists.targets, &lists.delays)),
        }
    }
}
