//! Runs a strip one entity after another, each with its letters, its alarms and what it schedules.

use super::PREFETCH_AHEAD;
use crate::kernel::event::{Action, Letter};
use crate::kernel::{Kernel, Mode};
use crate::memory::prefetch;
use crate::program::Program;
use crate::queue::key::{Key, Rank};
use crate::queue::{calendar::Timed, sieve::Sieve, slots::Alarm, sort::Sorter};
use crate::topology::layout::{Layout, Place};
use std::ops::Range;

/// With more entities than this for each event, few have two, and memory order gains nothing.
const SPARSE: usize = 8;

/// An event in the strip: a letter by its index, or else an alarm.
#[derive(Clone, Copy)]
pub(super) struct Item {
    time: f64,
    pub(super) place: Place,
    letter: u32,
}

const ALARM: u32 = u32::MAX;

impl Item {
    #[inline(always)]
    pub(super) fn alarm(alarm: &Alarm, layout: &Layout) -> Self {
        Self { time: alarm.time, place: layout.place(alarm.entity), letter: ALARM }
    }
}

pub(super) struct Groups<M: Program> {
    letters: Vec<Option<Letter<M>>>,
    /// Grouped by place, then in order of time. Ties in time are left until the entity runs.
    items: Vec<Item>,
    sorter: Sorter<Item>,
    sieve: Sieve,
    /// What the sieve has left to the sorter.
    shared: Vec<Item>,
    /// One entity's items, where their times do not order them.
    ranked: Vec<(Rank, Item)>,
    /// Entities that stopped short of the end, whose alarms must go back to the agenda.
    unfinished: Vec<Place>,
}

impl<M: Program> Default for Groups<M> {
    fn default() -> Self {
        Self {
            letters: Vec::new(),
            items: Vec::new(),
            sorter: Sorter::default(),
            sieve: Sieve::default(),
            shared: Vec::new(),
            ranked: Vec::new(),
            unfinished: Vec::new(),
        }
    }
}

impl<M: Program> Groups<M> {
    #[inline]
    pub(super) fn keep(&mut self, letters: impl Iterator<Item = Letter<M>>) {
        self.letters.extend(letters.map(Some));
    }

    /// Lists the letters that it keeps and those `taken`, and then some alarms.
    #[inline]
    pub(super) fn list(
        &mut self,
        layout: &Layout,
        taken: &mut Vec<Letter<M>>,
        alarms: impl Iterator<Item = Item>,
    ) {
        self.keep(taken.drain(..));
        let letters = (0..).zip(&self.letters).map(|(at, letter)| {
            let Letter { time, target, .. } = letter.as_ref().expect("none has run");
            Item { time: *time, place: layout.place(*target), letter: at }
        });
        self.items.clear();
        self.items.extend(letters);
        self.items.extend(alarms);
    }

    /// Puts each entity's items side by side, in order of time. They all lie within `places`.
    #[inline(never)]
    pub(super) fn group(&mut self, places: Range<usize>) {
        if self.items.is_empty() {
            return;
        }
        let (first, places) = (places.start, places.len());
        let is_sparse = self.items.len() * SPARSE < places;
        let unsorted = if is_sparse {
            self.sieve.separate(&mut self.items, &mut self.shared, |item| item.place.index());
            &mut self.shared
        } else {
            &mut self.items
        };
        let shift = (places / (2 * unsorted.len() + 1)).checked_ilog2().unwrap_or(0);
        let less =
            |a: &Item, b: &Item| (a.place < b.place) | ((a.place == b.place) & (a.time < b.time));
        let bin = |item: &Item| (item.place.index() - first) >> shift;
        self.sorter.sort(unsorted, (places >> shift) + 1, bin, less);
        self.items.append(&mut self.shared);
    }
}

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
            self.prefetch_heap(|_| Some(items.get(start + PREFETCH_AHEAD / 2)?.place));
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
            self.break_ties(items);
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
    fn break_ties(&mut self, items: &mut [Item]) {
        let Groups { letters, ranked, .. } = &mut self.strip.groups;
        let rank = |item: &Item| letters.get(item.letter as usize)?.as_ref().map(Letter::rank);
        // Senders that ran in order of place have mostly left their letters in order.
        if items.iter().filter_map(|item| Some((item.time.to_bits(), rank(item)?))).is_sorted() {
            return;
        }
        ranked.clear();
        ranked.extend(items.iter().map(|item| (rank(item).unwrap_or_default(), *item)));
        ranked.sort_unstable_by_key(|&(rank, item)| (item.time.to_bits(), rank));
        items.iter_mut().zip(ranked).for_each(|(item, (_, sorted))| *item = *sorted);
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
