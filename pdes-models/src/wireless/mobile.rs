//! A user with a call, who moves in straight legs.

use super::{Wireless, radio::Channel};
use pdes_runtime::motion::{Motion, Vector};
use pdes_runtime::prelude::*;
use std::f64::consts::TAU;

#[derive(Clone, Copy, Data)]
pub(super) struct Mobile {
    pub(super) motion: Motion,
    pub(super) link: Link,
    /// When it hangs up, or tries again.
    pub(super) acts: f64,
    /// When its leg ends.
    turns: f64,
    /// When it reaches a side of its cell, and the step beyond that side.
    pub(super) exit: (f64, [i32; 2]),
}

#[derive(Clone, Copy, PartialEq, Data)]
pub(super) enum Link {
    Trying { retries: u16 },
    Talking(Channel),
}

impl Mobile {
    /// A mobile at a random spot of the cell at `place`, which is about to try its call.
    pub(super) fn new(model: &Wireless, place: [u32; 3], now: f64, rng: &mut Random) -> Self {
        let spot = model.cells.corners(place)[0] + Vector::new(rng.uniform(), rng.uniform());
        let (motion, link) =
            (Motion::new(spot, Vector::ZERO, now), Link::Trying { retries: model.retries });
        let mut mobile = Self { motion, link, acts: now, turns: now, exit: (now, [0, 0]) };
        mobile.turn(model, now, rng);
        mobile
    }

    /// The time of its next event.
    pub(super) fn due(&self) -> f64 {
        self.acts.min(self.turns).min(self.exit.0)
    }

    pub(super) fn channel(&self) -> Option<Channel> {
        match self.link {
            Link::Talking(channel) => Some(channel),
            Link::Trying { .. } => None,
        }
    }

    /// Sets off in a random direction.
    pub(super) fn turn(&mut self, model: &Wireless, now: f64, rng: &mut Random) {
        let velocity = Vector::at_angle(TAU * rng.uniform()) * model.speed;
        self.motion = Motion::new(self.motion.at(now), velocity, now);
        self.turns =
            if model.speed > 0.0 { now + rng.exponential(model.leg) } else { f64::INFINITY };
    }

    /// Rebounds from the edge of the service area.
    pub(super) fn rebound(&mut self, now: f64) {
        self.motion = self.motion.advanced(now);
        match self.exit.1 {
            [0, _] => self.motion.velocity.y *= -1.0,
            _ => self.motion.velocity.x *= -1.0,
        }
    }

    /// Works out where it will leave the cell at `place`, or meet the edge of the service area.
    pub(super) fn look_ahead(&mut self, model: &Wireless, place: [u32; 3]) {
        let exit = model.cells.exit(place, &self.motion);
        self.exit = exit.map_or((f64::INFINITY, [0, 0]), |exit| (exit.time, exit.step));
    }
}
