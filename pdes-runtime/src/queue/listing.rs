//! Lists numbers a group at a time, with no branch to guess.

use crate::numeric::vectors::{GROUP, ones};

#[derive(Default)]
pub(crate) struct Listing(Vec<u32>);

impl Listing {
    /// Lists the places of the set bits, of which each group gives the first place and a byte.
    #[inline(always)]
    pub(crate) fn fill(
        &mut self,
        groups: usize,
        mut group: impl FnMut(usize) -> (usize, u8),
    ) -> &[u32] {
        self.0.resize(self.0.len().max(groups * GROUP), 0);
        let (list, mut len) = (self.0.as_mut_slice(), 0);
        for k in 0..groups {
            let (first, bits) = group(k);
            let places = ones(bits).map(|place| first as u32 + u32::from(place));
            list[len..len + GROUP].copy_from_slice(&places);
            len += bits.count_ones() as usize;
        }
        &list[..len]
    }
}
