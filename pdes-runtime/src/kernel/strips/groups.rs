//! A strip's letters and alarms, grouped by entity.

use crate::kernel::event::Letter;
use crate::program::Program;
use crate::queue::{calendar::Timed, key::Rank, sieve::Sieve, slots::Alarm, sort::Sorter};
use crate::topology::layout::{Layout, Place};
use std::ops::Range;

/// With more entities than this for each event, few have two, and memory order gains nothing.
const SPARSE: usize = 8;

/// An event in the strip: a letter by its index, or else an alarm.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) time: f64,
    pub(super) place: Place,
    pub(super) letter: u32,
}

pub(super) const ALARM: u32 = u32::MAX;

impl Item {
    #[inline(always)]
    pub(super) fn alarm(alarm: &Alarm, layout: &Layout) -> Self {
        Self { time: alarm.time, place: layout.place(alarm.entity), letter: ALARM }
    }
}

pub(super) struct Groups<M: Program> {
    pub(super) letters: Vec<Option<Letter<M>>>,
    /// Grouped by place, then in order of time. Ties in time are left until the entity runs.
    pub(super) items: Vec<Item>,
    sorter: Sorter<Item>,
    sieve: Sieve,
    /// What the sieve has left to the sorter.
    shared: Vec<Item>,
    /// One entity's items, where their times do not order them.
    ranked: Vec<(Rank, Item)>,
    /// Entities that stopped short of the end, whose alarms must go back to the agenda.
    pub(super) unfinished: Vec<Place>,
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

    /// Puts one entity's letters in order, where their times do not.
    #[inline(never)]
    pub(super) fn break_ties(&mut self, items: &mut [Item]) {
        let Groups { letters, ranked, .. } = self;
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
}
