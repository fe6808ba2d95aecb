//! Moves parts of an array within it, where a second array would cost time and memory.

use super::make_room;
use std::ops::Range;

/// Consecutive items, and where they are to start.
#[derive(Clone, Debug)]
pub(crate) struct Shift {
    pub(crate) from: Range<usize>,
    pub(crate) to: usize,
}

/// Leaves `len` items, all `blank` but those that are `kept`. The shifts must keep their order.
pub(crate) fn rearrange<T: Copy>(array: &mut Vec<T>, len: usize, kept: &[Shift], blank: T) {
    make_room(array, len);
    array.resize(array.len().max(len), blank);
    // In this order none lands on items that have yet to move.
    let down = kept.iter().filter(|shift| shift.to < shift.from.start);
    let up = kept.iter().rev().filter(|shift| shift.to > shift.from.start);
    down.chain(up).for_each(|shift| array.copy_within(shift.from.clone(), shift.to));
    array.truncate(len);
    let mut end = 0;
    for shift in kept.iter().filter(|shift| !shift.from.is_empty()) {
        array[end..shift.to].fill(blank);
        end = shift.to + shift.from.len();
    }
    array[end..].fill(blank);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn it_gives_what_copying_to_a_new_array_would() {
        let mut random = Random::new(5);
        for _ in 0..2000 {
            let (mut kept, mut old_len, mut len) = (Vec::new(), 0, 0);
            for _ in 0..random.below(5) {
                let (start, to) = (old_len + random.below(6), len + random.below(6));
                let count = random.below(8);
                kept.push(Shift { from: start..start + count, to });
                (old_len, len) = (start + count, to + count);
            }
            let mut array: Vec<usize> = (1..=old_len + random.below(4)).collect();
            let mut expected = vec![0; len + random.below(4)];
            for Shift { from, to } in kept.clone() {
                expected[to..][..from.len()].copy_from_slice(&array[from]);
            }
            rearrange(&mut array, expected.len(), &kept, 0);
            assert_eq!(array, expected, "{kept:?}");
        }
    }
}
