//! Where the threads of a process leave parcels of entities for one another.

use crate::Result;
use crate::kernel::Parcel;
use crate::protocol::worker::Worker;
use crate::topology::EntityId;
use crate::topology::partition::{Owners, RegionId};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// For each region, its parcels with their senders.
pub(crate) struct Depot(Vec<Mutex<Vec<(RegionId, Parcel)>>>);

impl Depot {
    pub(crate) fn new(regions: usize) -> Self {
        Self((0..regions).map(|_| Mutex::default()).collect())
    }

    fn shelf(&self, region: RegionId) -> MutexGuard<'_, Vec<(RegionId, Parcel)>> {
        self.0[region.index()].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the worker its share of `owners`. Every worker must do the same.
    pub(super) fn hand_over(&self, worker: &mut Worker, owners: Owners) -> Result<()> {
        let (old, owners) = (worker.region.layout(), Arc::new(owners));
        let layout = old.with_owners(owners.clone());
        let mut wanted = vec![Vec::new(); worker.regions()];
        for id in layout.ghosts().map(|place| layout.id(place)) {
            wanted[old.owners.of(id).index()].push(id);
        }
        worker.others().try_for_each(|to| worker.post(to, &wanted[to.index()]))?;
        let mut asked = Vec::new();
        worker.collect(|ghosts: Vec<EntityId>| asked.push(ghosts))?;
        asked.insert(worker.id.index(), wanted.swap_remove(worker.id.index()));
        for (to, parcel) in RegionId::all(worker.regions()).zip(worker.region.pack(&owners, &asked))
        {
            self.shelf(to).push((worker.id, parcel));
        }
        worker.exchange(&(), |()| {})?;
        let mut parcels = std::mem::take(&mut *self.shelf(worker.id));
        parcels.sort_by_key(|&(from, _)| from);
        worker.region.unpack(layout, parcels.into_iter().map(|(_, parcel)| parcel).collect());
        Ok(())
    }
}
