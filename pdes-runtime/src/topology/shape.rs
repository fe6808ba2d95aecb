//! The three forms of topology, behind one set of questions.
//!
//! An entity's *edges* are those that the model sees. Its *reach* is all that its events can read or
//! write, which is more only if the model looks beyond the neighbours. Whatever keeps regions in step
//! must go by the reach, as [`Shape::each_neighbor`] and [`Shape::each_watcher`] do.

use super::cell::{Bond, Vector};
use super::{EntityId, Flaw, complete::Complete, grid::Grid, lists::Lists};
use crate::numeric::digest::digest;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Grid(Arc<Grid>),
    Complete(Complete),
    Graph(Arc<Lists>),
}

impl Shape {
    pub(crate) fn grid(grid: Grid) -> Self {
        Self::Grid(Arc::new(grid))
    }

    pub(super) fn reaching(self, hops: u8) -> Result<Self, Flaw> {
        Ok(match self {
            Self::Grid(grid) if hops > 1 => Self::grid(grid.reaching(hops)?),
            Self::Graph(lists) if hops > 1 => Self::Graph(Arc::new(lists.reaching(hops)?)),
            _ => self,
        })
    }

    #[inline]
    pub(crate) fn entities(&self) -> u32 {
        match self {
            Self::Grid(grid) => grid.entities(),
            Self::Complete(Complete { size, .. }) => *size,
            Self::Graph(lists) => lists.entities(),
        }
    }

    /// How many edges there are; on an open lattice, a little more.
    pub(crate) fn edges(&self) -> f64 {
        let entities = f64::from(self.entities());
        match self {
            Self::Grid(grid) => entities * grid.max_degree() as f64,
            Self::Complete(_) => entities * (entities - 1.0),
            Self::Graph(lists) => lists.all_edges as f64,
        }
    }

    /// Whether entities have so many neighbours that going through them is best avoided.
    #[inline]
    pub(crate) fn is_dense(&self) -> bool {
        let edges = match self {
            Self::Grid(_) => return false,
            Self::Complete(_) => self.edges(),
            Self::Graph(lists) => lists.wide().all_edges as f64,
        };
        edges > 32.0 * f64::from(self.entities())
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
            Self::Complete(Complete { size, .. }) => *size as usize - 1,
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

    /// The entity's place in the basis; 0 off a lattice.
    #[inline]
    pub(crate) fn sublattice(&self, id: EntityId) -> usize {
        match self {
            Self::Grid(grid) => grid.sublattice(id),
            _ => 0,
        }
    }

    /// Its place in space; off a lattice, its number along the first axis.
    pub(crate) fn location(&self, id: EntityId) -> Vector {
        match self {
            Self::Grid(grid) => grid.location(id),
            _ => [id.0.into(), 0.0, 0.0],
        }
    }

    /// The bond of each of its edges; none off a lattice.
    #[inline(always)]
    pub(crate) fn bonds(&self, id: EntityId) -> &[Bond] {
        match self {
            Self::Grid(grid) => &grid.stencil(id).bonds,
            _ => &[],
        }
    }

    /// Where each of its edges ends.
    pub(crate) fn targets(&self, id: EntityId) -> impl Iterator<Item = EntityId> {
        let (base, listed, others): (_, &[u32], _) = match self {
            Self::Grid(grid) => (id.0, &grid.stencil(id).offsets, 0..0),
            Self::Complete(Complete { size, .. }) => (0, &[], 1..*size),
            Self::Graph(lists) => (0, &lists.targets[lists.edges(id)], 0..0),
        };
        let listed = listed.iter().map(move |offset| base.wrapping_add(*offset));
        listed.chain(others.map(move |k| (id.0 + k) % self.entities())).map(EntityId)
    }

    pub(crate) fn least_delay(&self) -> f64 {
        match self {
            Self::Graph(lists) => lists.delays.iter().copied().reduce(f64::min).unwrap_or(0.0),
            _ => 0.0,
        }
    }

    /// Visits each entity within reach of `id`, with the delay of the edge to it.
    #[inline]
    pub(crate) fn each_neighbor(&self, id: EntityId, mut visit: impl FnMut(EntityId, f64)) {
        match self {
            Self::Grid(grid) => {
                for offset in &grid.wide().stencil(id).offsets {
                    visit(EntityId(id.0.wrapping_add(*offset)), 0.0);
                }
            }
            Self::Complete(Complete { size, .. }) => {
                (1..*size).for_each(|k| visit(EntityId((id.0 + k) % size), 0.0))
            }
            Self::Graph(lists) => {
                let lists = lists.wide();
                for k in lists.edges(id) {
                    visit(EntityId(lists.targets[k]), lists.delays.get(k).copied().unwrap_or(0.0));
                }
            }
        }
    }

    /// Visits each entity that has `id` within reach, once for each edge.
    #[inline(always)]
    pub(crate) fn each_watcher(&self, id: EntityId, mut visit: impl FnMut(EntityId)) {
        match self {
            Self::Graph(lists) => lists.wide().reversed().each_watcher(id, visit),
            _ => self.each_neighbor(id, |other, _| visit(other)),
        }
    }

    /// Visits each entity that has `id` as a neighbour, with each of its edges that lead there.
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
            Self::Complete(Complete { size, .. }) => {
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
            Self::Grid(grid) => grid.digest(),
            Self::Complete(Complete { size, .. }) => digest(size),
            Self::Graph(lists) => lists.digest(),
        }
    }
}
