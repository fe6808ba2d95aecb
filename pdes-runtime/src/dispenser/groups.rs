//! Composition-rejection: one group for each power of two, and rejection inside the group.

use super::members::{Members, NO_SET, SetId};
use super::{Selector, first_past, running_sums, search_past};
use crate::memory::{filled, prefetch};
use crate::numeric::random::Random;
use std::hint::select_unpredictable;

const FRACTION_BITS: u32 = 52;
/// How many tries of a coming pick are followed. Each is accepted more often than not.
const TRIES: usize = 3;

struct Group {
    /// The value of one unit in the last place of its rates.
    unit: f64,
    /// The exact sum of its rates, in those units.
    weight: u128,
    /// Its place in the order.
    rank: usize,
}

impl Group {
    #[inline(always)]
    fn total(&self) -> f64 {
        const HALF: u32 = 48;
        // Two halves convert in hardware, and a whole `u128` does not.
        let (high, low) = ((self.weight >> HALF) as i64, self.weight as i64 & ((1 << HALF) - 1));
        self.unit * (high as f64 * (1u64 << HALF) as f64 + low as f64)
    }
}

pub(crate) struct Groups {
    members: Members,
    /// Each clock's rate, in its group's units: at least half of 2⁵³, and less than that.
    weights: Vec<u64>,
    groups: Vec<Group>,
    by_exponent: Vec<SetId>,
    /// The groups in order of rate, so that a pick does not depend on the order in which they arose.
    ordered: Vec<SetId>,
    /// In that order, the total of each, and their running sums.
    totals: Vec<f64>,
    sums: Vec<f64>,
    foreseen: Foreseen,
}

/// Guesses at the coming picks. No pick depends on them.
#[derive(Default)]
struct Foreseen {
    /// The group of the furthest pick, and the generator of its tries.
    group: Option<(SetId, Random)>,
    /// For the pick before that, each try's clock, and the weight that the clock must exceed.
    tries: Option<[(u32, u64); TRIES]>,
}

/// The generator of a pick's tries. However many they are, it takes one draw from the stream.
#[inline(always)]
fn tries(stream: &mut Random) -> Random {
    Random::from_identity(stream.bits())
}

#[inline(always)]
fn threshold(tries: &mut Random) -> u64 {
    tries.bits() >> (63 - FRACTION_BITS)
}

impl Groups {
    pub(super) fn new(slots: usize) -> Self {
        Self {
            members: Members::new(slots),
            weights: filled(0, slots),
            groups: Vec::new(),
            by_exponent: vec![NO_SET; 2048],
            ordered: Vec::new(),
            totals: Vec::new(),
            sums: Vec::new(),
            foreseen: Foreseen::default(),
        }
    }

    #[inline(always)]
    fn target(&self, random: &mut Random) -> f64 {
        random.uniform() * self.sums[self.sums.len() - 1]
    }

    #[cold]
    fn add_group(&mut self, exponent: usize) {
        self.by_exponent[exponent] = self.members.add_set();
        self.groups.push(Group {
            unit: libm::scalbn(1.0, exponent as i32 - 1075),
            weight: 0,
            rank: 0,
        });
        self.ordered = self.by_exponent.iter().copied().filter(|&list| list != NO_SET).collect();
        (0..).zip(&self.ordered).for_each(|(rank, &set)| self.groups[set as usize].rank = rank);
        self.totals = self.ordered.iter().map(|&set| self.groups[set as usize].total()).collect();
        self.sums.push(0.0);
    }
}

