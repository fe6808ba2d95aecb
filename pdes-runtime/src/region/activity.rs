//! Whether anything can still happen in a region.

use super::Region;
use super::event::rates;
use super::setup::Draw;
use crate::program::{Program, Status};
use serde::{Deserialize, Serialize};

/// From least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Activity {
    /// Nothing is pending.
    Idle,
    /// Only attempts are, and all are sure to be rejected.
    Futile,
    Alive,
}

impl Activity {
    pub(super) fn of<M: Program>(region: &mut Region<M>) -> Self {
        let arrival = region.clocks.next_arrival(&mut region.outputs.statistics.imprecise);
        if arrival < f64::INFINITY || region.pending.messages.len() > 0 {
            return Self::Alive;
        }
        let (region, mut activity) = (&*region, Self::Idle);
        let Region { world, entities, clocks, .. } = region;
        for place in world.layout.own() {
            clocks.each(&world.layout, entities.kind(place), place, |clock, due| {
                if due.time < f64::INFINITY {
                    let is_futile = matches!(clocks.draw(clock.handler), Draw::Thinned { .. })
                        && (entities.status(&world.layout, place) != Status::Active
                            || rates::rate_of(region, clock, 0.0).is_ok());
                    activity = activity.max(if is_futile { Self::Futile } else { Self::Alive });
                }
            });
            if activity == Self::Alive {
                break;
            }
        }
        activity
    }
}
