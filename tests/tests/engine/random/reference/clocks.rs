//! Poisson clocks. After every event, every rate in the model is computed again.

use super::order::{Count, Key, Rank, state};
use super::{Action, Reference, Status, Turn};
use crate::random::roles::Cause;
use pdes_runtime::{__private::quick_ln, Random, Sampling};

/// One clock of one entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Clock {
    pub entity: u32,
    pub role: usize,
    pub edge: Option<usize>,
}

impl Reference<'_> {
    pub(super) fn clocks_of(&self, entity: u32) -> Vec<Clock> {
        let mut clocks = Vec::new();
        for (role, declared) in self.case.roles(entity).iter().enumerate() {
            let clock = |edge| Clock { entity, role, edge };
            match declared.cause {
                Cause::Clock { per_edge: true, .. } => {
                    clocks.extend((0..self.edges(entity).len()).map(Some).map(clock));
                }
                Cause::Clock { .. } | Cause::Varying | Cause::Reactions => clocks.push(clock(None)),
                _ => {}
            }
        }
        clocks
    }

    fn cause(&self, clock: Clock) -> Cause {
        self.case.roles(clock.entity)[clock.role].cause
    }

    fn is_thinned(&self, clock: Clock) -> bool {
        self.case.sampling == Sampling::Thinned
            && matches!(self.cause(clock), Cause::Clock { bounded: true, .. })
    }

    fn rank(&self, Clock { entity, role, edge }: Clock) -> Rank {
        let count = Count::Handler(role, edge.unwrap_or(0) as u32);
        Rank::new(self.case.roles(entity)[role].priority, entity, count)
    }

    fn rate(&mut self, turn: &Turn, Clock { entity, role, edge }: Clock) -> f64 {
        let Cause::Clock { own, neighbors, .. } = self.case.roles(entity)[role].cause else {
            return self.reaction_rate(entity);
        };
        let own = self.entities[entity as usize].body.get(own);
        let seen = match (neighbors, edge) {
            (Some(field), Some(edge)) if self.case.cast.lateral => {
                self.see(entity, neighbors, None) + self.see_around(entity, field, edge)
            }
            _ => self.see(entity, neighbors, edge),
        };
        let rate = self.case.rate(own, seen);
        if rate < 0.0 {
            self.fail(turn, entity, role, "the rate is -1.0");
        }
        rate.max(0.0)
    }

    pub(super) fn wind(&mut self, clock: Clock, time: f64) {
        let action = Action::Clock(clock);
        self.pending.retain(|(.., other)| *other != action);
        if time < f64::INFINITY {
            self.pending.push((Key::root(time, self.rank(clock)), clock.entity, action));
        }
    }

    pub(super) fn hazard(&self, turn: &Turn, clock: Clock) -> f64 {
        turn.random.fork(self.rank(clock).label(clock.entity)).exponential(1.0)
    }

    fn draw(&mut self, turn: &Turn, clock: Clock, rate: f64) {
        self.wind(clock, turn.key.time + self.hazard(turn, clock) / rate);
    }

    /// Sets a thinned clock, and returns the rate above which an attempt now is accepted.
    fn draw_thinned(&mut self, turn: &Turn, clock: Clock) -> f64 {
        const STEP: u64 = 0x9e37_79b9_7f4a_7c15;
        let label = 3 << 62 | (clock.role as u64) << 32 | clock.edge.unwrap_or(0) as u64;
        let stream = state(&Random::new(self.seed).fork(label));
        let word =
            stream.wrapping_add(STEP.wrapping_mul(clock.entity.into())) ^ turn.key.time.to_bits();
        // A new generator's state is the mix of its seed and one step.
        let bits = state(&Random::new(word.wrapping_sub(STEP)));
        let unit = |bits: u64| ((bits >> 12) as f64 + 0.5) / (1u64 << 52) as f64;
        self.wind(clock, turn.key.time - quick_ln(unit(bits)) * (1.0 / self.case.bound));
        unit(bits.swap_bytes()) * self.case.bound
    }

    /// Draws a new time for each of the entity's clocks whose pace has changed, or that varies in time
    /// and `is_stale`.
    pub(super) fn refresh(&mut self, turn: &Turn, entity: u32, is_stale: bool) {
        for clock in self.clocks_of(entity) {
            if self.cause(clock) == Cause::Varying {
                if is_stale {
                    self.draw_varying(turn, clock);
                }
                continue;
            }
            let pace = match self.entities[entity as usize].status {
                Status::Active if self.is_thinned(clock) => self.case.bound,
                Status::Active => self.rate(turn, clock),
                _ => 0.0,
            };
            if self.paces.insert(clock, pace).unwrap_or(0.0) == pace {
                continue;
            }
            if self.is_thinned(clock) && pace > 0.0 {
                self.draw_thinned(turn, clock);
            } else {
                self.draw(turn, clock, pace);
            }
        }
    }

    pub(super) fn ring(&mut self, turn: &Turn, clock: Clock) {
        if self.cause(clock) == Cause::Varying {
            return self.ring_varying(turn, clock);
        } else if self.cause(clock) == Cause::Reactions {
            self.paces.remove(&clock);
            return self.react(turn, clock.role);
        } else if self.is_thinned(clock) {
            let threshold = self.draw_thinned(turn, clock);
            if self.rate(turn, clock) <= threshold {
                return self.trace(turn, clock.role, false);
            }
        } else {
            self.paces.remove(&clock);
        }
        self.run(turn, clock.role, clock.edge.unwrap_or(0) as u64, turn.random.clone());
    }
}
