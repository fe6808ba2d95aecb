//! Puts a bucket's items in order, by sorting small tickets and then moving each item once.

use super::{Timed, year::nearest};
use crate::numeric::{earlier, later};
use crate::queue::{key::Rank, sort::Sorter};

/// Up to so many items are sorted by comparing them.
const FEW: usize = 6;
/// The same for the ranks of one time. As plain numbers they are compared with no branch to guess.
const FEW_RANKS: usize = 32;
/// The times of a bucket are rounded to so many ticks.
const TICKS: u64 = 1 << 31;
/// The bits that a rank leaves for an item's index.
const INDEX_BITS: u32 = u128::BITS - Rank::ROOT_BITS;

/// An item's ticks before the last item, and below those its index.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Ticket(u64);

impl Ticket {
    #[inline(always)]
    fn new(ticks: f64, index: usize) -> Self {
        Self(u64::from(nearest(ticks)) << 32 | index as u64)
    }

    #[inline(always)]
    fn is_tied(&self, other: &Self) -> bool {
        self.0 >> 32 == other.0 >> 32
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

/// Scratch space for [`Arranger::sort`].
pub(super) struct Arranger<T> {
    loose: Vec<Option<T>>,
    tickets: Vec<Ticket>,
    sorter: Sorter<Ticket>,
    /// For items of one time, each rank with its item's index below it.
    ranks: Vec<u128>,
    rank_sorter: Sorter<u128>,
}

/// Origins are mostly spread evenly, so many ranks take linear time.
fn sort_ranks(ranks: &mut Vec<u128>, sorter: &mut Sorter<u128>) {
    if ranks.len() <= FEW_RANKS {
        return ranks.sort_unstable();
    }
    let parts = |rank: &u128| Rank::urgency_and_origin(rank >> INDEX_BITS);
    let (mut least, mut most) = ([u32::MAX; 2], [0; 2]);
    for [urgency, origin] in ranks.iter().map(parts) {
        least = [least[0].min(urgency), least[1].min(origin)];
        most = [most[0].max(urgency), most[1].max(origin)];
    }
    // Each urgency has a row of all the origins.
    let row = u64::from(most[1] - least[1]) + 1;
    let place = |[urgency, origin]: [u32; 2]| {
        u64::from(urgency - least[0]) * row + u64::from(origin - least[1])
    };
    let shift = u64::BITS - (place(most) / (4 * ranks.len() as u64)).leading_zeros();
    let bin = |parts| (place(parts) >> shift) as usize;
    sorter.sort(ranks, bin(most) + 1, |rank| bin(parts(rank)), |a, b| a < b);
}

impl<T: Timed> Arranger<T> {
    pub(super) fn new() -> Self {
        Self {
            loose: Vec::new(),
            tickets: Vec::new(),
            sorter: Sorter::default(),
            ranks: Vec::new(),
            rank_sorter: Sorter::default(),
        }
    }

    /// Puts the earliest last.
    #[inline(never)]
    pub(super) fn sort(&mut self, items: &mut Vec<T>) {
        if items.len() <= FEW {
            return items.sort_unstable_by(|a, b| b.order(a));
        }
        self.issue_tickets(items);
        let bins = items.len().next_power_of_two();
        let shift = (TICKS / bins as u64).ilog2() + 32;
        self.sorter.sort(&mut self.tickets, bins + 1, |it| (it.0 >> shift) as usize, |a, b| a < b);
        let pairs = self.tickets.iter().zip(&self.tickets[1..]);
        if pairs.fold(false, |any, (a, b)| any | a.is_tied(b)) {
            self.break_ties(items);
        }
        self.loose.clear();
        self.loose.extend(items.drain(..).map(Some));
        let (loose, tickets) = (self.loose.as_mut_slice(), self.tickets.as_slice());
        items.extend(tickets.iter().map(|it| loose[it.index()].take().expect("one ticket each")));
    }

    /// Orders the tickets that have equal ticks. Only their indices stay.
    #[inline(never)]
    fn break_ties(&mut self, items: &[T]) {
        let item = |ticket: &Ticket| &items[ticket.index()];
        for tied in self.tickets.chunk_by_mut(Ticket::is_tied).filter(|tied| tied.len() > 1) {
            let time = item(&tied[0]).time();
            if items.len() >> INDEX_BITS > 0 || tied.iter().any(|it| item(it).time() != time) {
                tied.sort_unstable_by(|a, b| item(b).order(item(a)));
                continue;
            }
            let number =
                |it: &Ticket| item(it).rank().root_bits() << INDEX_BITS | it.index() as u128;
            self.ranks.clear();
            self.ranks.extend(tied.iter().map(number));
            sort_ranks(&mut self.ranks, &mut self.rank_sorter);
            for (ticket, &number) in tied.iter_mut().rev().zip(&self.ranks) {
                *ticket = Ticket(number as u64 % (1 << INDEX_BITS));
            }
        }
    }

    #[inline(always)]
    fn issue_tickets(&mut self, items: &[T]) {
        let (mut first, mut last) = (f64::INFINITY, 0.0);
        for time in items.iter().map(T::time) {
            first = earlier(first, time);
            last = later(last, time);
        }
        let scale = (TICKS as f64 / (last - first)).min(f64::MAX);
        let ticket = |(index, item): (usize, &T)| Ticket::new((last - item.time()) * scale, index);
        self.tickets.clear();
        self.tickets.extend(items.iter().enumerate().map(ticket));
    }
}
