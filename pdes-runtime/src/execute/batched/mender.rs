//! Orders the items that share a key, and leaves the rest where they are.
//!
//! Items that come from a calendar bucket after bucket are nearly in order of time already, so this
//! costs much less than sorting them by key.

use crate::queue::calendar::Timed;

/// At least so many chains for each item, so that few have to share one.
const CHAINS_PER_ITEM: usize = 4;
/// It gives up after one swap for every so many items, and a few more.
const ITEMS_PER_SWAP: usize = 4;
const FREE_SWAPS: usize = 8;

/// One more than an item's index, or 0 for none.
type Mark = u16;

#[derive(Clone, Copy)]
struct Link {
    time: f64,
    before: Mark,
}

/// Scratch space for [`Mender::mend`].
#[derive(Default)]
pub(super) struct Mender {
    /// For each remainder of a key, the last item that has it.
    chains: Vec<Mark>,
    /// By mark.
    links: Vec<Link>,
}

impl Mender {
    /// Returns false if there is too much to mend. The items are then in some other order.
    #[inline(never)]
    pub(super) fn mend<T: Timed>(&mut self, items: &mut [T], key: impl Fn(&T) -> usize) -> bool {
        if items.len() > Mark::MAX.into() {
            return false;
        }
        let mask = (CHAINS_PER_ITEM * items.len()).next_power_of_two() - 1;
        self.chains.clear();
        self.chains.resize(mask + 1, 0);
        self.links.resize(items.len() + 1, Link { time: -1.0, before: 0 });
        let (chains, links) = (&mut self.chains[..=mask], &mut self.links[..=items.len()]);
        let mut swaps = items.len() / ITEMS_PER_SWAP + FREE_SWAPS;
        for index in 0..items.len() {
            let (time, mut at) = (items[index].time(), index + 1);
            let before = std::mem::replace(&mut chains[key(&items[index]) & mask], at as Mark);
            links[at] = Link { time, before };
            while let before = usize::from(links[at].before)
                && links[before].time >= time
                && items[at - 1].order(&items[before - 1]).is_lt()
            {
                if swaps == 0 {
                    return false;
                }
                items.swap(at - 1, before - 1);
                (links[at].time, links[before].time) = (links[before].time, time);
                (at, swaps) = (before, swaps - 1);
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    /// Times that rise, but for a `blur`. They are rounded, so that there are ties.
    fn items(blur: f64, random: &mut Random) -> Vec<(u64, u64)> {
        let time = |k: u64, random: &mut Random| (k as f64 + blur * random.uniform()) / 4.0;
        (0..2000).map(|k| (time(k, random).floor().to_bits(), random.bits() >> 2)).collect()
    }

    #[test]
    fn items_with_one_key_end_in_order_unless_it_gives_up() {
        let (mut mender, mut random) = (Mender::default(), Random::new(4));
        for (keys, blur, succeeds) in [(50, 20.0, true), (1 << 20, 2e3, true), (50, 2e3, false)] {
            let (mut all, key) = (items(blur, &mut random), |it: &(u64, u64)| it.1 as usize % keys);
            let mut mended = all.clone();
            assert_eq!(mender.mend(&mut mended, key), succeeds);
            mended.sort_by_key(key);
            all.sort_by_key(|&item| (key(&item), item));
            assert_eq!(mended == all, succeeds);
            mended.sort_by_key(|&item| (key(&item), item));
            assert_eq!(mended, all);
        }
    }
}
