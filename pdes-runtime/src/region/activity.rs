//! Whether anything can still happen in a region.

use super::Region;
use super::event::rates;
use super::setup::Draw;
use crate::dispenser::Dispenser;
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
        let is_attempting = region.clocks.dispenser().is_some_and(Dispenser::is_attempting);
        if (arrival < f64::INFINITY && !is_attempting) || region.pending.messages.len() > 0 {
            return Self::Alive;
        }
        if !is_attempting && !region.setup.draws.iter().any(|it| matches!(it, Draw::Thinned { .. }))
        {
            let is_due = region.clocks.queue.peek(&region.world.layout).is_some();
            return if is_due { Self::Alive } else { Self::Idle };
        }
        let (region, mut activity) = (&*region, Self::Idle);
        let Region { world, entities, clocks, .. } = region;
        for place in world.layout.own() {
            clocks.each(&world.layout, entities.kind(place), place, |clock, due| {
                let is_dead = || {
                    entities.status(&world.layout, place) != Status::Active
                        || rates::rate_of(region, clock, 0.0).is_ok()
                };
                activity = activity.max(match clocks.draw(clock.handler) {
                    Draw::Dispensed { .. } if is_attempting && !is_dead() => Self::Alive,
                    _ if due.time == f64::INFINITY => Self::Idle,
                    Draw::Thinned { .. } if is_dead() => Self::Futile,
                    _ => Self::Alive,
                });
            });
            if activity == Self::Alive {
                break;
            }
        }
        activity
    }
}