impl Selector for Groups {
    #[inline]
    fn set(&mut self, slot: u32, rate: f64) {
        // A subnormal rate counts as zero: its mean wait is longer than any finite time.
        let exponent = (rate.to_bits() >> FRACTION_BITS & 0x7ff) as usize;
        if exponent > 0 && self.by_exponent[exponent] == NO_SET {
            self.add_group(exponent);
        }
        let (list, weight) = (
            self.by_exponent[exponent],
            rate.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS,
        );
        let before = std::mem::replace(&mut self.weights[slot as usize], weight);
        if before == weight && self.members.set_of(slot) == list {
            return;
        }
        if let Some(old) = self.groups.get_mut(self.members.set_of(slot) as usize) {
            old.weight -= u128::from(before);
            self.totals[old.rank] = old.total();
        }
        if let Some(new) = self.groups.get_mut(list as usize) {
            new.weight += u128::from(weight);
            self.totals[new.rank] = new.total();
        }
        self.members.move_to(slot, list);
    }

    #[inline]
    fn total(&mut self) -> f64 {
        running_sums(self.totals.iter().copied(), &mut self.sums)
    }

    fn pick(&mut self, random: &mut Random) -> u32 {
        let group = self.ordered[search_past(&self.sums, self.target(random))];
        let mut tries = tries(random);
        self.members.review(group);
        // Drawing the group again after a rejection would favour groups that reject less.
        loop {
            let slot = self.members.pick(group, &mut tries);
            if threshold(&mut tries) < self.weights[slot as usize] {
                return slot;
            }
        }
    }

    #[inline(always)]
    fn prefetch(&self, slot: usize) {
        self.members.prefetch(slot);
        prefetch(&self.weights, slot);
    }

    #[inline(never)]
    fn foresee(&mut self, mut random: Random) -> Option<u32> {
        // A pipeline: each stage reads what the one before prefetched an event ago.
        let group = self.ordered[first_past(&self.sums, self.target(&mut random))];
        let furthest = tries(&mut random);
        for earlier in 0..TRIES as u64 {
            self.members.prefetch_guess(group, &mut furthest.skipped(2 * earlier));
        }
        let (group, mut random) = self.foreseen.group.replace((group, furthest))?;
        let tries = std::array::from_fn(|_| {
            let slot = self.members.guess(group, &mut random);
            prefetch(&self.weights, slot as usize);
            (slot, threshold(&mut random))
        });
        let nearest = self.foreseen.tries.replace(tries)?;
        let or_later = |later, &(slot, threshold): &(u32, u64)| {
            select_unpredictable(threshold < self.weights[slot as usize], slot, later)
        };
        Some(nearest.iter().rfold(nearest[TRIES - 1].0, or_later))
    }

    fn order(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        Box::new(self.members.order())
    }

    fn reorder(&mut self, order: &mut dyn Iterator<Item = u32>) -> bool {
        self.members.reorder(order)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dispenser::FORESIGHT;
    use std::collections::VecDeque;

    #[test]
    fn foresight_is_mostly_right_and_changes_no_pick() {
        const SLOTS: u32 = 50_000;
        const EVENTS: u32 = 5000;
        let [mut plain, mut foreseeing] = [(); 2].map(|()| Groups::new(SLOTS as usize));
        let (mut random, mut rates) = (Random::new(1), Random::new(2));
        for slot in 0..SLOTS {
            let rate = rates.exponential(1.0);
            plain.set(slot, rate);
            foreseeing.set(slot, rate);
        }
        let (mut guesses, mut right) = (VecDeque::from([None; FORESIGHT - 2]), 0);
        for _ in 0..EVENTS {
            assert_eq!(plain.total(), foreseeing.total());
            let slot = plain.pick(&mut random.clone());
            assert_eq!(foreseeing.pick(&mut random), slot);
            right += u32::from(guesses.pop_front() == Some(Some(slot)));
            let rate = rates.exponential(1.0);
            plain.set(slot, rate);
            foreseeing.set(slot, rate);
            guesses.push_back(foreseeing.foresee(random.skipped(2 * (FORESIGHT as u64 - 1))));
        }
        // Three tries leave at most an eighth, and a list's rounded length a sixty-fourth of each.
        assert!(right > EVENTS * 4 / 5, "{right} guesses were right");
    }
}
