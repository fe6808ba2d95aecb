//! A deliberately simple executor: one unsorted list of events, and no cleverness. Of the engine
//! it uses only the public generator.

mod clocks;
mod deeds;
mod order;
mod reactions;
mod varying;

use super::case::{Case, Edit, Move};
use super::history::{History, Pause, Step};
use super::roles::{Cause, Field};
use super::script::{Body, blend, glimpse};
use super::shape::Edge;
use clocks::Clock;
use order::{Count, Key};
use pdes_runtime::Random;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Active,
    Dormant,
    Finished,
}

#[derive(Clone, Copy, PartialEq)]
struct Letter {
    role: usize,
    sender: u32,
    payload: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Message(Letter),
    Timer(usize),
    Clock(Clock),
    Change { role: usize, edge: Option<usize> },
    Retry,
}

struct Entity {
    body: Body,
    status: Status,
    sent: u64,
    waiting: Vec<Letter>,
    /// The time and depth at which each timer that is set will fire.
    timers: BTreeMap<usize, (f64, u32)>,
}

struct Turn {
    key: Key,
    entity: u32,
    random: Random,
}

struct Reference<'a> {
    case: &'a Case,
    seed: u64,
    now: f64,
    entities: Vec<Entity>,
    pending: Vec<(Key, u32, Action)>,
    /// The rate at which each clock's time was drawn.
    paces: BTreeMap<Clock, f64>,
    steps: Vec<Step>,
    outputs: Vec<(f64, u32, i32)>,
    faults: Vec<(u32, String)>,
}

pub fn history(case: &Case, seed: u64) -> History {
    let (mut reference, mut pauses, mut edits) = (Reference::start(case, seed), Vec::new(), 0..);
    for next in &case.moves {
        match *next {
            _ if !reference.faults.is_empty() => {}
            Move::RunUntil(time) => reference.run_until(time.max(reference.now)),
            Move::Resume => {}
            Move::Step => reference.step(),
            Move::Edit { entity, edit } => reference.edit(entity, edit, edits.next().unwrap()),
        }
        if reference.faults.is_empty() {
            pauses.push(reference.pause());
        }
    }
    let fault = reference.faults.into_iter().min().map(|(_, message)| message);
    History { steps: reference.steps, records: reference.outputs, pauses, fault }
}

impl<'a> Reference<'a> {
    fn start(case: &'a Case, seed: u64) -> Self {
        let born = |id: u32| Entity {
            body: case.newborn(&mut Random::new(seed).fork(1 << 63).fork(id.into())),
            status: Status::Active,
            sent: 0,
            waiting: Vec::new(),
            timers: BTreeMap::new(),
        };
        let mut reference = Self {
            case,
            seed,
            now: 0.0,
            entities: (0..case.network.size()).map(born).collect(),
            pending: Vec::new(),
            paces: BTreeMap::new(),
            steps: Vec::new(),
            outputs: Vec::new(),
            faults: Vec::new(),
        };
        for entity in 0..case.network.size() {
            if case.roles(entity)[0].cause == Cause::Start {
                let turn = reference.turn(Key::outside(0.0, entity, Count::Start(0)), entity);
                reference.run(&turn, 0, 0, turn.random.clone());
            }
            let turn = reference.turn(Key::outside(0.0, entity, Count::FirstDraw), entity);
            reference.refresh(&turn, entity, true);
        }
        if !reference.faults.is_empty() {
            // There is no simulation to take records from.
            reference.outputs.clear();
        }
        reference
    }

