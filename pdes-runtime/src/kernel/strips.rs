//! Events free of order. Within a strip of time that no message between entities can cross,
//! only each entity's own order matters, so entities run one after another.

use super::event::{Action, Letter, Turn};
use super::{Kernel, Mode};
use crate::memory::prefetch;
use crate::numeric::{after, random::Random};
use crate::program::Program;
use crate::queue::calendar::Timed;
use crate::queue::key::Key;
use crate::queue::{sieve::Sieve, sort::Sorter};
use crate::topology::layout::Place;

/// Strips with fewer events than this cost more than strict order does.
const WORTHWHILE: u64 = 8;
/// How many events then run in order before a strip is tried again.
const RESPITE: u64 = 512;
const CACHED_BYTES: usize = 96 << 10;
/// With more entities than this for each event, few have two, and memory order gains nothing.
const SPARSE: usize = 8;
/// How many events ahead an entity's state is asked for.
const PREFETCH_AHEAD: usize = 10;

/// An event in the strip: a letter by its index, or else an alarm.
#[derive(Clone, Copy)]
struct Item {
    time: f64,
    place: Place,
    letter: u32,
}

const ALARM: u32 = u32::MAX;

pub(super) struct Strip<M: Program> {
    end: f64,
    /// A limit on the width, beside the lookahead.
    width: f64,
    letters: Vec<Option<Letter<M>>>,
    /// The identity of each letter's generator, where a model has only messages.
    streams: Vec<u64>,
    /// What the strip's events send within the region, to be filed at its end. A letter's bucket
    /// is known late, and the next event's loads may have to wait for the address of that store.
    pub(super) posted: Vec<Letter<M>>,
    /// Grouped by place, then in order of time. Ties in time are left until the entity runs.
    items: Vec<Item>,
    sorter: Sorter<Item>,
    sieve: Sieve,
    /// What the sieve has left to the sorter.
    shared: Vec<Item>,
    /// Entities that stopped short of the end, whose alarms must go back to the agenda.
    unfinished: Vec<Place>,
}

impl<M: Program> Default for Strip<M> {
    fn default() -> Self {
        Self {
            end: 0.0,
            width: f64::MAX,
            letters: Vec::new(),
            streams: Vec::new(),
            posted: Vec::new(),
            items: Vec::new(),
            sorter: Sorter::default(),
            sieve: Sieve::default(),
            shared: Vec::new(),
            unfinished: Vec::new(),
        }
    }
}

impl<M: Program> Strip<M> {
    /// Puts each entity's items side by side, in order of time.
    #[inline]
    fn group(&mut self, places: usize) {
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
        self.sorter.sort(unsorted, (places >> shift) + 1, |item| item.place.index() >> shift, less);
        self.items.append(&mut self.shared);
    }

    /// In a loop of its own the hashing overlaps, and no event waits for it.
    #[inline]
    fn derive_streams(&mut self, seed: &Random) {
        let stream = |letter: &Letter<M>| letter.key().random(seed, letter.target).identity();
        self.streams.clear();
        self.streams.extend(self.letters.iter().map(|letter| letter.as_ref().map_or(0, stream)));
    }

    /// Narrows strips whose letters would not stay in the cache.
    fn fit_cache(&mut self, width: f64) {
        let room = (CACHED_BYTES / size_of::<Letter<M>>()) as f64 / self.letters.len() as f64;
        self.width = if room < 1.0 { width * room } else { self.width * room.min(2.0) }
            .clamp(f64::MIN_POSITIVE, f64::MAX);
    }
}

impl<M: Program> Kernel<M> {
    /// Does what `run_in_order` does, in strips wherever the declarations allow.
    pub(super) fn run_freely(&mut self, limit: &Key, stop_at: u64) {
        if Self::TRAITS.coupled || self.setup.lookahead == 0.0 {
            return self.run_in_order(limit, stop_at);
        }
        while self.books.events < stop_at {
            let (start, before) = (self.time_bound(), self.books.events);
            if Key::at(start) >= *limit {
                // Looking for the first event would sort what the next strip takes unsorted.
                return;
            }
            let end = after(start, self.setup.lookahead.min(self.strip.width))
                .min(limit.time())
                .min(self.books.outbox.earliest.time());
            if start < end && self.step.is_empty() && self.books.fault.is_none() {
                self.gather(end);
                self.run_gathered(None);
                self.strip.fit_cache(end - start);
                if self.books.events - before >= WORTHWHILE {
                    continue;
                }
            }
            let respite = stop_at.min(self.books.events + RESPITE);
            self.run_in_order(limit, respite);
            if self.books.events < respite {
                return;
            }
        }
    }

