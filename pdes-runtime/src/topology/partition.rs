//! Which region owns each entity.

use super::{EntityId, boxes::Boxes, cut, lists::Lists, shape::Shape};
use crate::{Error, ErrorKind, Result};
use std::{fmt, ops::Range, sync::Arc};

/// Blocks that cut no more than this share of a graph's edges will do.
const NARROW_SHARE: f64 = 0.03;
/// Another partition must cut no more than this share of what blocks do.
const WORTHY_SHARE: f64 = 0.75;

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

    /// Blocks of consecutive numbers, which on a lattice are slabs.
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
    Boxes(Boxes),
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
            (Shape::Graph(lists), None) if regions > 1 => Self::searched(shape, lists, regions),
            (Shape::Grid(grid), None) if let Some(boxes) = Boxes::new(grid, regions) => {
                Self::Boxes(boxes)
            }
            _ => Self::Blocks(equal_blocks(shape, regions)),
        })
    }

    /// The first region owns every entity.
    pub(crate) fn undivided(shape: &Shape, regions: usize) -> Self {
        Self::Blocks([0].into_iter().chain(vec![shape.entities(); regions]).collect())
    }

    /// Blocks need no search and few tables. Only a much narrower cut
    /// is worth more.
    fn searched(shape: &Shape, lists: &Lists, regions: usize) -> Self {
        let starts = equal_blocks(shape, regions);
        let cut = lists.edges_between(&starts);
        if is_narrow(cut, lists) {
            return Self::Blocks(starts);
        }
        let parts = cut::partition(&lists.offsets, &lists.targets, regions);
        let leaving = |id: EntityId| {
            let ends = lists.targets[lists.edges(id)].iter();
            ends.filter(|&&to| parts[to as usize] != parts[id.index()]).count()
        };
        let found: usize = (0..shape.entities()).map(EntityId).map(leaving).sum();
        if found as f64 > WORTHY_SHARE * cut as f64 {
            return Self::Blocks(starts);
        }
        let owners = parts.into_iter().map(|part| RegionId(part as u16)).collect();
        Self::Table { owners, regions }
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
            Self::Boxes(boxes) => boxes.all.len(),
            Self::Table { regions, .. } => *regions,
        }
    }

    #[inline]
    pub(crate) fn of(&self, id: EntityId) -> RegionId {
        match self {
            Self::Blocks(starts) => {
                RegionId(starts[1..].partition_point(|&end| end <= id.0) as u16)
            }
            Self::Boxes(boxes) => boxes.owner(id),
            Self::Table { owners, .. } => owners[id.index()],
        }
    }

    /// Visits the regions that hold an entity, some of them more than once.
    #[inline]
    pub(super) fn each_holder(&self, shape: &Shape, id: EntityId, mut visit: impl FnMut(RegionId)) {
        visit(self.of(id));
        shape.each_watcher(id, |watcher| visit(self.of(watcher)));
    }

    /// The regions, but for those whose blocks are empty.
    pub(super) fn occupied(&self) -> impl Iterator<Item = RegionId> {
        RegionId::all(self.regions()).filter(|&it| self.block(it).is_none_or(|it| !it.is_empty()))
    }

    pub(crate) fn block(&self, region: RegionId) -> Option<Range<u32>> {
        match self {
            Self::Blocks(starts) => Some(starts[region.index()]..starts[region.index() + 1]),
            Self::Boxes(boxes) if boxes.all[region.index()].cells() == 0 => Some(0..0),
            Self::Boxes(_) | Self::Table { .. } => None,
        }
    }
}

/// Whether so many blocks of numbers cut few of a graph's edges.
pub(crate) fn splits_into_blocks(shape: &Shape, regions: usize) -> bool {
    matches!(shape, Shape::Graph(lists)
        if is_narrow(lists.edges_between(&equal_blocks(shape, regions)), lists))
}

fn is_narrow(cut: usize, lists: &Lists) -> bool {
    cut as f64 <= NARROW_SHARE * lists.targets.len() as f64
}

/// Where each block starts, and the last ends.
fn equal_blocks(shape: &Shape, regions: usize) -> Vec<u32> {
    let (unit, units) = match shape {
        Shape::Grid(grid) => (grid.layer_size(), grid.layers()),
        _ => (1, shape.entities()),
    };
    let start = |region| (u64::from(units) * region / regions as u64) as u32 * unit;
    (0..=regions as u64).map(start).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Graph, Topology};

    const SIZE: u32 = 1000;

    /// The owners of a ring of entities with the given numbers, and the edges that they cut.
    fn halves(number: impl Fn(u32) -> u32) -> (Owners, usize) {
        let pairs: Vec<_> = (0..SIZE).map(|k| (number(k), number((k + 1) % SIZE))).collect();
        let shape = Topology::from(Graph::undirected(SIZE, pairs.clone())).shape().unwrap();
        let owners = Owners::new(&shape, 2, None).unwrap();
        let is_cut = |&&(a, b): &&(u32, u32)| owners.of(EntityId(a)) != owners.of(EntityId(b));
        let cut = pairs.iter().filter(is_cut).count();
        (owners, cut)
    }

    #[test]
    fn a_ring_gets_blocks_if_it_is_numbered_in_order_and_a_search_if_not() {
        let (owners, cut) = halves(|k| k);
        assert_eq!((owners.block(RegionId(1)), cut), (Some(500..1000), 2));
        let (owners, cut) = halves(|k| k * 387 % SIZE);
        assert_eq!((owners.block(RegionId(1)), cut), (None, 2));
    }

    #[test]
    fn blocks_stay_where_no_split_is_better() {
        let pairs = (0..40).flat_map(|b| (0..b).map(move |a| (a, b)));
        let shape = Topology::from(Graph::undirected(40, pairs)).shape().unwrap();
        assert!(!splits_into_blocks(&shape, 2));
        assert_eq!(Owners::new(&shape, 2, None).unwrap().block(RegionId(0)), Some(0..20));
    }
}
