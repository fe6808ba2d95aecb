//! Marks the sites of a band whose ticks come before their neighbours'.

use super::DueSites;
use super::dial::Tick;
use crate::numeric::vectors::{Instructions, Path};

/// How many sites are marked together: one for each bit of a word.
pub(super) const BLOCK: usize = 64;

/// The ticks of a band and of its neighbours in each direction, all of one length.
pub(super) struct Rows<'a> {
    pub(super) own: &'a [[Tick; BLOCK]],
    pub(super) around: &'a [&'a [[Tick; BLOCK]]],
    /// Counts as one more neighbour of every site.
    pub(super) limit: Tick,
}

/// A bit for each site.
pub(super) struct Marks {
    pub(super) due: [u64; DueSites::SITES / BLOCK],
    /// Where only the times themselves can tell. Once that is settled, the due sites that are set
    /// aside for another clock.
    pub(super) tied: [u64; DueSites::SITES / BLOCK],
}

impl Rows<'_> {
    #[inline(always)]
    pub(super) fn mark(&self, path: Path, marks: &mut Marks) {
        match path.instructions() {
            Instructions::Portable => self.mark_portably(marks),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `Path::available` found AVX2 for either path.
            Instructions::Avx2 | Instructions::Avx512 => unsafe { super::avx2::mark(self, marks) },
        }
    }

    fn mark_portably(&self, marks: &mut Marks) {
        for (block, own) in self.own.iter().enumerate() {
            let mut least = [self.limit; BLOCK];
            for row in self.around {
                least
                    .iter_mut()
                    .zip(row[block])
                    .for_each(|(least, it)| least.0 = least.0.min(it.0));
            }
            marks.due[block] = bits(|k| own[k] < least[k]);
            marks.tied[block] = bits(|k| own[k] == least[k]);
        }
    }
}

impl Default for Marks {
    fn default() -> Self {
        Self { due: [0; _], tied: [0; _] }
    }
}

impl Marks {
    #[inline(always)]
    pub(super) fn clear(&mut self, site: usize) {
        let (block, others) = (site / BLOCK, !(1 << (site % BLOCK)));
        self.due[block] &= others;
        self.tied[block] &= others;
    }

    /// Leaves just the first `sites` that are due, given a way to settle ties. False if none is.
    #[inline(always)]
    pub(super) fn settle(&mut self, sites: usize, is_due: impl Fn(usize) -> bool) -> bool {
        let blocks = sites.div_ceil(BLOCK);
        let inside = u64::MAX >> (blocks * BLOCK - sites);
        self.due[blocks - 1] &= inside;
        self.tied[blocks - 1] &= inside;
        let mut any = 0;
        for (block, (due, tied)) in self.due.iter_mut().zip(&mut self.tied[..blocks]).enumerate() {
            for bit in set_bits(std::mem::take(tied)) {
                *due |= u64::from(is_due(BLOCK * block + bit)) << bit;
            }
            any |= *due;
        }
        any != 0
    }

    /// Sets aside the due sites whose `next` attempts come before these `times`.
    #[inline(always)]
    pub(super) fn set_aside(&mut self, path: Path, next: &[f64], times: &[f64]) {
        for (block, (next, times)) in next.chunks(BLOCK).zip(times.chunks(BLOCK)).enumerate() {
            let earlier = match (next.as_array::<BLOCK>(), times.as_array::<BLOCK>()) {
                (Some(next), Some(times)) => u64::from_le_bytes(std::array::from_fn(
                    #[inline(always)]
                    |group| path.below(&next.as_chunks().0[group], &times.as_chunks().0[group]),
                )),
                _ => next.iter().zip(times).rfold(0, |bits, (a, b)| bits << 1 | u64::from(a < b)),
            };
            self.tied[block] = self.due[block] & earlier;
            self.due[block] &= !earlier;
        }
    }

    /// Leaves as due only those of so many `sites` that were set aside.
    #[inline(always)]
    pub(super) fn take_up_rest(&mut self, sites: usize) {
        let blocks = sites.div_ceil(BLOCK);
        self.due[..blocks].copy_from_slice(&self.tied[..blocks]);
    }
}

/// Lists the places of the bits that are set, in rising order, and counts them. The list must have
/// room for every bit.
#[inline(always)]
pub(super) fn list(path: Path, words: &[u64], list: &mut [u16]) -> usize {
    match path.instructions() {
        Instructions::Portable => {
            let places = list.iter_mut().zip(all_set_bits(words.iter().copied()));
            places.map(|(entry, place)| *entry = place as u16).count()
        }
        #[cfg(target_arch = "x86_64")]
        // SAFETY: `Path::available` found these instructions for either path.
        Instructions::Avx2 | Instructions::Avx512 => unsafe { super::avx2::list(words, list) },
    }
}

/// A word with these bits, in a way that the compiler can turn into vector code.
#[inline(always)]
fn bits(is_set: impl Fn(usize) -> bool) -> u64 {
    let bytes: [u8; BLOCK] = std::array::from_fn(|k| is_set(k).into());
    // The product has the lowest bit of each byte in its top byte.
    let gather =
        |eight| (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    u64::from_le_bytes(std::array::from_fn(|k| gather(bytes.as_chunks().0[k])))
}

#[inline(always)]
pub(super) fn all_set_bits(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(index, word)| set_bits(word).map(move |bit| BLOCK * index + bit))
}

#[inline(always)]
fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}
