//! Takes a region back to time 0 with another seed. Only the clocks around what the last run changed
//! are looked at, so a replica that touches few entities does not pay for every edge.

use super::Region;
use super::event::outside;
use super::fingerprint::IdleDigests;
use super::image::Stored;
use super::outputs::Outputs;
use super::setup::Draw;
use crate::Result;
use crate::numeric::{digest::digest, random::Random};
use crate::output::ledger::Ledger;
use crate::program::constants::Constants;
use crate::program::traits::all_handlers;
use crate::program::{Handler, Program, Trigger};

/// Leaves the region as a new one would be. False if it has done nothing, because a new one costs no more.
pub(super) fn restart<M: Program>(region: &mut Region<M>, seed: u64) -> Result<bool> {
    let is_always_due = |draw: &Draw| matches!(draw, Draw::Thinned { .. } | Draw::Dispensed { .. });
    if region.world.layout.owners.regions() > 1
        || region.setup.draws.iter().any(is_always_due)
        || region.outputs.fault.is_some()
    {
        return Ok(false);
    }
    (region.setup.seed, region.seed) = (seed, Random::new(seed));
    region.idle_digests =
        region.idle_digests.take().or_else(|| IdleDigests::new::<M>(&region.world.layout));
    let Region { world, entities, pending, clocks, outputs, seed, .. } = region;
    let layout = &world.layout;
    *outputs = Outputs::new(Ledger::new(M::OUTPUTS, |output| world.model.bin_width(output)));
    pending.messages.drain(drop);

    // The rates of an entity that is not stale were all zero, and still are, unless they vary in time.
    let writes =
        |(_, it): (_, &Handler)| matches!(it.trigger, Trigger::Start) && !it.writes.is_empty();
    let is_always_stale = M::RETIRES || M::HAS_VARYING_RATES || all_handlers(M::KINDS).any(writes);
    let mut is_stale = vec![is_always_stale; layout.own().len()];
    clocks.stop_all(layout, |place| is_stale[place.index()] = true);
    entities.renew(world, seed, |place, old, new| {
        if M::HAS_CLOCKS
            && !is_always_stale
            && digest(&Stored::<M>(old)) != digest(&Stored::<M>(new))
        {
            is_stale[place.index()] = true;
            if M::WATCHES {
                layout
                    .shape
                    .each_watcher(layout.id(place), |it| is_stale[layout.place(it).index()] = true);
            }
        }
    })?;
    outside::start_each(region, 0.0, |place| is_stale[place.index()]);
    Ok(true)
}
