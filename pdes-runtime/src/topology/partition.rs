//! Which region owns each entity.

use super::{EntityId, blocks::Blocks, cut, shape::Shape};
use crate::{Error, ErrorKind, Result};
use std::{fmt, ops::Range, sync::Arc};

/// Your own split of the entities among workers.
///
/// ```
/// use pdes_runtime::Partition;
///
/// let round_robin = Partition::new(|entity, workers| entity.index() % workers);
/// ```
#[derive(Clone)]
pub struct Partition(Rule);

type Owner = dyn Fn(EntityId, usize) -> usize + Send + Sync;

#[derive(Clone)]
enum Rule {
    Blocks,
    Given(Arc<Owner>),
}

impl Partition {
    /// `owner` takes an entity and the number of workers, and gives a worker from 0.
    pub fn new(owner: impl Fn(EntityId, usize) -> usize + Send + Sync + 'static) -> Self {
        Self(Rule::Given(Arc::new(owner)))
    }

    /// Blocks of consecutive numbers, as lattices and complete graphs have by default. Only these
    /// can [move their borders](crate::Borders) during a run.
    pub fn blocks() -> Self {
        Self(Rule::Blocks)
    }

    pub(crate) fn is_blocks(&self) -> bool {
        matches!(self.0, Rule::Blocks)
    }
}

impl fmt::Debug for Partition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Partition")
    }
}

/// A region's number. Each region has one worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RegionId(pub(crate) u16);

impl RegionId {
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    pub(crate) fn all(regions: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (0..regions).map(|region| Self(region as u16))
    }
}

#[derive(Debug)]
pub(crate) enum Owners {
    /// Region `r` owns the numbers from element `r` up to element `r + 1`.
    Blocks(Vec<u32>),
    Table {
        owners: Vec<RegionId>,
        regions: usize,
    },
}

impl Owners {
    pub(crate) fn new(shape: &Shape, regions: usize, own: Option<&Partition>) -> Result<Self> {
        Ok(match (shape, own) {
            (_, Some(Partition(Rule::Given(owner)))) if regions > 1 => {
                Self::chosen(shape, regions, &**owner)?
            }
            (Shape::Graph(lists), None) if regions > 1 => {
                let parts = cut::partition(&lists.offsets, &lists.targets, regions);
                let owners = parts.into_iter().map(|part| RegionId(part as u16)).collect();
                Self::Table { owners, regions }
            }
            _ => {
                let (unit, units) = Blocks::units_of(shape);
                let start = |region| (u64::from(units) * region / regions as u64) as u32 * unit;
                Self::Blocks((0..=regions as u64).map(start).collect())
            }
        })
    }

    fn chosen(shape: &Shape, regions: usize, given: &Owner) -> Result<Self> {
        let owner = |id| match given(id, regions) {
            region if region < regions => Ok(RegionId(region as u16)),
            region => Err(Error::new(
                ErrorKind::Options,
                format!(
                    "the partition gives entity {id} to worker {region}, but the {regions} workers count from 0"
                ),
            )),
        };
        let owners = (0..shape.entities()).map(EntityId).map(owner).collect::<Result<_>>()?;
        Ok(Self::Table { owners, regions })
    }

    pub(crate) fn regions(&self) -> usize {
        match self {
            Self::Blocks(starts) => starts.len() - 1,
            Self::Table { regions, .. } => *regions,
        }
    }

    #[inline]
    pub(crate) fn of(&self, id: EntityId) -> RegionId {
        match self {
            Self::Blocks(starts) => {
                RegionId(starts[1..].partition_point(|&end| end <= id.0) as u16)
            }
            Self::Table { owners, .. } => owners[id.index()],
        }
    }

    pub(crate) fn block(&self, region: RegionId) -> Option<Range<u32>> {
        match self {
            Self::Blocks(starts) => Some(starts[region.index()]..starts[region.index() + 1]),
            Self::Table { .. } => None,
        }
    }
}
