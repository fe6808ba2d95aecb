use super::*;
use crate::queue::key::{Count, Urgency};
use crate::{EntityId, Random};
use std::collections::BTreeSet;

impl Timed for (u64, u64) {
    fn time(&self) -> f64 {
        f64::from_bits(self.0)
    }

    /// It is in the order of the serial numbers, and among small ones every part of it varies.
    fn rank(&self) -> Rank {
        let small = self.1.min(100 * 7000);
        let (priority, origin) = (-((small / 7000) as i8), (small % 7000 / 3) as u32);
        Rank::new(Urgency::of(priority), EntityId(origin), Count::message(self.1))
    }
}

#[test]
fn behaves_as_an_ordered_set_at_every_scale() {
    for seed in 0..12 {
        let (mut random, mut now) = (Random::new(seed), 0.0f64);
        let (mut calendar, mut set) = (Calendar::new(), BTreeSet::new());
        for serial in 0..30_000 {
            let scale = [1.0, 1e-9, 1e6][serial as usize / 5000 % 3];
            match random.below(if serial % 7000 < 4000 { 14 } else { 8 }) {
                0..=2 => assert_eq!(
                    calendar.peek().copied().and_then(|_| calendar.pop()),
                    set.pop_first().inspect(|first: &(u64, u64)| now = first.time())
                ),
                3 => {
                    let end = now + random.exponential(scale / 2000.0);
                    let mut taken = Vec::new();
                    calendar.take_before(end, &mut taken);
                    taken.sort_unstable();
                    let rest = set.split_off(&(end.to_bits(), 0));
                    assert_eq!(taken, Vec::from_iter(mem::replace(&mut set, rest)));
                    assert_eq!(
                        calendar.first_time(),
                        set.first().map_or(f64::INFINITY, Timed::time)
                    );
                }
                4 => {
                    let item = set.iter().nth(random.below(40)).copied().unwrap_or((0, u64::MAX));
                    assert_eq!(
                        calendar.remove(item.time(), |other| *other == item),
                        set.take(&item)
                    );
                }
                _ => {
                    let time = now + random.exponential(scale);
                    let item = (if seed % 3 == 0 { time.ceil() } else { time }.to_bits(), serial);
                    calendar.push(item);
                    set.insert(item);
                }
            }
            assert_eq!(calendar.len(), set.len());
        }
        calendar.for_each(&mut |item| assert!(set.remove(item)));
        assert!(set.is_empty());
    }
}

#[test]
fn a_long_queue_is_filed_once_and_comes_out_in_order() {
    let (mut random, mut calendar) = (Random::new(1), Calendar::new());
    let mut all: Vec<_> = (0..700_000).map(|k| (random.uniform().to_bits(), k)).collect();
    all.iter().for_each(|&item| calendar.push(item));
    all.sort_unstable();
    assert_eq!(calendar.peek(), all.first());
    assert!(calendar.buckets.len() > LEAST_BUCKETS + 1);
    assert_eq!(calendar.buckets.last().unwrap().iter().count(), 0);
    assert!(std::iter::from_fn(|| calendar.peek().copied().and_then(|_| calendar.pop())).eq(all));
}
