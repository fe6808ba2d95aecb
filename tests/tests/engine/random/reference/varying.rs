//! Clocks whose rates vary in time.

use super::clocks::Clock;
use super::{Reference, Turn};
use crate::random::{case::Case, roles::Field};

impl Reference<'_> {
    fn rate_at(&self, entity: u32, time: f64) -> f64 {
        let seen = self.see(entity, Some(Field::Load), None);
        self.case.rate_at(self.entities[entity as usize].body.spin, seen, time)
    }

    /// The ends of the stretch that holds a time, and the bound in it.
    fn stretch(&self, entity: u32, time: f64) -> (f64, f64, f64) {
        let from = (time / Case::STRETCH).floor() * Case::STRETCH;
        let to = from + Case::STRETCH;
        (from, to, self.rate_at(entity, to.next_down()) * (1.0 + 1e-9))
    }

    pub(super) fn draw_varying(&mut self, turn: &Turn, clock: Clock) {
        let (mut time, mut hazard) = (turn.key.time, self.hazard(turn, clock));
        for _ in 0..16 {
            let (_, to, bound) = self.stretch(clock.entity, time);
            if time + hazard / bound < to {
                time += hazard / bound;
                break;
            }
            (time, hazard) = (to, hazard - bound * (to - time));
        }
        self.wind(clock, time);
    }

    pub(super) fn ring_varying(&mut self, turn: &Turn, clock: Clock) {
        let (now, (from, _, bound)) = (turn.key.time, self.stretch(clock.entity, turn.key.time));
        let threshold = turn.random.fork(1 << 63 | 3).uniform() * bound;
        if now > from && threshold < self.rate_at(clock.entity, now) {
            self.run(turn, clock.role, 0, turn.random.clone());
        } else {
            self.trace(turn, clock.role, false);
        }
        self.draw_varying(turn, clock);
    }
}
