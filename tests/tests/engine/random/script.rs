//! What a random model does in an event. The engine's handlers and the reference both ask here,
//! and each carries out the answer in its own way.

use super::case::{Case, Edit};
use super::roles::{Cause, Field, Topic};
use super::shape::pick;
use pdes_runtime::Random;
use serde::{Deserialize, Serialize};

/// An entity's private state.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mind {
    /// A digest of everything that the entity has met, in order.
    pub hash: u64,
    pub fuel: u32,
    /// The promises that it must keep.
    pub silent_until: f64,
    pub delay: f64,
}

/// All of an entity's fields.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct Body {
    pub spin: u16,
    pub load: u16,
    pub mind: Mind,
}

impl Body {
    pub fn get(&self, field: Field) -> u16 {
        match field {
            Field::Spin => self.spin,
            Field::Load => self.load,
        }
    }

    pub fn edited(self, Edit { spin, load, fuel }: Edit) -> Self {
        let mind = Mind { fuel: self.mind.fuel + fuel, ..self.mind };
        Self { spin: spin.unwrap_or(self.spin), load: load.unwrap_or(self.load), mind }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Deed {
    /// Sends sooner than it has promised.
    Renege {
        edge: usize,
        delay: f64,
    },
    Send {
        edge: usize,
        delay: f64,
        topic: Topic,
        payload: u64,
    },
    SendAt {
        edge: usize,
        time: f64,
        topic: Topic,
        payload: u64,
    },
    Schedule {
        delay: f64,
        topic: Topic,
        payload: u64,
    },
    /// The timer is an index into the kind's handlers. An infinite delay cancels it.
    SetTimer {
        timer: usize,
        delay: f64,
    },
    Join {
        edge: usize,
        load: u16,
    },
    SilentUntil(f64),
    PromiseDelay(f64),
    Sleep,
    Finish,
    /// Adds to the tally, the gauge and the histogram, and writes a record.
    Output(i32),
}

/// What a handler knows when it is called.
#[derive(Clone, Copy)]
pub struct Occasion {
    pub entity: u32,
    pub role: usize,
    pub now: f64,
    pub body: Body,
    /// The message and its sender, or else the edge of the clock or the change.
    pub input: u64,
    /// The sum of [`glimpse`] over the neighbours.
    pub seen: u64,
}

pub fn blend(a: u64, b: u64) -> u64 {
    let product = (a.rotate_left(23) ^ b).wrapping_add(1).wrapping_mul(0xff51_afd7_ed55_8ccd);
    product ^ product >> 29
}

/// A neighbour's field, as it is seen along one edge. Sums of these do not overflow.
pub fn glimpse(edge: usize, data: u8, value: u16) -> u64 {
    blend(blend(edge as u64, data.into()), value.into()) >> 16
}

impl Case {
    pub fn newborn(&self, rng: &mut Random) -> Body {
        let fuel = (self.fuel / 2 + rng.below(self.fuel)) as u32;
        let mind = Mind { hash: rng.below(1 << 30) as u64, fuel, silent_until: 0.0, delay: 0.0 };
        Body { spin: rng.below(self.values) as u16, load: rng.below(self.values) as u16, mind }
    }

    pub fn rate(&self, own: u16, seen: u64) -> f64 {
        let rng = &mut Random::new(blend(own.into(), seen));
        if rng.chance(self.habits.bad_rate) {
            return -1.0;
        }
        self.bound * pick(rng, &[0.0, 0.25, 0.25, 0.7, 1.0, 1.0])
    }

    /// It is zero at first, and then rises.
    pub fn rate_at(&self, own: u16, seen: u64, time: f64) -> f64 {
        self.rate(own, seen).max(0.0) * (time - 0.6).clamp(0.0, 1.5)
    }

    /// The unit of the reactions' rates.
    pub fn pace(&self) -> f64 {
        if self.bound > 0.0 { 0.25 } else { 0.0 }
    }

    pub fn accepts(&self, spin: u16, load: u16, payload: u64) -> bool {
        !Random::new(blend(blend(spin.into(), load.into()), payload)).chance(self.habits.refuse)
    }

    /// The entity's new fields and what else it does, or `None` if it panics.
    pub fn decide(&self, occasion: Occasion, rng: &mut Random) -> Option<(Body, Vec<Deed>)> {
        let Occasion { entity, role: index, now, body: old, input, seen } = occasion;
        let (role, habits) = (self.roles(entity)[index], &self.habits);
        let met = [index as u64, now.to_bits(), input, seen, old.spin.into(), old.load.into()];
        let hash = met.into_iter().fold(blend(old.mind.hash, rng.below(1 << 30) as u64), blend);
        // Every choice depends on the whole past, so that one wrong input shows at once.
        let rng = &mut Random::new(hash);
        if role.cause != Cause::Start && rng.chance(habits.panic) {
            return None;
        }
        let silent_until = old.mind.silent_until.max(now + old.mind.delay);
        let mind = Mind { hash, fuel: old.mind.fuel.saturating_sub(1), silent_until, delay: 0.0 };
        let (mut body, mut deeds) = (Body { mind, ..old }, Vec::new());
        if rng.chance(habits.output) {
            deeds.push(Deed::Output(rng.below(9) as i32 - 3));
        }
        // A handler that cannot spend fuel must die out by itself.
        if old.mind.fuel > 0 && (role.writes.is_some() || rng.chance(0.25)) {
            for field in role.writes.unwrap_or_default() {
                if rng.chance(habits.write) {
                    *(if *field == Field::Spin { &mut body.spin } else { &mut body.load }) =
                        rng.below(self.values) as u16;
                }
            }
            if role.joins {
                self.join(entity, rng, &mut deeds);
            }
            if role.acts {
                self.act(&occasion, silent_until, rng, &mut deeds);
            }
        }
        if self.cast.promises && role.writes.is_some() && role.acts {
            self.promise(now, &mut body.mind, rng, &mut deeds);
        }
        Some((if role.writes.is_some() { body } else { old }, deeds))
    }

    fn delay(&self, rng: &mut Random) -> f64 {
        match (rng.chance(self.habits.hurry), rng.chance(self.habits.tie)) {
            (true, _) => 0.0,
            (_, true) => 0.25 * (1 + rng.below(4)) as f64,
            _ => rng.exponential(0.5),
        }
    }

    fn join(&self, entity: u32, rng: &mut Random, deeds: &mut Vec<Deed>) {
        let edges = &self.network.edges[entity as usize];
        for _ in 0..edges.len().min(3) {
            let edge = rng.below(edges.len());
            if edges[edge].to != entity && rng.chance(self.habits.join) {
                deeds.push(Deed::Join { edge, load: rng.below(self.values) as u16 });
            }
        }
    }

    fn act(&self, occasion: &Occasion, silent_until: f64, rng: &mut Random, deeds: &mut Vec<Deed>) {
        let (habits, roles) = (&self.habits, self.roles(occasion.entity));
        let edges = &self.network.edges[occasion.entity as usize];
        for _ in 0..2 {
            let topic = pick(rng, &[Topic::Ping, Topic::Job, Topic::Rush]);
            let payload = rng.below(1000) as u64;
            if !edges.is_empty() && rng.chance(habits.send) {
                let (edge, delay) = (rng.below(edges.len()), self.lookahead + self.delay(rng));
                let time = occasion.now + (delay + edges[edge].delay);
                let is_early = time < silent_until && edges[edge].to != occasion.entity;
                deeds.push(if is_early && rng.chance(10.0 * habits.panic) {
                    Deed::Renege { edge, delay }
                } else if time < silent_until || rng.chance(0.1) {
                    Deed::SendAt { edge, time: time.max(silent_until), topic, payload }
                } else {
                    Deed::Send { edge, delay, topic, payload }
                });
            }
            if rng.chance(habits.schedule) {
                deeds.push(Deed::Schedule { delay: self.delay(rng), topic, payload });
            }
            let timers: Vec<_> =
                (0..roles.len()).filter(|&k| roles[k].cause == Cause::Timer).collect();
            if !timers.is_empty() && rng.chance(habits.set_timer) {
                let delay = if rng.chance(0.15) { f64::INFINITY } else { self.delay(rng) };
                deeds.push(Deed::SetTimer { timer: pick(rng, &timers), delay });
            }
        }
        if self.cast.retires {
            deeds.extend(rng.chance(habits.sleep).then_some(Deed::Sleep));
            deeds.extend(rng.chance(habits.finish).then_some(Deed::Finish));
        }
    }

    fn promise(&self, now: f64, mind: &mut Mind, rng: &mut Random, deeds: &mut Vec<Deed>) {
        if rng.chance(self.habits.promise) {
            mind.delay = self.delay(rng);
            deeds.push(Deed::PromiseDelay(mind.delay));
        }
        if rng.chance(self.habits.promise / 3.0) {
            let time = now + self.delay(rng);
            mind.silent_until = mind.silent_until.max(time);
            deeds.push(Deed::SilentUntil(time));
        }
    }
}
