//! Composition-rejection: one group for each power of two, and rejection inside the group.

use super::members::{Members, NO_SET, SetId};
use super::{Selector, search_past};
use crate::memory::{filled, prefetch};
use crate::numeric::random::Random;

const FRACTION_BITS: u32 = 52;

struct Group {
    /// The value of one unit in the last place of its rates.
    unit: f64,
    /// The exact sum of its rates, in those units.
    weight: u128,
}

pub(crate) struct Groups {
    members: Members,
    /// Each clock's rate, in its group's units: at least half of 2⁵³, and less than that.
    weights: Vec<u64>,
    groups: Vec<Group>,
    by_exponent: Vec<SetId>,
    /// The groups in order of rate, so that a pick does not depend on the order in which they arose.
    ordered: Vec<SetId>,
    sums: Vec<f64>,
}

impl Groups {
    pub(super) fn new(slots: usize) -> Self {
        Self {
            members: Members::new(slots),
            weights: filled(0, slots),
            groups: Vec::new(),
            by_exponent: vec![NO_SET; 2048],
            ordered: Vec::new(),
            sums: Vec::new(),
        }
    }

    #[cold]
    fn add_group(&mut self, exponent: usize) {
        self.by_exponent[exponent] = self.members.add_set();
        self.groups.push(Group { unit: libm::scalbn(1.0, exponent as i32 - 1075), weight: 0 });
        self.ordered = self.by_exponent.iter().copied().filter(|&list| list != NO_SET).collect();
        self.sums.push(0.0);
    }
}

impl Selector for Groups {
    #[inline]
    fn set(&mut self, slot: u32, rate: f64) {
        if let Some(old) = self.groups.get_mut(self.members.set_of(slot) as usize) {
            old.weight -= u128::from(self.weights[slot as usize]);
        }
        // A subnormal rate counts as zero: its mean wait is longer than any finite time.
        let exponent = (rate.to_bits() >> FRACTION_BITS & 0x7ff) as usize;
        if exponent > 0 && self.by_exponent[exponent] == NO_SET {
            self.add_group(exponent);
        }
        let list = self.by_exponent[exponent];
        if let Some(new) = self.groups.get_mut(list as usize) {
            let weight = rate.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
            self.weights[slot as usize] = weight;
            new.weight += u128::from(weight);
        }
        self.members.move_to(slot, list);
    }

    #[inline]
    fn total(&mut self) -> f64 {
        const HALF: u32 = 48;
        let mut total = 0.0;
        for (sum, &list) in self.sums.iter_mut().zip(&self.ordered) {
            let Group { unit, weight } = self.groups[list as usize];
            // Two halves convert in hardware, and a whole `u128` does not.
            let (high, low) = ((weight >> HALF) as i64, weight as i64 & ((1 << HALF) - 1));
            total += unit * (high as f64 * (1u64 << HALF) as f64 + low as f64);
            *sum = total;
        }
        total
    }

    fn pick(&mut self, random: &mut Random) -> u32 {
        let group = search_past(&self.sums, random.uniform() * self.sums[self.sums.len() - 1]);
        let group = self.ordered[group];
        self.members.review(group);
        // Drawing the group again after a rejection would favour groups that reject less.
        loop {
            let slot = self.members.pick(group, random);
            if random.bits() >> (63 - FRACTION_BITS) < self.weights[slot as usize] {
                return slot;
            }
        }
    }

    #[inline(always)]
    fn prefetch(&self, slot: usize) {
        self.members.prefetch(slot);
        prefetch(&self.weights, slot);
    }

    fn order(&self) -> Vec<u32> {
        self.members.order()
    }

    fn reorder(&mut self, order: &[u32]) -> bool {
        self.members.reorder(order)
    }
}
