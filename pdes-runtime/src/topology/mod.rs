//! Who neighbours whom, and how that is split among regions.

mod boxes;
pub(crate) mod cell;
pub(crate) mod complete;
mod cut;
mod edge_index;
pub mod generate;
mod graph;
pub(crate) mod grid;
mod lattice;
pub(crate) mod layout;
pub(crate) mod lists;
mod origins;
pub(crate) mod partition;
pub(crate) mod pattern;
pub(crate) mod reversed;
mod routes;
pub(crate) mod shape;
pub(crate) mod wiring;

pub use graph::Graph;
pub use lattice::Lattice;
pub use partition::Partition;
pub use routes::Routes;

use crate::{Error, ErrorKind};
use complete::Complete;
use grid::Grid;
use serde::{Deserialize, Serialize};
use shape::Shape;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use wiring::Wiring;

/// The most entities that a model may have.
pub(crate) const MAX_ENTITIES: u64 = i32::MAX as u64;

/// An entity's number, from 0. On a lattice the basis runs fastest, and then the first axis.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct EntityId(pub u32);

impl EntityId {
    /// The number, for indexing a table.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// A hash whose high bits are the good ones.
    #[inline(always)]
    pub(crate) const fn scrambled(self) -> u32 {
        self.0.wrapping_mul(0x9e37_79b1)
    }
}

impl From<u32> for EntityId {
    fn from(number: u32) -> Self {
        Self(number)
    }
}

impl fmt::Display for EntityId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The entities of a model and their neighbours, with data of type `E` on each edge.
///
/// An entity reads and sends to its neighbours only. Cloning a topology is cheap.
///
/// ```
/// use pdes_runtime::{Graph, Topology};
///
/// assert_eq!(Topology::torus([64, 64]).entities(), 4096);
/// assert_eq!(Topology::from(Graph::undirected(3, [(0, 1), (1, 2)])).entities(), 3);
/// ```
pub struct Topology<E = ()> {
    wiring: Arc<Mutex<Wiring<E>>>,
    entities: u32,
    pub(crate) partition: Option<Partition>,
}

/// Why a topology cannot be built.
#[derive(Clone, Debug)]
pub(crate) enum Flaw {
    TooMany(f64),
    Malformed(String),
}

impl Flaw {
    pub(crate) fn error(&self) -> Error {
        match self {
            Self::TooMany(count) => {
                Error::new(ErrorKind::TooLarge, format!("{count:.3e} entities are too many"))
            }
            Self::Malformed(reason) => {
                Error::new(ErrorKind::Parameter, format!("the topology is impossible: {reason}"))
            }
        }
    }

    fn malformed(reason: &str) -> Self {
        Self::Malformed(reason.to_owned())
    }
}

impl Topology {
    /// `size` entities in a circle. Each one's neighbours are the previous and the next.
    pub fn ring(size: u32) -> Self {
        Self::torus([size])
    }

    /// A periodic lattice with the given one to three sides.
    ///
    /// Neighbours come in the order −x, +x, −y, +y, −z, +z. Where a side is 1 or 2, the same
    /// entity is a neighbour more than once.
    pub fn torus(sides: impl AsRef<[u32]>) -> Self {
        Self::of(Grid::cubic(sides.as_ref(), true).map(Shape::grid))
    }

    /// An open lattice with the given one to three sides: entities on a face have fewer neighbours.
    pub fn grid(sides: impl AsRef<[u32]>) -> Self {
        Self::of(Grid::cubic(sides.as_ref(), false).map(Shape::grid))
    }

    /// `size` entities, each a neighbour of all the others.
    pub fn complete(size: u32) -> Self {
        Self::of(counted(size.into()).map(Complete::new).map(Shape::Complete))
    }

    /// One entity alone, as for a well-mixed system.
    pub fn single() -> Self {
        Self::complete(1)
    }

    /// Gives a lattice the full neighbourhood of 2, 8 or 26, in order of z, then y, then x.
    #[must_use]
    pub fn with_diagonals(self) -> Self {
        let shape = self.shape().and_then(|shape| match shape {
            Shape::Grid(grid) => grid.with_diagonals().map(Shape::grid),
            _ => Err(Flaw::malformed("only a lattice has diagonals")),
        });
        Self { partition: self.partition, ..Self::of(shape) }
    }

    fn of(shape: Result<Shape, Flaw>) -> Self {
        Self::wired(Wiring::new(shape, vec![()]))
    }
}

impl<E> Topology<E> {
    fn wired(wiring: Wiring<E>) -> Self {
        let entities = wiring.shape.as_ref().map_or(0, Shape::entities);
        Self { wiring: Arc::new(Mutex::new(wiring)), entities, partition: None }
    }

    pub(crate) fn wiring(&self) -> MutexGuard<'_, Wiring<E>> {
        self.wiring.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn shape(&self) -> Result<Shape, Flaw> {
        self.wiring().shape.clone()
    }

    /// Frees the edges of this and of all its clones, such as one in a model's table.
    pub(crate) fn release(&self) {
        self.wiring().release();
    }

    /// How many entities there are; 0 if the topology is impossible.
    pub fn entities(&self) -> u32 {
        self.entities
    }

    /// Splits the entities among workers in your own way. The history does not depend on it.
    #[must_use]
    pub fn with_partition(self, partition: Partition) -> Self {
        Self { partition: Some(partition), ..self }
    }
}

impl<E> Clone for Topology<E> {
    fn clone(&self) -> Self {
        Self {
            wiring: self.wiring.clone(),
            entities: self.entities,
            partition: self.partition.clone(),
        }
    }
}

impl<E> fmt::Debug for Topology<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Topology").field("entities", &self.entities()).finish_non_exhaustive()
    }
}

fn counted(entities: f64) -> Result<u32, Flaw> {
    if entities > MAX_ENTITIES as f64 { Err(Flaw::TooMany(entities)) } else { Ok(entities as u32) }
}
