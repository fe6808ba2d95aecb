//! The search, with AVX2.

use super::dial::Tick;
use super::search::{BLOCK, Marks, Rows};
use crate::numeric::vectors::{GROUP, ones};
use std::arch::x86_64::*;

#[target_feature(enable = "avx2")]
pub(super) fn mark(rows: &Rows<'_>, marks: &mut Marks) {
    // With the degree a constant, the loop over neighbours unrolls.
    match *rows.around {
        [a, b, c, d] => mark_among(rows, [a, b, c, d], marks),
        [a, b, c, d, e, f] => mark_among(rows, [a, b, c, d, e, f], marks),
        _ => mark_among(rows, rows.around, marks),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn mark_among<'a>(rows: &Rows<'a>, around: impl AsRef<[&'a [[Tick; BLOCK]]]>, marks: &mut Marks) {
    let (own, limit) = (rows.own, _mm256_set1_epi16(rows.limit.0));
    assert!(own.len() <= marks.due.len() && around.as_ref().iter().all(|it| it.len() == own.len()));
    for block in 0..own.len() {
        // By how much each of 16 sites is behind its earliest neighbour.
        let lag = |quarter: usize| {
            // SAFETY: every row has this block, of which 16 ticks are a quarter.
            let load = |row: &&[[Tick; BLOCK]]| unsafe {
                _mm256_loadu_si256(row.as_ptr().add(block).cast::<__m256i>().add(quarter))
            };
            let least = around.as_ref().iter().map(load).fold(limit, |a, b| _mm256_min_epi16(a, b));
            _mm256_subs_epi16(load(&own), least)
        };
        let half = |half: usize| {
            // Packing keeps signs and zeros, but interleaves its arguments.
            let lags = _mm256_packs_epi16(lag(2 * half), lag(2 * half + 1));
            let lags = _mm256_permute4x64_epi64::<0b11_01_10_00>(lags);
            let ties = _mm256_cmpeq_epi8(lags, _mm256_setzero_si256());
            [lags, ties].map(|signs| u64::from(_mm256_movemask_epi8(signs) as u32) << (32 * half))
        };
        let (low, high) = (half(0), half(1));
        (marks.due[block], marks.tied[block]) = (low[0] | high[0], low[1] | high[1]);
    }
}

#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn list(words: &[u64], list: &mut [u16]) -> usize {
    assert!(words.len() * BLOCK <= list.len());
    let (mut len, mut start) = (0, _mm_setzero_si128());
    for word in words {
        for bits in word.to_le_bytes() {
            // SAFETY: a group is one vector long. `len` is at most the number of the bits before
            // these, and the list has room for every bit.
            unsafe {
                let places = _mm_add_epi16(start, _mm_loadu_si128(ones(bits).as_ptr().cast()));
                _mm_storeu_si128(list.as_mut_ptr().add(len).cast(), places);
            }
            len += bits.count_ones() as usize;
            start = _mm_add_epi16(start, _mm_set1_epi16(GROUP as i16));
        }
    }
    len
}
