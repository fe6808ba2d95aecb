//! The n-fold way: one list for each distinct rate, so that an event takes constant time.

use super::members::{Members, NO_SET, SetId};
use super::{FORESIGHT, Selector, first_past, running_sums, search_past};
use crate::numeric::random::Random;

/// Entries in the cache of rates: one for each value of a byte of the hash.
const RECENT: usize = 256;
/// With this many classes, a new rate takes over an empty class if there is one.
const REUSE_FROM: usize = 32;

pub(crate) struct Classes {
    members: Members,
    /// In order of rate, so that a pick does not depend on the order in which they arose.
    classes: Vec<(f64, SetId)>,
    sums: Vec<f64>,
    /// A cache of `classes`, by a hash of the rate.
    recent: Box<[(f64, SetId); RECENT]>,
    foreseen: Foreseen,
}

/// Guesses at the coming picks. No pick depends on them.
struct Foreseen {
    /// Places in the list of classes, the nearest first. At the start they are beyond it.
    classes: [usize; FORESIGHT],
    /// The generator that will pick within the last of those.
    random: Random,
    /// The clock of the pick before that.
    slot: Option<u32>,
}

impl Classes {
    pub(super) fn new(slots: usize) -> Self {
        Self {
            members: Members::new(slots),
            classes: Vec::new(),
            sums: Vec::new(),
            recent: Box::new([(0.0, NO_SET); RECENT]),
            foreseen: Foreseen { classes: [usize::MAX; _], random: Random::new(0), slot: None },
        }
    }

    #[inline(always)]
    fn target(&self, random: &mut Random) -> f64 {
        random.uniform() * self.sums[self.sums.len() - 1]
    }

    /// The class in which the sums pass `target`. The predicted class is tried first: a search
    /// stalls until the sums are computed, but the processor predicts this check and runs on.
    #[inline(always)]
    fn class_at(&self, target: f64) -> SetId {
        let (sums, guess) = (&self.sums, self.foreseen.classes[0]);
        let is_right = sums.get(guess).is_some_and(|&sum| target < sum)
            && (guess == 0 || sums[guess - 1] <= target);
        self.classes[if is_right { guess } else { search_past(sums, target) }].1
    }

    #[inline(never)]
    fn find(&mut self, rate: f64) -> SetId {
        let position =
            |classes: &[(f64, SetId)]| classes.binary_search_by(|class| class.0.total_cmp(&rate));
        if rate == 0.0 {
            return NO_SET;
        }
        if let Ok(found) = position(&self.classes) {
            return self.classes[found].1;
        }
        // Rates that never recur would otherwise leave ever more empty classes.
        let empty = |class: &(f64, SetId)| self.members.len(class.1) == 0;
        let list = match (self.classes.len() >= REUSE_FROM)
            .then(|| self.classes.iter().position(empty))
            .flatten()
        {
            Some(unused) => {
                let (old_rate, list) = self.classes.remove(unused);
                self.recent[cache_index(old_rate)] = (0.0, NO_SET);
                list
            }
            None => self.members.add_set(),
        };
        let (Ok(at) | Err(at)) = position(&self.classes);
        self.classes.insert(at, (rate, list));
        self.sums.resize(self.classes.len(), 0.0);
        list
    }
}

#[inline(always)]
fn cache_index(rate: f64) -> usize {
    (rate.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize
}

impl Selector for Classes {
    #[inline(always)]
    fn set(&mut self, slot: u32, rate: f64) {
        let index = cache_index(rate);
        if self.recent[index].0 != rate {
            self.recent[index] = (rate, self.find(rate));
        }
        self.members.move_to(slot, self.recent[index].1);
    }

    #[inline]
    fn total(&mut self) -> f64 {
        let terms =
            self.classes.iter().map(|&(rate, list)| rate * f64::from(self.members.len(list)));
        running_sums(terms, &mut self.sums)
    }

    #[inline]
    fn pick(&mut self, random: &mut Random) -> u32 {
        let class = self.class_at(self.target(random));
        self.members.review(class);
        self.members.pick(class, random)
    }

    #[inline(always)]
    fn prefetch(&self, slot: usize) {
        self.members.prefetch(slot);
    }

    #[inline]
    fn foresee(&mut self, mut random: Random) -> Option<u32> {
        // A pipeline: each stage takes what the one before found an event ago, so none stalls.
        let class = first_past(&self.sums, self.target(&mut random));
        let Foreseen { classes, random: earlier, slot } = &mut self.foreseen;
        let (last, mut random) = (classes[FORESIGHT - 1], std::mem::replace(earlier, random));
        *classes = std::array::from_fn(|k| classes.get(k + 1).copied().unwrap_or(class));
        slot.replace(self.members.guess(self.classes.get(last)?.1, &mut random))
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

    #[test]
    fn foresight_changes_no_pick_as_classes_come_and_go() {
        const SLOTS: u32 = 2000;
        let [mut plain, mut foreseeing] = [(); 2].map(|()| Classes::new(SLOTS as usize));
        for slot in 0..SLOTS {
            plain.set(slot, 1.0);
            foreseeing.set(slot, 1.0);
        }
        let (mut random, mut rates) = (Random::new(1), Random::new(2));
        for event in 0..20_000 {
            assert_eq!(plain.total(), foreseeing.total());
            let slot = plain.pick(&mut random.clone());
            assert_eq!(foreseeing.pick(&mut random), slot);
            let rate = (1 + rates.below(1 + event / 200)) as f64;
            plain.set(slot, rate);
            foreseeing.set(slot, rate);
            foreseeing.foresee(random.skipped(2 * (FORESIGHT as u64 - 1)));
        }
    }
}
