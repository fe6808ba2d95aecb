//! Some of a region's places, in a bit and a half for each, with their ranks among themselves.

use super::Place;

#[derive(Debug)]
pub(super) struct Subset {
    words: Vec<u64>,
    /// How many members come before each word.
    before: Vec<u32>,
}

impl Subset {
    /// Of the places below `end`.
    pub(super) fn new(members: &[Place], end: usize) -> Self {
        let mut words = vec![0u64; end.div_ceil(64)];
        members.iter().for_each(|place| words[place.index() / 64] |= 1 << (place.0 % 64));
        let count =
            |sum: &mut u32, word: &u64| Some(std::mem::replace(sum, *sum + word.count_ones()));
        Self { before: words.iter().scan(0, count).collect(), words }
    }

    #[inline(always)]
    pub(super) fn contains(&self, place: Place) -> bool {
        self.words.get(place.index() / 64).is_some_and(|word| word >> (place.0 % 64) & 1 == 1)
    }

    /// How many members come before `place`, if it is one.
    #[inline(always)]
    pub(super) fn rank(&self, place: Place) -> Option<usize> {
        let (word, bit) = (place.index() / 64, 1u64 << (place.0 % 64));
        let bits = self.words.get(word).filter(|&bits| bits & bit != 0)?;
        Some((self.before[word] + (bits & (bit - 1)).count_ones()) as usize)
    }
}
