//! The AVX-512 path.

use super::{Batch, Line};
use std::arch::x86_64::*;

#[target_feature(enable = "avx512f,avx512dq,avx512vl,popcnt")]
pub(super) fn find(line: &Line<'_>, batch: &mut Batch) {
    match (line.lower, line.higher) {
        (&[a, b], &[c, d]) => find_among(line, [a, b], [c, d], batch),
        (&[a, b, c], &[d, e, f]) => find_among(line, [a, b, c], [d, e, f], batch),
        (lower, higher) => find_among(line, lower, higher, batch),
    }
}

#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512vl,popcnt")]
fn find_among<'a, R: AsRef<[&'a [f64]]>>(line: &Line<'a>, lower: R, higher: R, batch: &mut Batch) {
    let (until, sites) = (_mm512_set1_pd(line.until), line.own.len());
    // Looks at the `count` sites from `k` on, which is at most 8.
    let look = |k: usize, count: usize| {
        let inside = ((1u32 << count) - 1) as u8;
        // SAFETY: every row is as long as `own`, and the mask leaves out the lanes beyond that.
        let load =
            |row: &&[f64]| unsafe { _mm512_maskz_loadu_pd(inside, row.as_ptr().wrapping_add(k)) };
        let least = |a, b| _mm512_min_pd(a, b);
        let (own, limit) = (load(&line.own), lower.as_ref().iter().map(load).fold(until, least));
        let due = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(own, limit) & inside;
        let rest = higher.as_ref().iter().map(load).reduce(least);
        rest.map_or(due, |limit| _mm512_mask_cmp_pd_mask::<_CMP_LE_OQ>(due, own, limit))
    };
    // A load that straddles two cache lines costs twice, so the first look brings them into step.
    let head = line.own.as_ptr().align_offset(64).min(8).min(sites);
    let (whole, mut masks) = ((sites - head) / 8, [0; Batch::SITES / 8 + 8]);
    let first = look(0, head);
    for (group, mask) in masks[..whole].iter_mut().enumerate() {
        *mask = look(head + 8 * group, 8);
    }
    masks[whole] = look(head + 8 * whole, (sites - head) % 8);
    // Listing comes apart from looking: loads may have to wait for the address of an earlier store.
    let lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    let (mut len, mut places) = (0, _mm512_add_epi32(lanes, _mm512_set1_epi32(line.first as i32)));
    let mut list = |due: u16, sites: usize| {
        // SAFETY: `len` counts sites of the line, which has at most `SITES`; the array has 16 more.
        unsafe {
            _mm512_storeu_si512(
                batch.places.as_mut_ptr().add(len).cast(),
                _mm512_maskz_compress_epi32(due, places),
            )
        };
        len += due.count_ones() as usize;
        places = _mm512_add_epi32(places, _mm512_set1_epi32(sites as i32));
    };
    list(first.into(), head);
    for eight in &masks.as_chunks::<8>().0[..=whole / 8] {
        eight.as_chunks().0.iter().for_each(|&two| list(u16::from_le_bytes(two), 16));
    }
    batch.len = len;
}
