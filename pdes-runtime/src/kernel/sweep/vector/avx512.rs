//! The AVX-512 path.

use super::{Batch, Found, Line};
use std::arch::x86_64::*;

#[target_feature(enable = "avx512f,avx512dq,avx512vl")]
pub(super) fn compiled<T, R>(work: impl FnOnce(&mut T) -> R, on: &mut T) -> R {
    work(on)
}

#[target_feature(enable = "avx512f,avx512dq,avx512vl,popcnt")]
pub(super) fn find(line: &Line<'_>, batch: &mut Batch) -> Found {
    match *line.neighbors {
        [a, b, c, d] => find_among(line, [a, b, c, d], batch),
        _ => find_among(line, line.neighbors, batch),
    }
}

#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512vl,popcnt")]
fn find_among<'a>(line: &Line<'a>, rows: impl AsRef<[&'a [f64]]>, batch: &mut Batch) -> Found {
    let (until, sites) = (_mm512_set1_pd(line.until), line.own.len());
    let lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    let (mut earliest, mut tied, mut len) = ([_mm512_set1_pd(f64::INFINITY); 2], 0, 0);
    // Looks at the `count` sites from `k` on, which is at most 16.
    let mut look = |k: usize, count: usize| {
        let (inside, mut due) = ((1u32 << count) - 1, [0; 2]);
        for half in 0..2 {
            let (inside, at) = ((inside >> (8 * half)) as u8, k + 8 * half);
            // SAFETY: every row is as long as `own`, and the mask leaves out the lanes beyond that.
            let load = |row: &[f64]| unsafe {
                _mm512_maskz_loadu_pd(inside, row.as_ptr().wrapping_add(at))
            };
            let own = load(line.own);
            let limit =
                rows.as_ref().iter().fold(until, |limit, row| _mm512_min_pd(limit, load(row)));
            due[half] = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(own, limit);
            tied |= _mm512_mask_cmp_pd_mask::<_CMP_EQ_OQ>(inside, own, limit);
            earliest[half] = _mm512_mask_min_pd(earliest[half], inside, earliest[half], own);
        }
        _mm512_kunpackb(due[1].into(), due[0].into())
    };
    // A load that straddles two cache lines costs twice, so the first look brings them into step.
    let head = line.own.as_ptr().align_offset(64).min(8).min(sites);
    let (whole, mut masks) = ((sites - head) / 16, [0; Batch::SITES / 16 + 4]);
    let first = look(0, head);
    for (group, mask) in masks[..whole].iter_mut().enumerate() {
        *mask = look(head + 16 * group, 16);
    }
    masks[whole] = look(head + 16 * whole, (sites - head) % 16);
    // Listing comes apart from looking: loads may have to wait for the address of an earlier store.
    let mut list = |k: usize, due: u16| {
        let places = _mm512_add_epi32(lanes, _mm512_set1_epi32((line.first + k as u32) as i32));
        // SAFETY: `len` counts sites of the line, which has at most `SITES`; the array has 16 more.
        unsafe {
            _mm512_storeu_si512(
                batch.places.as_mut_ptr().add(len).cast(),
                _mm512_maskz_compress_epi32(due, places),
            )
        };
        len += due.count_ones() as usize;
    };
    list(0, first);
    for (group, &four) in masks.as_chunks::<4>().0[..=whole / 4].iter().enumerate() {
        (0..4).for_each(|k| list(head + 16 * (4 * group + k), four[k]));
    }
    batch.len = len;
    line.copy_times(batch);
    Found {
        earliest: _mm512_reduce_min_pd(_mm512_min_pd(earliest[0], earliest[1])),
        tied: tied != 0,
    }
}
