//! Finds the few items that share a key, at less cost than sorting all of them.

/// Scratch space for [`Sieve::separate`].
#[derive(Default)]
pub(crate) struct Sieve {
    /// For each remainder of a key, a bit that says it has been seen, and one for seen again.
    marks: Vec<[u32; 2]>,
}

impl Sieve {
    /// Moves to `shared` every item whose key another has too, and a few others.
    #[inline]
    pub(crate) fn separate<T: Copy>(
        &mut self,
        items: &mut Vec<T>,
        shared: &mut Vec<T>,
        key: impl Fn(&T) -> usize,
    ) {
        let words = items.len().next_power_of_two();
        let mark = |item: &T| ((key(item) / 32) & (words - 1), 1 << (key(item) % 32));
        self.marks.clear();
        self.marks.resize(words, [0; 2]);
        let marks = &mut self.marks[..words];
        for (word, bit) in items.iter().map(mark) {
            let [seen, again] = marks[word];
            marks[word] = [seen | bit, again | (seen & bit)];
        }
        items.retain(|item| {
            let (word, bit) = mark(item);
            let is_alone = marks[word][1] & bit == 0;
            if !is_alone {
                shared.push(*item);
            }
            is_alone
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn no_item_that_stays_shares_its_key_and_most_stay() {
        let mut random = Random::new(7);
        let mut all: Vec<_> = (0..1000).map(|_| random.below(100_000)).collect();
        let (mut alone, mut shared) = (all.clone(), Vec::new());
        Sieve::default().separate(&mut alone, &mut shared, |&key| key);
        assert!(alone.iter().all(|key| all.iter().filter(|&other| other == key).count() == 1));
        // About 30 meet another among the 32,768 marks, with a standard error of 8.
        assert!((2..66).contains(&shared.len()), "{} were moved", shared.len());
        alone.append(&mut shared);
        alone.sort_unstable();
        all.sort_unstable();
        assert_eq!(alone, all);
    }
}
