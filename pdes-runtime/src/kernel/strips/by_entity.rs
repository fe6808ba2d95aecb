//! Runs a strip one entity after another, each with its letters, its alarms and what it schedules.

use super::PREFETCH_AHEAD;
use super::groups::{ALARM, Item};
use crate::kernel::event::{Action, Letter};
use crate::kernel::{Kernel, Mode};
use crate::memory::prefetch;
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::layout::Place;

impl<M: Program> Kernel<M> {
    /// Takes the events before `end` out of the queues, and groups them by entity. Returns how many.
    pub(in crate::kernel) fn gather(&mut self, end: f64) -> usize {
        self.take_strip(end);
        self.group_by_entity();
        self.strip.groups.items.len()
    }

    /// Groups the strip's letters that have not run, and its alarms.
    #[inline(never)]
    pub(super) fn group_by_entity(&mut self) {
        let (layout, groups) = (&self.world.layout, &mut self.strip.groups);
        let is_timed = Self::TRAITS.timers || Self::TRAITS.clocks;
        let alarms = if is_timed { self.agenda.take_before(layout, self.strip.end) } else { &[] };
        groups.list(layout, &mut self.strip.taken, alarms.iter().map(|it| Item::alarm(it, layout)));
        groups.group(0..layout.held().len());
    }

    /// Runs the rest of the strip at the entity whose events are in the `step` queue.
    pub(super) fn finish_entity(&mut self, place: Place) {
        let mut items = std::mem::take(&mut self.strip.groups.items);
        let mut groups = items.chunk_by_mut(|a, b| a.place == b.place);
        let own = groups.find(|group| group[0].place == place).unwrap_or_default();
        self.run_entity(place, own, self.strip.end);
        self.strip.groups.items = items;
    }

    /// Each entity that has gathered events, with the earliest time.
    pub(in crate::kernel) fn gathered(&self) -> impl Iterator<Item = (Place, f64)> {
        self.strip
            .groups
            .items
            .chunk_by(|a, b| a.place == b.place)
            .map(|own| (own[0].place, own[0].time))
    }

    /// Runs each entity's gathered events, up to its own limit if it has one, and puts the rest back.
    pub(in crate::kernel) fn run_gathered(&mut self, limits: Option<&[f64]>) {
        self.run_groups(limits);
        self.close_strip();
    }

    #[inline(never)]
    pub(super) fn run_groups(&mut self, limits: Option<&[f64]>) {
        self.mode = Mode::Strip(self.strip.end);
        let mut items = std::mem::take(&mut self.strip.groups.items);
        let is_plain = !Self::TRAITS.timers && !Self::TRAITS.clocks && limits.is_none();
        let mut start = 0;
        while let Some(&Item { place, time, letter: at }) = items.get(start) {
            if let Some(later) = items.get(start + PREFETCH_AHEAD) {
                self.prefetch(later.place);
                prefetch(&self.strip.groups.letters, later.letter as usize);
            }
            self.prefetch_heap(|_| match items.get(start + PREFETCH_AHEAD / 2 - 1..)? {
                [before, soon, ..] if before.place != soon.place => Some(soon.place),
                _ => None,
            });
            // Most letters need no look at what else their entity has, which would be hard to predict.
            let is_tied = items
                .get(start + 1)
                .is_some_and(|next| (next.time == time) & (next.place == place));
            if is_plain
                && !is_tied
                && let Some(letter) = self.strip.groups.letters[at as usize].take()
            {
                self.receive(&self.turn_at(letter.key(), letter.target, place), letter.message);
                start += 1;
                if self.step.is_empty() && self.books.fault.is_none() {
                    continue;
                }
            }
            let count = items[start..].iter().take_while(|item| item.place == place).count();
            let limit =
                limits.map_or(self.strip.end, |limits| limits[place.index()].min(self.strip.end));
            self.run_entity(place, &mut items[start..start + count], limit);
            start += count;
        }
        self.strip.groups.letters.clear();
        self.strip.groups.items = items;
    }

    pub(super) fn close_strip(&mut self) {
        self.mode = Mode::Ordered;
        self.agenda.put_back();
        while let Some(place) = self.strip.groups.unfinished.pop() {
            self.restore_alarms(place);
        }
    }

    #[inline(never)]
    fn run_entity(&mut self, place: Place, items: &mut [Item], limit: f64) {
        let (id, timed) = (self.world.layout.id(place), Self::TRAITS.timers || Self::TRAITS.clocks);
        if items.windows(2).any(|pair| pair[0].time == pair[1].time) {
            self.strip.groups.break_ties(items);
        }
        let mut letters = items
            .iter()
            .map(|item| item.letter as usize)
            .filter(|&at| at != ALARM as usize)
            .peekable();
        // Each source has its own path, so that the key stays in registers.
        let stopped_at = loop {
            let alarm = if timed { self.first_alarm(place) } else { None };
            let letter = letters.peek().and_then(|&at| self.strip.groups.letters[at].as_ref());
            let leads = |key: &Key| self.step.peek().is_none_or(|event| key.before(&event.key));
            let waits = |key: &Key| key.time() >= limit || !self.may_run_alone(place, key);
            if let Some(key) = letter.map(Letter::key)
                && alarm.is_none_or(|alarm| key.before(&alarm.key()))
                && leads(&key)
            {
                if waits(&key) {
                    break key.time();
                }
                let letter = letters.next().and_then(|at| self.strip.groups.letters[at].take());
                self.receive(&self.turn_at(key, id, place), letter.expect("it was seen").message);
            } else if let Some(alarm) = alarm.filter(|alarm| leads(&alarm.key())) {
                if waits(&alarm.key()) {
                    break alarm.time;
                }
                self.ring(&self.turn_at(alarm.key(), id, place), alarm.handler, alarm.edge);
            } else {
                match self.step.peek().map(|event| event.key) {
                    Some(key) if waits(&key) => break key.time(),
                    Some(key) => self.run_from_step(&self.turn_at(key, id, place)),
                    None => return,
                }
            }
        };
        if stopped_at < self.strip.end {
            self.put_back(place, &mut letters);
        }
    }

    /// An event that might reach another entity at zero delay must wait for strict order.
    #[inline(always)]
    fn may_run_alone(&self, place: Place, key: &Key) -> bool {
        let promised = || {
            let promise = self.columns.promises[self.world.layout.own_index(place)];
            promise.delay > 0.0 || promise.silent_until > key.time()
        };
        (!Self::TRAITS.promises || self.setup.lookahead > 0.0 || promised())
            && !self.books.is_past_fault(key)
    }

    #[inline(never)]
    fn put_back(&mut self, place: Place, letters: &mut dyn Iterator<Item = usize>) {
        letters
            .filter_map(|at| self.strip.groups.letters[at].take())
            .for_each(|letter| self.mail.push(letter));
        // Only a fault can leave part of a step, and nothing after a fault runs.
        for event in self.step.drain().filter(|event| event.key.depth() == 0) {
            if let Action::Message(message) = event.action {
                self.mail.push(Letter::with_key(&event.key, event.entity, message));
            }
        }
        if Self::TRAITS.timers || Self::TRAITS.clocks {
            self.strip.groups.unfinished.push(place);
        }
    }

    fn restore_alarms(&mut self, place: Place) {
        let mut due = smallvec::SmallVec::<[_; 8]>::new();
        self.each_alarm(place, |_, alarm| {
            due.extend((alarm.time < self.strip.end).then_some(alarm))
        });
        due.into_iter().for_each(|alarm| self.agenda.set(alarm));
    }
}
