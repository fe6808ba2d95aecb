//! Fills a new region from the images of another partition's regions.
//!
//! It copies values, so a state need not survive serde as it must for a checkpoint.

use super::image::Image;
use super::restore::{clocks, stand};
use super::{AnyRegion, Region};
use crate::program::Program;
use crate::program::constants::Constants;
use crate::{Error, ErrorKind, Result};
use std::any::Any;
use std::sync::{Mutex, PoisonError};

/// A region at rest, which the new ones read in turn, each on its own thread.
pub(crate) type Donor<'a> = Mutex<&'a mut dyn AnyRegion>;

/// Takes the region's share of what the donors own, in place of a start.
pub(crate) fn transfer<M: Program>(region: &mut Region<M>, donors: &[Donor]) -> Result<()> {
    let unfit = || Error::new(ErrorKind::Worker, "the entities cannot move to other threads");
    let (before, after) = donors.split_at(region.world.layout.region.index() % donors.len());
    for donor in after.iter().chain(before) {
        let donor = donor.lock().unwrap_or_else(PoisonError::into_inner);
        let donor: &dyn Any = &**donor;
        if !donor.downcast_ref().is_some_and(|donor| take_share(region, &Image::of(donor))) {
            return Err(unfit());
        }
    }
    if M::HAS_CLOCKS {
        clocks(region, false, 0.0);
    }
    Ok(())
}

/// False if the image is impossible.
fn take_share<M: Program>(region: &mut Region<M>, image: &Image<M>) -> bool {
    for from in image.layout.own() {
        let place = region.world.layout.place(image.layout.id(from));
        if let Some(held) = region.entities.states.get_mut(place.index()) {
            *held = M::duplicate(&image.entities.states[from.index()]);
        }
        if region.world.layout.owns(place) {
            let (entity, row) = (image.entity(from), region.world.layout.own_index(place));
            if let Some(waiting) = entity.waiting.0 {
                region.entities.columns.waiting[row].clone_from(waiting);
            }
            if !stand(region, place, entity.standing, 0.0) {
                return false;
            }
        }
    }
    if M::HAS_MESSAGES {
        let Region { world, pending, effects, .. } = region;
        image.messages.for_each(&mut |message| {
            if world.layout.owns_entity(message.target) {
                pending.messages.push(message.copy_with(&mut effects.spare_messages));
            }
        });
    }
    true
}
