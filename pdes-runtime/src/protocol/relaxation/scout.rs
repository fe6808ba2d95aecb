//! Overlap: a better first guess of a window's inputs than "no events".
//!
//! Before a window, each worker simulates a band along its rim, on both sides, from a copy of the
//! state. It sends at once what its own side sent there. The real pass confirms those packets as
//! lazy cancellation confirms any, and cancels the rest, so a wrong guess costs only time.

use crate::Result;
use crate::bytes::take;
use crate::kernel::{Part, Region};
use crate::protocol::worker::Worker;
use crate::queue::key::Key;
use crate::topology::layout::{Layout, Place};
use crate::topology::partition::{Owners, RegionId};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A band left to itself may run away, so its turns and their events are limited.
const MOST_TURNS: usize = 512;
const TURN: u64 = 16;

pub(super) struct Scout {
    pub(super) depth: u32,
    /// The owned entities that any worker's band holds.
    shared: Vec<Place>,
    /// A small kernel for each region's share of this worker's band.
    sides: Vec<Box<dyn Region>>,
    /// What each worker last shared. They are kept for their allocations.
    parts: Vec<Part>,
}

impl Scout {
    /// A band that reaches `depth` edges from the rim.
    pub(super) fn new(worker: &Worker, depth: u32) -> Result<Self> {
        let layout = worker.region.layout();
        let outside = RegionId(worker.regions() as u16);
        let mut owners = vec![outside; layout.entities() as usize];
        let (mut front, mut band): (BTreeSet<_>, _) =
            (layout.rim().iter().map(|&place| layout.id(place)).collect(), Vec::new());
        for _ in 0..=depth {
            front.iter().for_each(|&id| owners[id.index()] = layout.owners.of(id));
            let mut next = BTreeSet::new();
            for &id in &front {
                layout.shape.each_neighbor(id, |other, _| {
                    next.extend((owners[other.index()] == outside).then_some(other))
                });
                layout.shape.each_watcher(id, |other| {
                    next.extend((owners[other.index()] == outside).then_some(other))
                });
            }
            band.extend(std::mem::replace(&mut front, next));
        }
        // The last front is the band's ghosts.
        let places = band.iter().chain(&front).map(|&id| layout.place(id));
        let mut shared: Vec<_> = places.filter(|&place| layout.owns(place)).collect();
        shared.sort_unstable();
        let regions: BTreeSet<_> = band.iter().map(|&id| layout.owners.of(id)).collect();
        let owners = Arc::new(Owners::Table { owners, regions: worker.regions() + 1 });
        let side = |region| {
            worker.region.blank_copy(Layout::new(
                layout.shape.clone(),
                owners.clone(),
                region,
                true,
            ))
        };
        let sides = regions.into_iter().map(side).collect::<Result<_>>()?;
        Ok(Self { depth, shared, sides, parts: vec![Part::default(); worker.regions()] })
    }

    /// Sends this worker's guesses for the window from `floor` to `end`, and takes in the others'.
    /// Returns how many events the busiest band ran.
    pub(super) fn guess(&mut self, worker: &mut Worker, floor: Key, end: Key) -> Result<u64> {
        if !self.share_parts(worker)? {
            return Ok(0);
        }
        self.sides.iter_mut().try_for_each(|side| side.reload(&self.parts, floor.time()))?;
        for _ in 0..MOST_TURNS {
            if !self.take_turn(worker, floor, end)? {
                break;
            }
        }
        let events =
            self.sides.iter_mut().map(|side| std::mem::take(&mut side.books().events)).sum();
        let mut most: u64 = events;
        // They count as executed, but not as history.
        worker.region.books().undone += events;
        worker.exchange(&events, |events| most = most.max(events))?;
        Ok(most)
    }

    /// False if any worker is still in the middle of something, and so has no state to start from.
    fn share_parts(&mut self, worker: &mut Worker) -> Result<bool> {
        let (own, is_at_rest) = (&mut self.parts[worker.id.index()], worker.region.is_at_rest());
        if is_at_rest {
            worker.region.save_band(&self.shared, own)?;
        }
        worker.announce(&is_at_rest.then_some(&*own))?;
        let mut are_at_rest = is_at_rest;
        worker.collect_by(|from, bytes| {
            let has_part = take::<bool>(bytes)?;
            are_at_rest &= has_part;
            if has_part { self.parts[from.index()].take_from(bytes) } else { Ok(()) }
        })?;
        Ok(are_at_rest)
    }

    /// Runs the side that has the earliest event, as far as strict order allows. False if none has any.
    fn take_turn(&mut self, worker: &mut Worker, floor: Key, end: Key) -> Result<bool> {
        let floors: smallvec::SmallVec<[Key; 4]> =
            self.sides.iter_mut().map(|side| side.floor()).collect();
        let Some(leader) =
            (0..floors.len()).min_by_key(|&k| floors[k]).filter(|&k| floors[k] < end)
        else {
            return Ok(false);
        };
        let others = (0..floors.len())
            .filter(|&k| k != leader)
            .map(|k| floors[k].next())
            .fold(end, Key::min);
        self.sides[leader].advance(others, TURN);
        self.sides[leader].books().outbox.take_earliest();
        let is_own = self.sides[leader].layout().region == worker.id;
        for to in RegionId::all(worker.regions() + 1) {
            let mut packets =
                std::mem::take(&mut self.sides[leader].books().outbox.bytes[to.index()]);
            if let Some(side) = self.sides.iter_mut().find(|side| side.layout().region == to) {
                side.deliver(&packets)?;
                if is_own {
                    worker.region.send_guesses(to, &packets, floor)?;
                }
            }
            packets.clear();
            self.sides[leader].books().outbox.bytes[to.index()] = packets;
        }
        Ok(true)
    }
}