    /// Takes the events before `end` out of the queues, and groups them by entity. Returns how many.
    pub(super) fn gather(&mut self, end: f64) -> usize {
        let (layout, strip) = (&self.world.layout, &mut self.strip);
        strip.end = end;
        strip.letters.clear();
        strip.items.clear();
        self.mail.take_before(
            end,
            #[inline(always)]
            |letter| {
                let place = layout.place(letter.target);
                strip.items.push(Item {
                    time: letter.time,
                    place,
                    letter: strip.letters.len() as u32,
                });
                strip.letters.push(Some(letter));
            },
        );
        if Self::TRAITS.timers || Self::TRAITS.clocks {
            self.agenda.take_before(layout, end, |alarm| {
                strip.items.push(Item {
                    time: alarm.time,
                    place: layout.place(alarm.entity),
                    letter: ALARM,
                });
            });
        }
        strip.group(layout.held().len());
        strip.items.len()
    }

    /// Each entity that has gathered events, with the earliest time.
    pub(super) fn gathered(&self) -> impl Iterator<Item = (Place, f64)> {
        self.strip.items.chunk_by(|a, b| a.place == b.place).map(|own| (own[0].place, own[0].time))
    }

    /// Runs each entity's gathered events, up to its own limit if it has one, and puts the rest back.
    #[inline(never)]
    pub(super) fn run_gathered(&mut self, limits: Option<&[f64]>) {
        self.mode = Mode::Strip(self.strip.end);
        let mut items = std::mem::take(&mut self.strip.items);
        let is_plain = !Self::TRAITS.timers && !Self::TRAITS.clocks && limits.is_none();
        if is_plain {
            self.strip.derive_streams(&self.seed);
        }
        let mut start = 0;
        while let Some(&Item { place, time, letter: at }) = items.get(start) {
            if let Some(later) = items.get(start + PREFETCH_AHEAD) {
                self.prefetch(later.place);
                prefetch(&self.strip.letters, later.letter as usize);
            }
            // Most letters need no look at what else their entity has, which would be hard to predict.
            let is_tied = items
                .get(start + 1)
                .is_some_and(|next| (next.time == time) & (next.place == place));
            if is_plain
                && !is_tied
                && let Some(letter) = self.strip.letters[at as usize].take()
            {
                let random = Random::from_identity(self.strip.streams[at as usize]);
                let turn = Turn { key: letter.key(), id: letter.target, place, random };
                self.receive(&turn, letter.message);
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
        self.mode = Mode::Ordered;
        // Field by field, since a copy of the padding would stall.
        for Letter { time, count, origin, target, message } in self.strip.posted.drain(..) {
            let letter = Letter { time, count, origin, target, message };
            if self.prefetches {
                self.mail.push_and_prefetch(letter)
            } else {
                self.mail.push(letter)
            }
        }
        self.agenda.put_back();
        while let Some(place) = self.strip.unfinished.pop() {
            self.restore_alarms(place);
        }
        self.strip.items = items;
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
        loop {
            let letter = letters.peek().and_then(|&at| self.strip.letters[at].as_ref());
            let mut key = letter.map_or(Key::NEVER, Letter::key);
            let alarm = if timed {
                self.first_alarm(place).filter(|alarm| alarm.key().before(&key))
            } else {
                None
            };
            key = alarm.map_or(key, |alarm| alarm.key());
            let in_step =
                self.step.peek().filter(|event| event.key.before(&key)).map(|event| event.key);
            key = in_step.unwrap_or(key);
            if key.time() >= limit || !self.may_run_alone(place, &key) {
                if key.time() < self.strip.end {
                    self.put_back(place, &mut letters);
                }
                return;
            }
            if in_step.is_some() {
                self.run_from_step(&self.turn_at(key, id, place));
            } else if let Some(alarm) = alarm {
                self.ring(&self.turn_at(key, id, place), alarm.handler, alarm.edge);
            } else if let Some(letter) = letters.next().and_then(|at| self.strip.letters[at].take())
            {
                self.receive(&self.turn_at(key, id, place), letter.message);
            }
        }
    }

    /// An event that might reach another entity at zero delay must wait for strict order.
    #[inline(always)]
    fn may_run_alone(&self, place: Place, key: &Key) -> bool {
        let promised = || {
            let promise = self.promises[self.world.layout.own_index(place)];
            promise.delay > 0.0 || promise.silent_until > key.time()
        };
        (!Self::TRAITS.promises || self.setup.lookahead > 0.0 || promised())
            && !self.books.is_past_fault(key)
    }

    #[inline(never)]
    fn break_ties(&self, items: &mut [Item]) {
        let rank = |item: &Item| {
            self.strip.letters.get(item.letter as usize).and_then(Option::as_ref).map(Letter::rank)
        };
        items.sort_unstable_by_key(|item| (item.time.to_bits(), rank(item)));
    }

    #[inline(never)]
    fn put_back(&mut self, place: Place, letters: &mut dyn Iterator<Item = usize>) {
        letters
            .filter_map(|at| self.strip.letters[at].take())
            .for_each(|letter| self.mail.push(letter));
        // Only a fault can leave part of a step, and nothing after a fault runs.
        for event in self.step.drain().filter(|event| event.key.depth() == 0) {
            if let Action::Message(message) = event.action {
                self.mail.push(Letter::with_key(&event.key, event.entity, message));
            }
        }
        if Self::TRAITS.timers || Self::TRAITS.clocks {
            self.strip.unfinished.push(place);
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
