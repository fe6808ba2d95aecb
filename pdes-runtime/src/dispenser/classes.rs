//! The n-fold way: one list for each distinct rate, so that an event takes constant time.

use super::members::{ListId, Members, UNLISTED};
use super::{Selector, search_past};
use crate::{memory::prefetch, numeric::random::Random};

const RECENT: usize = 256;

pub(crate) struct Classes {
    members: Members,
    /// In order of rate, so that a pick does not depend on the order in which they arose.
    classes: Vec<(f64, ListId)>,
    sums: Vec<f64>,
    /// A cache of `classes`, by a hash of the rate.
    recent: Box<[(f64, ListId); RECENT]>,
}

impl Classes {
    pub(super) fn new(slots: usize) -> Self {
        let recent = Box::new([(0.0, UNLISTED); RECENT]);
        Self { members: Members::new(slots), classes: Vec::new(), sums: Vec::new(), recent }
    }

    #[inline(always)]
    fn locate(&self, random: &mut Random) -> (&[u32], usize) {
        let class = search_past(&self.sums, random.uniform() * self.sums[self.sums.len() - 1]);
        let list = self.members.list(self.classes[class].1);
        // Drawing below a rounded length keeps the position the same while the list changes a
        // little, which is what lets it be foreseen.
        let (rounded, again) =
            ((list.len() | ((1 << (list.len() | 16).ilog2()) / 16 - 1)) + 1, random.clone());
        let mut position = random.below(rounded);
        if position >= list.len() {
            position = again.fork(0).below(list.len());
        }
        (list, position)
    }

    #[inline(never)]
    fn find(&mut self, rate: f64) -> ListId {
        let position =
            |classes: &[(f64, ListId)]| classes.binary_search_by(|class| class.0.total_cmp(&rate));
        if rate == 0.0 {
            return UNLISTED;
        }
        if let Ok(found) = position(&self.classes) {
            return self.classes[found].1;
        }
        // Rates that never recur would otherwise leave ever more empty classes.
        let empty = |class: &(f64, ListId)| self.members.list(class.1).is_empty();
        let list =
            match (self.classes.len() >= 32).then(|| self.classes.iter().position(empty)).flatten()
            {
                Some(unused) => {
                    let (old_rate, list) = self.classes.remove(unused);
                    self.recent[cache_line(old_rate)] = (0.0, UNLISTED);
                    list
                }
                None => self.members.add_list(),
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
            total += rate * self.members.list(list).len() as u32 as f64;
            *sum = total;
        }
        total
    }

    #[inline]
    fn pick(&self, random: &mut Random) -> u32 {
        let (list, position) = self.locate(random);
        list[position]
    }

    #[inline(always)]
    fn prefetch(&self, slot: usize) {
        self.members.prefetch(slot);
    }

    #[inline]
    fn foresee(&self, mut soon: Random, mut later: Random) -> Option<u32> {
        let (list, position) = self.locate(&mut later);
        prefetch(list, position);
        Some(self.pick(&mut soon))
    }

    fn order(&self) -> Vec<u32> {
        self.members.order()
    }
}
