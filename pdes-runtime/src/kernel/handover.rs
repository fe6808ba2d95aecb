//! Passes entities between the regions of one process, when the borders of their blocks move.
//!
//! States move as values, so a model whose state does not survive serde still keeps its history.

use super::Kernel;
use super::columns::Columns;
use super::event::{Letter, Streak};
use crate::memory::{Shift, make_room, rearrange, roomy};
use crate::program::Program;
use crate::topology::partition::{Owners, RegionId};
use crate::topology::{EntityId, layout::Layout};
use std::any::Any;
use std::ops::Range;

/// What one region has for another, or for itself, without the model's types.
pub(crate) struct Parcel(Box<dyn Any + Send>);

struct Contents<M: Program> {
    /// The sender's entities that the receiver will own.
    ids: Range<u32>,
    /// These four are empty in a region's parcel to itself, since what it keeps stays in place.
    states: Vec<M::State>,
    columns: Columns<M::Message>,
    /// The times and rates of those entities' slots, lane after lane.
    times: Vec<f64>,
    rates: Vec<f64>,
    letters: Vec<Letter<M>>,
    streaks: Vec<(EntityId, Streak)>,
    ghosts: Vec<(EntityId, M::State)>,
}

impl<M: Program> Kernel<M> {
    /// Whether nothing has failed, and all that is pending belongs to one entity or another.
    pub(super) fn is_at_rest(&self) -> bool {
        self.journal.is_settled() && self.step.is_empty() && self.books.fault.is_none()
    }

    /// A parcel for each region: what it will own of this one's, and copies of the `ghosts` that it
    /// has asked for. The kernel is of no use until it has [unpacked](Self::unpack) its own.
    pub(super) fn pack(&mut self, owners: &Owners, ghosts: &[Vec<EntityId>]) -> Vec<Parcel> {
        let (own, layout) = (self.world.layout.region, &self.world.layout);
        let first = layout.own_place(0).index();
        let block = layout.owners.block(own).unwrap_or_default();
        let copy = |&id: &EntityId| (id, M::duplicate(self.state(id)));
        let mut copies: Vec<Vec<_>> =
            ghosts.iter().map(|ids| ids.iter().map(copy).collect()).collect();
        let mut parcels = Vec::new();
        // From the last, so that the rows before stay where they are.
        for to in RegionId::all(owners.regions()).rev() {
            let theirs = owners.block(to).unwrap_or_default();
            let within = |id: u32| id.clamp(block.start, block.end);
            let ids = within(theirs.start)..within(theirs.end);
            let rows = (ids.start - block.start) as usize..(ids.end - block.start) as usize;
            let leaving = if to == own { 0..0 } else { rows };
            let lanes = || self.agenda.slots.of_rows(&self.world.layout, leaving.clone());
            let (mut times, mut rates) =
                (roomy(lanes().map(|slots| slots.len()).sum()), Vec::new());
            for slots in lanes() {
                times.extend_from_slice(&self.agenda.times[slots.clone()]);
                rates.extend_from_slice(self.rates.get(slots).unwrap_or_default());
            }
            // Copies, so that the states that stay are shifted only once, and seldom at all.
            let states = self.states[first..][leaving.clone()].iter().map(M::duplicate).collect();
            let (columns, ghosts) = (self.columns.cut(leaving), copies.pop().unwrap_or_default());
            let streaks = self.streaks.extract_if(|id, _| ids.contains(&id.0)).collect();
            let letters = Vec::new();
            parcels.push(Contents { ids, states, columns, times, rates, letters, streaks, ghosts });
        }
        parcels.reverse();
        let kept = parcels[own.index()].ids.clone();
        if kept != block {
            self.mail.extract(
                |letter| !kept.contains(&letter.target.0),
                |letter| parcels[owners.of(letter.target).index()].letters.push(letter),
            );
        }
        parcels.into_iter().map(|contents| Parcel(Box::new(contents))).collect()
    }

    /// Takes a new layout, and every region's parcel for it, in order of region.
    pub(super) fn unpack(&mut self, layout: Layout, parcels: Vec<Parcel>) {
        let old = std::mem::replace(&mut self.world.layout, layout);
        self.renumber_slots(&old);
        let layout = &self.world.layout;
        let (mut row, mut ghosts, mut kept) = (0, Vec::new(), 0..0);
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for (from, Parcel(contents)) in RegionId::all(parcels.len()).zip(parcels) {
            let contents: Contents<M> = *contents.downcast().expect("all regions run one model");
            let Contents { ids, states, columns, times, rates, .. } = contents;
            if from == layout.region && !ids.is_empty() {
                let first = old.place(EntityId(ids.start)).index();
                kept = first..first + ids.len();
            }
            if from < layout.region { &mut before } else { &mut after }.extend(states);
            self.columns.insert(row, columns);
            let arriving = if from == layout.region { 0 } else { ids.len() };
            let lanes: Vec<_> = self.agenda.slots.of_rows(layout, row..row + arriving).collect();
            let mut start = 0;
            for slots in lanes {
                let packed = start..start + slots.len();
                start = packed.end;
                self.agenda.load(slots.start, &times[packed.clone()]);
                if !rates.is_empty() {
                    self.rates[slots].copy_from_slice(&rates[packed]);
                }
            }
            contents.letters.into_iter().for_each(|letter| self.mail.push(letter));
            self.streaks.extend(contents.streaks);
            ghosts.extend(contents.ghosts);
            row += ids.len();
        }
        ghosts.sort_by_key(|&(id, _)| layout.place(id));
        let mut ghosts = ghosts.into_iter().map(|(_, state)| state);
        self.states.truncate(kept.end);
        make_room(&mut self.states, layout.held().len());
        let front = ghosts.by_ref().take(layout.own_place(0).index()).chain(before);
        self.states.splice(..kept.start, front);
        self.states.extend(after.into_iter().chain(ghosts));
        self.rim = Self::rim(layout);
        self.journal.forget_layout();
    }

    /// Takes the slots of the new layout. Those of the entities that stay keep their times and rates.
    fn renumber_slots(&mut self, old: &Layout) {
        let (new, slots) = (&self.world.layout, Self::slots(&self.world.layout));
        let [before, after] = [old, new].map(|it| it.owners.block(it.region).unwrap_or_default());
        let ids = before.start.max(after.start)..before.end.min(after.end);
        let rows = |first: u32| (ids.start - first) as usize..(ids.end - first) as usize;
        let mut kept = Vec::new();
        if !ids.is_empty() {
            let from = self.agenda.slots.of_rows(old, rows(before.start));
            let to = slots.of_rows(new, rows(after.start));
            kept.extend(from.zip(to).map(|(from, to)| Shift { from, to: to.start }));
        }
        if self.setup.renews() {
            rearrange(&mut self.rates, slots.len(), &kept, 0.0);
        }
        self.agenda.renumber(slots, &kept);
    }
}
