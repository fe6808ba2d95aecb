//! One handler's call, and what follows from it.

use super::order::{Count, Key, Rank};
use super::{Action, Letter, Reference, Status, Turn};
use crate::random::roles::{Cause, Field, Topic};
use crate::random::script::{Body, Deed, Occasion};
use pdes_runtime::Random;

impl Reference<'_> {
    pub(super) fn run(&mut self, turn: &Turn, role: usize, input: u64, mut random: Random) {
        let (entity, before) = (turn.entity, self.bodies());
        let declared = self.case.roles(entity)[role];
        let (body, seen) = (before[entity as usize], self.see(entity, declared.looks, None));
        let occasion = Occasion { entity, role, now: turn.key.time, body, input, seen };
        let Some((body, deeds)) = self.case.decide(occasion, &mut random) else {
            return self.fail(turn, entity, role, "panicked: as scripted");
        };
        if deeds.iter().any(|deed| matches!(deed, Deed::Renege { .. })) {
            return self.fail(turn, entity, role, "a message would arrive at");
        }
        let own = &mut self.entities[entity as usize];
        (own.body, own.status) = (body, Status::Active);
        let starting = declared.cause == Cause::Start;
        deeds.into_iter().for_each(|deed| self.perform(turn, deed, starting));
        if !starting {
            self.trace(turn, role, true);
            self.respond(
                turn,
                &before,
                declared.writes.is_some_and(|it| it.contains(&Field::Spin)),
            );
        }
    }

    fn perform(&mut self, turn: &Turn, deed: Deed, starting: bool) {
        let (entity, now, edges) = (turn.entity, turn.key.time, self.edges(turn.entity));
        let own = &mut self.entities[entity as usize];
        match deed {
            Deed::Send { edge, delay, topic, payload } => {
                let time = now + (delay + edges[edge].delay);
                self.send(turn, edges[edge].to, time, (topic, payload), starting);
            }
            Deed::SendAt { edge, time, topic, payload } => {
                self.send(turn, edges[edge].to, time, (topic, payload), starting);
            }
            Deed::Schedule { delay, topic, payload } => {
                self.send(turn, entity, now + delay, (topic, payload), starting);
            }
            Deed::SetTimer { timer, delay } => {
                let priority = self.case.roles(entity)[timer].priority;
                let key = turn.at(
                    now + delay,
                    Rank::new(priority, entity, Count::Handler(timer, 0)),
                    starting,
                );
                own.timers.insert(timer, (key.time, key.depth));
                self.pending.push((key, entity, Action::Timer(timer)));
            }
            Deed::Join { edge, load } => self.entities[edges[edge].to as usize].body.load = load,
            Deed::SilentUntil(_) | Deed::PromiseDelay(_) | Deed::Renege { .. } => {}
            Deed::Sleep => own.status = Status::Dormant,
            Deed::Finish => {
                own.status = Status::Finished;
                own.timers.clear();
                own.waiting.clear();
            }
            Deed::Output(value) => self.outputs.push((now, entity, value)),
        }
    }

    fn send(&mut self, turn: &Turn, to: u32, time: f64, message: (Topic, u64), starting: bool) {
        let roles = self.case.roles(to);
        let handles = |&role: &usize| matches!(roles[role].cause, Cause::Message { topic, .. } if topic == message.0);
        let role = (0..roles.len()).find(handles).unwrap();
        let sent = &mut self.entities[turn.entity as usize].sent;
        let rank = Rank::new(roles[role].priority, turn.entity, Count::Message(*sent));
        *sent += 1;
        let letter = Letter { role, sender: turn.entity, payload: message.1 };
        self.pending.push((turn.at(time, rank, starting), to, Action::Message(letter)));
    }

    /// Change handlers, guards and clocks respond to whatever differs from `before`. A clock that varies
    /// in time also responds if the event declares that it `writes_spin`.
    pub(super) fn respond(&mut self, turn: &Turn, before: &[Body], writes_spin: bool) {
        let after = self.bodies();
        let differs = |entity: u32, field: Option<Field>| {
            field.is_some_and(|field| {
                before[entity as usize].get(field) != after[entity as usize].get(field)
            })
        };
        for entity in 0..self.case.network.size() {
            for (role, declared) in self.case.roles(entity).iter().enumerate() {
                let Cause::Change { own, neighbors } = declared.cause else { continue };
                if differs(entity, own) {
                    self.trigger(turn, entity, role, None);
                }
                for (edge, end) in self.edges(entity).iter().enumerate() {
                    if differs(end.to, neighbors) {
                        self.trigger(turn, entity, role, Some(edge));
                    }
                }
            }
            let is_touched = entity == turn.entity || differs(entity, Some(Field::Load));
            if is_touched && self.first_accepted(entity).is_some() {
                let key = turn.key.child(&turn.random, Rank::new(0, entity, Count::Retry), None);
                self.pending.push((key, entity, Action::Retry));
            }
            let is_stale = (entity == turn.entity && writes_spin)
                || differs(entity, Some(Field::Spin))
                || self.edges(entity).iter().any(|end| differs(end.to, Some(Field::Load)));
            self.refresh(turn, entity, is_stale);
        }
    }

    pub(super) fn trigger(&mut self, turn: &Turn, entity: u32, role: usize, edge: Option<usize>) {
        let changed = edge.map_or(entity, |edge| self.edges(entity)[edge].to);
        let priority = self.case.roles(entity)[role].priority;
        let rank = Rank::new(priority, changed, Count::Handler(role, entity));
        let key = turn.key.child(&turn.random, rank, edge);
        self.pending.push((key, entity, Action::Change { role, edge }));
    }

    /// The waiting message of highest priority that its guard accepts; of equals, the oldest.
    pub(super) fn first_accepted(&self, entity: u32) -> Option<usize> {
        let (own, roles) = (&self.entities[entity as usize], self.case.roles(entity));
        (0..own.waiting.len())
            .filter(|&k| {
                let payload =
                    if roles[own.waiting[k].role].selects { own.waiting[k].payload } else { 0 };
                self.case.accepts(own.body.spin, own.body.load, payload)
            })
            .min_by_key(|&k| -roles[own.waiting[k].role].priority)
    }
}

impl Turn {
    /// The key of something that this event causes at `time`.
    fn at(&self, time: f64, rank: Rank, starting: bool) -> Key {
        if time == self.key.time && !starting {
            self.key.child(&self.random, rank, None)
        } else {
            Key::root(time, rank)
        }
    }
}
