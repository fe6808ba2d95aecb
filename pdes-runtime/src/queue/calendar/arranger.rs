//! Puts a bucket's items in order, by sorting small tickets and then moving each item once.

use super::{Timed, year::nearest};
use crate::numeric::{earlier, later};
use crate::queue::sort::Sorter;

/// Up to so many items are sorted by comparing them.
const FEW: usize = 6;
/// The times of a bucket are rounded to so many ticks.
const TICKS: u64 = 1 << 31;

/// An item's ticks before the last item, and below those its index.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Ticket(u64);

impl Ticket {
    #[inline(always)]
    fn new(ticks: f64, index: usize) -> Self {
        Self(u64::from(nearest(ticks)) << 32 | index as u64)
    }

    #[inline(always)]
    fn ticks(self) -> u32 {
        (self.0 >> 32) as u32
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
}

impl<T: Timed> Arranger<T> {
    pub(super) fn new() -> Self {
        Self { loose: Vec::new(), tickets: Vec::new(), sorter: Sorter::default() }
    }

    /// Puts the earliest last.
    #[inline(never)]
    pub(super) fn sort(&mut self, items: &mut Vec<T>) {
        if items.len() <= FEW {
            return Self::compare(items);
        }
        self.issue_tickets(items);
        let bins = items.len().next_power_of_two();
        let shift = (TICKS / bins as u64).ilog2() + 32;
        self.sorter.sort(&mut self.tickets, bins + 1, |it| (it.0 >> shift) as usize, |a, b| a < b);
        self.loose.clear();
        self.loose.extend(items.drain(..).map(Some));
        let (loose, tickets) = (self.loose.as_mut_slice(), self.tickets.as_slice());
        items.extend(tickets.iter().map(|it| loose[it.index()].take().expect("one ticket each")));
        let is_tied = |a: &Ticket, b: &Ticket| a.ticks() == b.ticks();
        if tickets.iter().zip(&tickets[1..]).fold(false, |any, (a, b)| any | is_tied(a, b)) {
            let mut start = 0;
            for tied in tickets.chunk_by(is_tied) {
                Self::compare(&mut items[start..start + tied.len()]);
                start += tied.len();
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

    #[inline]
    fn compare(items: &mut [T]) {
        items.sort_unstable_by(|a, b| b.order(a));
    }
}
