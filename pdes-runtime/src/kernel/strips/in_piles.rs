//! Runs a strip that is too crowded for the cache and cannot be narrowed, as in a model that moves
//! in steps. It takes one stretch of entities at a time.

use super::{Strip, groups::Item};
use crate::kernel::{Kernel, event::Letter};
use crate::program::Program;
use crate::queue::{calendar::Piles, sort::Sorter};

/// With more, the ends of the piles would themselves leave the cache.
const MOST_PILES: usize = 2048;

pub(super) struct Scratch<M: Program> {
    piles: Piles<Letter<M>>,
    /// In order of pile.
    alarms: Vec<Item>,
    sorter: Sorter<Item>,
}

impl<M: Program> Default for Scratch<M> {
    fn default() -> Self {
        Self { piles: Piles::default(), alarms: Vec::new(), sorter: Sorter::default() }
    }
}

impl<M: Program> Kernel<M> {
    /// Runs the strip before `end`, which a `crowd` of letters leads. Returns how many it had.
    #[inline(never)]
    pub(super) fn run_in_piles(&mut self, end: f64, crowd: usize) -> usize {
        self.strip.end = end;
        let (layout, waiting) = (&self.world.layout, self.mail.len());
        let Scratch { piles, alarms, sorter } = &mut self.strip.in_piles;
        let wanted = crowd.div_ceil(Strip::<M>::CACHED_LETTERS).min(MOST_PILES / 2);
        let shift = layout.held().len().div_ceil(wanted).ilog2();
        let count = layout.held().len().div_ceil(1 << shift);
        self.mail.deal_before(end, piles, count, |it| layout.place(it.target).index() >> shift);
        let letters = waiting - self.mail.len();
        let pile_of = |item: &Item| item.place.index() >> shift;
        if Self::TRAITS.timers || Self::TRAITS.clocks {
            alarms.clear();
            alarms.extend(
                self.agenda.take_before(layout, end).iter().map(|it| Item::alarm(it, layout)),
            );
            sorter.sort(alarms, count, pile_of, |a, b| pile_of(a) < pile_of(b));
        }
        let mut rung = 0;
        for pile in 0..count {
            let Strip { in_piles: Scratch { piles, alarms, .. }, groups, taken, .. } =
                &mut self.strip;
            self.mail.take_pile(piles, pile, taken);
            let own = rung..alarms.partition_point(|item| pile_of(item) <= pile);
            rung = own.end;
            groups.list(&self.world.layout, taken, alarms[own].iter().copied());
            groups.group(pile << shift..(pile + 1) << shift);
            self.run_groups(None);
        }
        self.close_strip();
        letters
    }
}
