//! Rates that read beyond the neighbours.

use super::{Current, rates};
use crate::program::declarations::reaches;
use crate::program::{Clock, Fields, Program};
use crate::region::Region;
use crate::topology::{EntityId, layout::Place};

/// Refreshes every such clock that may have read these `fields` of an entity.
#[inline(never)]
pub(super) fn refresh<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    changed: EntityId,
    at: Place,
    fields: Fields,
) {
    let (kind, layout) = (region.entities.kind(at), &region.world.layout);
    let mut watchers = std::mem::take(&mut region.effects.watchers);
    layout.list_owned_watchers(changed, false, &mut watchers);
    if layout.has_loops && layout.owns(at) {
        // An entity is not within its own reach, but may be its own neighbour.
        watchers.push((changed, at, 0));
    }
    let is_stale = |clock: Clock| clock.reach > 1 && reaches(clock.neighbors, kind, fields);
    for &(id, place, _) in &watchers {
        rates::refresh_each(region, event, id, place, is_stale);
    }
    region.effects.watchers = watchers;
}
