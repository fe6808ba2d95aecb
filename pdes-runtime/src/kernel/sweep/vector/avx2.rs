//! The AVX2 path.

use super::{Batch, Line};
use crate::numeric::vectors::{GROUP, ones};
use std::arch::x86_64::*;

#[target_feature(enable = "avx2,popcnt")]
pub(super) fn find(line: &Line<'_>, batch: &mut Batch) {
    match (line.lower, line.higher) {
        _ if line.own.len() < GROUP => line.find(batch),
        (&[a, b], &[c, d]) => find_among(line, [a, b], [c, d], batch),
        (&[a, b, c], &[d, e, f]) => find_among(line, [a, b, c], [d, e, f], batch),
        (lower, higher) => find_among(line, lower, higher, batch),
    }
}

#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn find_among<'a, R: AsRef<[&'a [f64]]>>(line: &Line<'a>, lower: R, higher: R, batch: &mut Batch) {
    let (until, last) = (_mm256_set1_pd(line.until), line.own.len() - GROUP);
    // Looks at the group from `k` on, which is at most `last`.
    let look = |k: usize| {
        let half = |k: usize| {
            // SAFETY: every row is as long as `own`, and the group is within that.
            let load = |row: &&[f64]| unsafe { _mm256_loadu_pd(row.as_ptr().add(k)) };
            let least = |a, b| _mm256_min_pd(a, b);
            let limit = lower.as_ref().iter().map(load).fold(until, least);
            // A time is not after another if it is before the next number. Past infinity that is a
            // NaN, for which the minimum gives its second argument.
            let next_up = |times| {
                _mm256_castsi256_pd(_mm256_add_epi64(
                    _mm256_castpd_si256(times),
                    _mm256_set1_epi64x(1),
                ))
            };
            let tied = higher.as_ref().iter().map(load).reduce(least).map(next_up);
            let limit = tied.map_or(limit, |tied| least(tied, limit));
            _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_GT_OQ>(limit, load(&line.own)))
        };
        (half(k) | half(k + 4) << 4) as u8
    };
    // A load that straddles two cache lines costs twice, so the first look brings them into step.
    let head = line.own.as_ptr().align_offset(32).min(3);
    let (whole, tail) = ((line.own.len() - head) / GROUP, (line.own.len() - head) % GROUP);
    let mut masks = [0; Batch::SITES / GROUP + 1];
    let first = look(0) & ((1 << head) - 1);
    // Four at a time, as a step of the loop moves a pointer for each row.
    let (fours, rest) = masks[..whole].as_chunks_mut::<4>();
    for (four, masks) in fours.iter_mut().enumerate() {
        let start = head + 4 * GROUP * four;
        *masks =
            [look(start), look(start + GROUP), look(start + 2 * GROUP), look(start + 3 * GROUP)];
    }
    for (mask, group) in rest.iter_mut().zip(4 * fours.len()..) {
        *mask = look(head + GROUP * group);
    }
    masks[whole] = look(last).unbounded_shr((GROUP - tail) as u32);
    // Listing comes apart from looking: loads may have to wait for the address of an earlier store.
    let (mut len, mut start) = (0, _mm256_set1_epi32(line.first as i32));
    let mut list = |due: u8, sites: usize| {
        let ones = _mm_cvtsi64_si128(i64::from_le_bytes(ones(due)));
        let places = _mm256_add_epi32(start, _mm256_cvtepu8_epi32(ones));
        // SAFETY: `len` counts sites of the line, which has at most `SITES`; the array has 16 more.
        unsafe { _mm256_storeu_si256(batch.places.as_mut_ptr().add(len).cast(), places) };
        len += due.count_ones() as usize;
        start = _mm256_add_epi32(start, _mm256_set1_epi32(sites as i32));
    };
    list(first, head);
    masks[..=whole].iter().for_each(|&due| list(due, GROUP));
    batch.len = len;
}
