//! A history split among processors, as a real run would split it.

use super::history::History;
use crate::topology::partition::{Owners, RegionId};
use crate::topology::{EntityId, shape::Shape};
use crate::{Partition, Result};
use std::collections::HashMap;

pub(super) struct Split<'a> {
    shape: &'a Shape,
    owners: Owners,
    pub(super) processors: usize,
    /// The processors that own any entity.
    pub(super) occupied: usize,
    /// For each event, the region that runs it and the packets that it sends to others.
    pub(super) regions: Vec<RegionId>,
    pub(super) packets: Vec<u32>,
    /// For each event, how many other regions its entity borders on.
    pub(super) borders: Vec<u32>,
}

impl<'a> Split<'a> {
    pub(super) fn new(
        history: &'a History,
        processors: usize,
        partition: Option<&Partition>,
    ) -> Result<Self> {
        let shape = &history.shape;
        let owners = crate::simulation::guarded("the partition", || {
            Owners::new(shape, processors, partition)
        })??;
        let mut owns = vec![false; processors];
        (0..shape.entities()).for_each(|id| owns[owners.of(EntityId(id)).index()] = true);
        let occupied = owns.iter().filter(|&&owns| owns).count();
        let regions: Vec<_> = history.nodes.iter().map(|node| owners.of(node.entity)).collect();

        let (mut known, mut found) = (HashMap::new(), Vec::new());
        let mut watchers = |id: EntityId| match shape {
            Shape::Complete(_) => occupied as u32 - 1,
            _ => *known.entry(id).or_insert_with(|| {
                found.clear();
                found.push(owners.of(id));
                shape.each_watcher(id, |watcher| found.push(owners.of(watcher)));
                found.sort_unstable();
                found.dedup();
                found.len() as u32 - 1
            }),
        };
        let borders = history.nodes.iter().map(|node| watchers(node.entity)).collect();
        let packets = (0..history.len()).map(|event| {
            let messages = history.targets(event).iter();
            let messages = messages.filter(|&&to| owners.of(to) != regions[event]).count() as u32;
            let changed = history.changed(event).iter().filter(|_| history.coupled);
            messages + changed.map(|&id| watchers(id)).max().unwrap_or(0)
        });
        let packets = packets.collect();
        Ok(Self { shape, owners, processors, occupied, regions, packets, borders })
    }

    pub(super) fn owner(&self, id: EntityId) -> RegionId {
        self.owners.of(id)
    }

    /// Whether the entity can send to another region.
    pub(super) fn is_on_boundary(&self, id: EntityId) -> bool {
        if let Shape::Complete(_) = self.shape {
            return self.occupied > 1;
        }
        let (own, mut reaches) = (self.owner(id), false);
        self.shape.each_neighbor(id, |other, _| reaches |= self.owner(other) != own);
        reaches
    }
}
