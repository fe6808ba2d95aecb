//! The n-fold way: one list for each distinct rate, so that an event takes constant time.

use super::members::{Members, NO_SET, SetId};
use super::{Selector, search_past};
use crate::numeric::random::Random;

const RECENT: usize = 256;

pub(crate) struct Classes {
    members: Members,
    /// In order of rate, so that a pick does not depend on the order in which they arose.
    classes: Vec<(f64, SetId)>,
    sums: Vec<f64>,
    /// A cache of `classes`, by a hash of the rate.
    recent: Box<[(f64, SetId); RECENT]>,
}

impl Classes {
    pub(super) fn new(slots: usize) -> Self {
        let recent = Box::new([(0.0, NO_SET); RECENT]);
        Self { members: Members::new(slots), classes: Vec::new(), sums: Vec::new(), recent }
    }

    #[inline(always)]
    fn pick_class(&self, random: &mut Random) -> SetId {
        self.classes[search_past(&self.sums, random.uniform() * self.sums[self.sums.len() - 1])].1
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
        let list =
            match (self.classes.len() >= 32).then(|| self.classes.iter().position(empty)).flatten()
            {
                Some(unused) => {
                    let (old_rate, list) = self.classes.remove(unused);
                    self.recent[cache_line(old_rate)] = (0.0, NO_SET);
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
fn cache_line(rate: f64) -> usize {
    (rate.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize
}

impl Selector for Classes {
    #[inline(always)]
    fn set(&mut self, slot: u32, rate: f64) {
        let line = cache_line(rate);
        if self.recent[line].0 != rate {
            self.recent[line] = (rate, self.find(rate));
        }
        self.members.move_to(slot, self.recent[line].1);
    }

    #[inline]
    fn total(&mut self) -> f64 {
        let mut total = 0.0;
        for (sum, &(rate, list)) in self.sums.iter_mut().zip(&self.classes) {
            total += rate * f64::from(self.members.len(list));
            *sum = total;
        }
        total
    }

    #[inline]
    fn pick(&mut self, random: &mut Random) -> u32 {
        let class = self.pick_class(random);
        self.members.review(class);
        self.members.pick(class, random)
    }

    #[inline(always)]
    fn prefetch(&self, slot: usize) {
        self.members.prefetch(slot);
    }

    #[inline]
    fn foresee(&self, mut random: Random) -> Option<u32> {
        Some(self.members.guess(self.pick_class(&mut random), &mut random))
    }

    fn order(&self) -> Vec<u32> {
        self.members.order()
    }

    fn reorder(&mut self, order: &[u32]) -> bool {
        self.members.reorder(order)
    }
}