    fn edges(&self, entity: u32) -> &'a [Edge] {
        &self.case.network.edges[entity as usize]
    }

    fn bodies(&self) -> Vec<Body> {
        self.entities.iter().map(|entity| entity.body).collect()
    }

    /// What the entity sees of a field: along `only` that edge, or else along all.
    fn see(&self, entity: u32, field: Option<Field>, only: Option<usize>) -> u64 {
        let Some(field) = field else { return 0 };
        let edges = self.edges(entity).iter().enumerate();
        let seen = edges.filter(|(k, _)| only.is_none_or(|only| only == *k)).map(|(k, edge)| {
            let data = if self.case.cast.weighted { edge.data } else { 0 };
            glimpse(k, data, self.entities[edge.to as usize].body.get(field))
        });
        seen.sum()
    }

    /// What the entity sees of a field around the neighbour along an edge.
    fn see_around(&self, entity: u32, field: Field, edge: usize) -> u64 {
        let others = self.edges(self.edges(entity)[edge].to).iter().filter(|it| it.to != entity);
        others
            .map(|it| glimpse(it.to as usize, 1, self.entities[it.to as usize].body.get(field)))
            .sum()
    }

    fn turn(&self, key: Key, entity: u32) -> Turn {
        Turn { key, entity, random: key.random(self.seed, entity) }
    }

    fn first(&self) -> Option<usize> {
        let is_live = |&k: &usize| match self.pending[k] {
            (key, entity, Action::Timer(timer)) => {
                let setting = self.entities[entity as usize].timers.get(&timer);
                key.time < f64::INFINITY && setting == Some(&(key.time, key.depth))
            }
            _ => true,
        };
        let order =
            |&a: &usize, &b: &usize| self.pending[a].0.partial_cmp(&self.pending[b].0).unwrap();
        (0..self.pending.len()).filter(is_live).min_by(order)
    }

    /// The number and the start of the next epoch.
    fn next_epoch(&self) -> (u64, f64) {
        let mut starts =
            (1..).map(|number| (number, number as f64 * self.case.epoch.unwrap_or(f64::INFINITY)));
        starts.find(|&(_, start)| start > self.now).unwrap()
    }

    fn begin_epoch(&mut self, number: u64) {
        self.paces.clear();
        self.pending.retain(|(.., action)| !matches!(action, Action::Clock(_)));
        for entity in 0..self.case.network.size() {
            self.entities[entity as usize].sent = number << 32;
            let turn = self.turn(Key::outside(self.now, entity, Count::FirstDraw), entity);
            self.refresh(&turn, entity, true);
        }
    }

    fn step(&mut self) {
        while let Some(first) = self.first().filter(|_| self.faults.is_empty()) {
            let (time, (_, start)) = (self.pending[first].0.time, self.next_epoch());
            if time < start {
                return self.run_until(time.next_up());
            }
            self.run_until(start);
        }
    }

    fn run_until(&mut self, until: f64) {
        while let (number, start) = self.next_epoch()
            && start <= until
        {
            self.run_while(|key| key.time < start);
            self.now = start;
            if self.faults.is_empty() {
                self.begin_epoch(number);
            }
        }
        self.run_while(|key| key.time < until);
        self.now = until;
    }

    fn run_while(&mut self, is_due: impl Fn(&Key) -> bool) {
        while let Some(first) = self.first().filter(|&first| is_due(&self.pending[first].0))
            && self.faults.is_empty()
        {
            let (key, entity, action) = self.pending.swap_remove(first);
            // Timers that were set again have had their turn.
            self.pending.retain(|(other, ..)| *other > key);
            let (steps, outputs) = (self.steps.len(), self.outputs.len());
            self.execute(&self.turn(key, entity), action);
            if !self.faults.is_empty() {
                self.steps.truncate(steps);
                self.outputs.truncate(outputs);
            }
        }
    }

    fn execute(&mut self, turn: &Turn, action: Action) {
        let own = &mut self.entities[turn.entity as usize];
        match action {
            _ if own.status == Status::Finished => {}
            Action::Message(letter) => match self.case.roles(turn.entity)[letter.role].cause {
                Cause::Message { guarded: true, .. } => {
                    own.waiting.push(letter);
                    if !self.admit(turn) {
                        self.trace(turn, letter.role, false);
                    }
                }
                _ => self.receive(turn, letter),
            },
            Action::Retry => drop(self.admit(turn)),
            Action::Timer(timer) => {
                own.timers.remove(&timer);
                self.run(turn, timer, 0, turn.random.clone());
            }
            Action::Clock(clock) => self.ring(turn, clock),
            Action::Change { .. } if own.status == Status::Dormant => {}
            Action::Change { role, edge } => {
                self.run(turn, role, edge.map_or(0, |edge| edge as u64 + 1), turn.random.clone());
            }
        }
    }

    fn admit(&mut self, turn: &Turn) -> bool {
        let Some(position) = self.first_accepted(turn.entity) else { return false };
        let letter = self.entities[turn.entity as usize].waiting.remove(position);
        self.receive(turn, letter);
        true
    }

    fn receive(&mut self, turn: &Turn, Letter { role, sender, payload }: Letter) {
        self.run(turn, role, blend(sender.into(), payload), turn.random.clone());
    }

    fn edit(&mut self, entity: u32, edit: Edit, edits_before: u64) {
        let turn = self.turn(Key::outside(self.now, entity, Count::Edit(edits_before)), entity);
        let before = self.bodies();
        let (old, new) = (before[entity as usize], before[entity as usize].edited(edit));
        self.entities[entity as usize].body = new;
        if (old.spin, old.load) == (new.spin, new.load) {
            for (role, declared) in self.case.roles(entity).iter().enumerate() {
                if matches!(declared.cause, Cause::Change { own: Some(_), .. }) {
                    self.trigger(&turn, entity, role, None);
                }
            }
        }
        self.respond(&turn, &before, true);
        self.run_while(|key| key.depth > 0);
    }

    fn trace(&mut self, turn: &Turn, role: usize, ran: bool) {
        self.steps.push(Step {
            time: turn.key.time,
            depth: turn.key.depth,
            entity: turn.entity,
            handler: self.case.roles(turn.entity)[role].name,
            ran,
            body: self.entities[turn.entity as usize].body,
        });
    }

    fn fail(&mut self, turn: &Turn, entity: u32, role: usize, cause: &str) {
        let (kind, roles) = self.case.cast.kinds[self.case.kinds[entity as usize]];
        let (name, time) = (roles[role].name, turn.key.time);
        let message = format!("entity {entity}, handler `{kind}::{name}`, time {time:?}: {cause}");
        self.faults.push((entity, message));
    }

    fn pause(&self) -> Pause {
        let values = || self.outputs.iter().map(|&(time, _, value)| (time, f64::from(value)));
        let total = values().map(|(_, value)| value).sum::<f64>();
        let area = values().map(|(time, value)| value * (self.now - time)).sum::<f64>();
        let mut bins = BTreeMap::new();
        self.outputs.iter().for_each(|&(.., value)| *bins.entry(value).or_default() += 1);
        let around = |entity| (self.see(entity, Some(Field::Spin), None) % 1000) as f64;
        Pause {
            time: self.now,
            events: self.steps.len() as u64,
            bodies: self.bodies(),
            around: (0..self.case.network.size()).map(around).sum(),
            tally: total,
            gauge: total,
            gauge_mean: if self.now > 0.0 { area / self.now } else { total },
            bins,
        }
    }
}
