//! The AVX2 path.

use super::{Batch, Found, Line};
use std::arch::x86_64::*;

/// How many sites one look takes in.
const GROUP: usize = 8;

/// For each byte, the places of the bits that are set.
static ONES: [[u8; GROUP]; 256] = {
    let (mut table, mut byte) = ([[0; GROUP]; 256], 0);
    while byte < table.len() {
        let (mut rest, mut count) = (byte, 0);
        while rest != 0 {
            table[byte][count] = rest.trailing_zeros() as u8;
            (rest, count) = (rest & (rest - 1), count + 1);
        }
        byte += 1;
    }
    table
};

#[target_feature(enable = "avx2")]
pub(super) fn compiled<T, R>(work: impl FnOnce(&mut T) -> R, on: &mut T) -> R {
    work(on)
}

#[target_feature(enable = "avx2,popcnt")]
pub(super) fn find(line: &Line<'_>, batch: &mut Batch) -> Found {
    match *line.neighbors {
        _ if line.own.len() < GROUP => line.find(batch),
        [a, b, c, d] => find_among(line, [a, b, c, d], batch),
        [a, b, c, d, e, f] => find_among(line, [a, b, c, d, e, f], batch),
        _ => find_among(line, line.neighbors, batch),
    }
}

#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn find_among<'a>(line: &Line<'a>, rows: impl AsRef<[&'a [f64]]>, batch: &mut Batch) -> Found {
    let (until, last) = (_mm256_set1_pd(line.until), line.own.len() - GROUP);
    let (mut earliest, mut tied) = ([_mm256_set1_pd(f64::INFINITY); 2], _mm256_setzero_pd());
    // Looks at the group from `k` on, which is at most `last`. A second look changes nothing.
    let mut look = |k: usize| {
        let mut due = 0;
        for (half, earliest) in earliest.iter_mut().enumerate() {
            // SAFETY: every row is as long as `own`, and the group is within that.
            let load = |row: &[f64]| unsafe { _mm256_loadu_pd(row.as_ptr().add(k + 4 * half)) };
            let own = load(line.own);
            let limit =
                rows.as_ref().iter().fold(until, |limit, row| _mm256_min_pd(limit, load(row)));
            due |= _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(own, limit)) << (4 * half);
            tied = _mm256_or_pd(tied, _mm256_cmp_pd::<_CMP_EQ_OQ>(own, limit));
            *earliest = _mm256_min_pd(*earliest, own);
        }
        due as u8
    };
    // A load that straddles two cache lines costs twice, so the first look brings them into step.
    let head = line.own.as_ptr().align_offset(32).min(3);
    let (whole, tail) = ((line.own.len() - head) / GROUP, (line.own.len() - head) % GROUP);
    let mut masks = [0; Batch::SITES / GROUP + 1];
    let first = look(0) & ((1 << head) - 1);
    for (group, mask) in masks[..whole].iter_mut().enumerate() {
        *mask = look(head + GROUP * group);
    }
    masks[whole] = look(last).unbounded_shr((GROUP - tail) as u32);
    // Listing comes apart from looking: loads may have to wait for the address of an earlier store.
    let (mut len, mut start) = (0, _mm256_set1_epi32(line.first as i32));
    let mut list = |due: u8, sites: usize| {
        let ones = _mm_cvtsi64_si128(i64::from_le_bytes(ONES[usize::from(due)]));
        let places = _mm256_add_epi32(start, _mm256_cvtepu8_epi32(ones));
        // SAFETY: `len` counts sites of the line, which has at most `SITES`; the array has 16 more.
        unsafe { _mm256_storeu_si256(batch.places.as_mut_ptr().add(len).cast(), places) };
        len += due.count_ones() as usize;
        start = _mm256_add_epi32(start, _mm256_set1_epi32(sites as i32));
    };
    list(first, head);
    masks[..=whole].iter().for_each(|&due| list(due, GROUP));
    batch.len = len;
    line.copy_times(batch);
    // SAFETY: both types are four `f64`s.
    let earliest: [f64; 4] =
        unsafe { std::mem::transmute(_mm256_min_pd(earliest[0], earliest[1])) };
    Found {
        earliest: earliest.into_iter().fold(f64::INFINITY, f64::min),
        tied: _mm256_movemask_pd(tied) != 0,
    }
}
