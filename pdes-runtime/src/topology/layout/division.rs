//! A partition with what the layouts of its regions need to know of the whole. That is found once,
//! so that no worker goes through the other workers' entities.

use super::Layout;
use crate::topology::lists::{Lists, deal, starts};
use crate::topology::partition::{Owners, RegionId};
use crate::topology::{EntityId, shape::Shape};
use std::sync::{Arc, OnceLock};

pub(crate) struct Division {
    pub(super) shape: Shape,
    pub(super) owners: Arc<Owners>,
    /// Whether entities read their neighbours, and so need ghosts on a complete graph.
    pub(super) reads: bool,
    members: OnceLock<Groups<EntityId>>,
    watchers: OnceLock<Groups<RegionId>>,
}

struct Groups<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy> Groups<T> {
    fn new(groups: u32, items: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = starts(groups, items.clone().map(|(group, _)| group));
        Self { items: deal(&mut starts, items), starts }
    }

    fn of(&self, group: usize) -> &[T] {
        &self.items[self.starts[group]..self.starts[group + 1]]
    }
}

impl Division {
    pub(crate) fn new(shape: &Shape, owners: &Arc<Owners>, reads: bool) -> Self {
        let (shape, owners, members, watchers) =
            (shape.clone(), owners.clone(), OnceLock::new(), OnceLock::new());
        Self { shape, owners, reads, members, watchers }
    }

    pub(crate) fn layout(&self, region: RegionId) -> Layout {
        Layout::new(self, region)
    }

    /// The entities that a region owns, in order.
    pub(super) fn members(&self, region: RegionId) -> &[EntityId] {
        let each = (0..self.shape.entities()).map(EntityId);
        let owned = each.map(|id| (self.owners.of(id).0.into(), id));
        self.members
            .get_or_init(|| Groups::new(self.owners.regions() as u32, owned))
            .of(region.index())
    }

    /// Visits the regions that hold an entity, some of them more than once.
    pub(super) fn each_holder(&self, id: EntityId, visit: impl FnMut(RegionId)) {
        let Shape::Graph(lists) = &self.shape else {
            return self.owners.each_holder(&self.shape, id, visit);
        };
        let watchers = self.watchers.get_or_init(|| self.foreign_watchers(lists.wide()));
        watchers.of(id.index()).iter().copied().chain([self.owners.of(id)]).for_each(visit);
    }

    /// One pass over the edges spares turning the whole graph round.
    fn foreign_watchers(&self, lists: &Lists) -> Groups<RegionId> {
        let ids = (0..lists.entities()).map(EntityId);
        let owners: Vec<_> = ids.clone().map(|id| self.owners.of(id)).collect();
        // Each entity's owner, and the region that was last found to hold it.
        let mut known: Vec<_> = owners.iter().map(|&owner| [owner; 2]).collect();
        let mut found = Vec::new();
        for (id, region) in ids.zip(owners) {
            for &held in &lists.targets[lists.edges(id)] {
                if !known[held as usize].contains(&region) {
                    known[held as usize][1] = region;
                    found.push((held, region));
                }
            }
        }
        Groups::new(lists.entities(), found.iter().copied())
    }
}
