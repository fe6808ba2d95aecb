//! A strip's messages, timers and clocks, grouped by entity.

use crate::program::Program;
use crate::queue::{calendar::Timed, key::Rank, slots::ClockEvent, sort::Sorter};
use crate::region::pending::Message;
use crate::topology::layout::{Layout, Place};

pub(super) struct Groups<M: Program> {
    /// Each is taken out when it runs.
    pub(super) messages: Vec<Option<Message<M>>>,
    pub(super) items: Items,
    /// Entities that stopped short of the end, whose clocks must go back in the queue.
    pub(super) unfinished: Vec<Place>,
}

impl<M: Program> Default for Groups<M> {
    fn default() -> Self {
        Self { messages: Vec::new(), items: Items::default(), unfinished: Vec::new() }
    }
}

impl<M: Program> Groups<M> {
    /// Takes more messages, and starts the items afresh with all that it has.
    #[inline]
    pub(super) fn list(&mut self, layout: &Layout, taken: &mut Vec<Message<M>>) {
        self.messages.extend(taken.drain(..).map(Some));
        self.items.all.clear();
        self.items.all.extend((0..).zip(&self.messages).map(|(index, message)| {
            let Message { time, target, .. } = message.as_ref().expect("none has run");
            Item { time: *time, place: layout.place(*target), message: index }
        }));
    }

    /// Puts one entity's items in order, where their times do not.
    #[inline(never)]
    pub(super) fn break_ties(&mut self, items: &mut [Item]) {
        let rank = |it: &Item| self.messages.get(it.message as usize)?.as_ref().map(Message::rank);
        // Senders that ran in order of place have mostly left their messages in order.
        if !items.iter().filter_map(|item| Some((item.time.to_bits(), rank(item)?))).is_sorted() {
            self.items.ranked.clear();
            self.items.ranked.extend(items.iter().map(|it| (rank(it).unwrap_or_default(), *it)));
            self.items.sort_ranked(items);
        }
    }
}

/// An event in the strip.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) time: f64,
    pub(super) place: Place,
    /// The index of a message, or else [`CLOCK`].
    pub(super) message: u32,
}

/// Stands for a timer or clock, which its entity finds in its own slots.
pub(super) const CLOCK: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Items {
    /// Once grouped: by place, then in order of time. Ties are left until the entity runs.
    pub(super) all: Vec<Item>,
    sorter: Sorter<Item>,
    ranked: Vec<(Rank, Item)>,
}

impl Items {
    pub(super) fn add_clocks(&mut self, layout: &Layout, due: &[ClockEvent]) {
        let item = |due: &ClockEvent| Item {
            time: due.time,
            place: layout.place(due.entity),
            message: CLOCK,
        };
        self.all.extend(due.iter().map(item));
    }

    /// Puts each entity's items side by side, in order of time. The region has so many `places`.
    pub(super) fn group(&mut self, places: usize) {
        let shift = (places / (2 * self.all.len() + 1)).checked_ilog2().unwrap_or(0);
        let less =
            |a: &Item, b: &Item| (a.place < b.place) | ((a.place == b.place) & (a.time < b.time));
        self.sorter.sort(
            &mut self.all,
            (places >> shift) + 1,
            |item| item.place.index() >> shift,
            less,
        );
    }

    /// Adds each entity with its earliest time to `entities`, and returns the number of items.
    pub(super) fn list_entities(&self, entities: &mut Vec<(Place, f64)>) -> usize {
        let groups = self.all.chunk_by(|a, b| a.place == b.place);
        entities.extend(groups.map(|own| (own[0].place, own[0].time)));
        self.all.len()
    }

    fn sort_ranked(&mut self, items: &mut [Item]) {
        self.ranked.sort_unstable_by_key(|&(rank, item)| (item.time.to_bits(), rank));
        items.iter_mut().zip(&self.ranked).for_each(|(item, (_, sorted))| *item = *sorted);
    }
}
