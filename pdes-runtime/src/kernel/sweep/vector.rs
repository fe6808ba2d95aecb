//! Finds the sites of a line that are due, and makes their draws, several at a time.
//!
//! The path is chosen when the program runs. All paths give the same bits: the search only
//! compares, and the draws are one piece of code, compiled for each.
#![allow(unsafe_code)]

use crate::kernel::clocks::attempt;
use crate::numeric::random::Random;
use crate::topology::pattern::MOST_EDGES;
use std::ops::Range;

const LANES: usize = 8;
const ROOM: usize = Batch::SITES + LANES;

/// The due sites of one line.
pub(super) struct Batch {
    pub(super) len: usize,
    pub(super) places: [u32; ROOM],
    pub(super) times: [f64; ROOM],
    pub(super) streams: [u64; ROOM],
    pub(super) thresholds: [f64; ROOM],
    pub(super) next: [f64; ROOM],
    /// Whether some wait was too short to move its clock.
    pub(super) stalled: bool,
    /// Where the times start that the next line will be the first to need.
    pub(super) ahead: usize,
    pub(super) accepted: [u16; Self::SITES],
}

impl Batch {
    /// The most sites in a line.
    pub(super) const SITES: usize = 1024;
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            len: 0,
            places: [0; ROOM],
            times: [0.0; ROOM],
            streams: [0; ROOM],
            thresholds: [0.0; ROOM],
            next: [0.0; ROOM],
            stalled: false,
            ahead: 0,
            accepted: [0; Self::SITES],
        }
    }
}

/// What names the random streams of a line's clocks.
pub(super) struct Stream {
    pub(super) seed: Random,
    /// The label of the clock at entity 0.
    pub(super) label: u64,
    /// An entity's number less its place.
    pub(super) id_shift: u32,
    pub(super) bound: f64,
}

#[derive(Debug, PartialEq)]
pub(super) struct Found {
    /// The earliest time in the line.
    pub(super) earliest: f64,
    /// Whether a site's time equals its earliest neighbour's, so that numbers must decide.
    pub(super) tied: bool,
}

/// A set of instructions that this processor has. Only `available` makes one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Path(Instructions);

#[derive(Clone, Copy, Debug)]
enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Path {
    fn available() -> impl Iterator<Item = Self> {
        let all = [
            #[cfg(target_arch = "x86_64")]
            (
                Instructions::Avx512,
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
                    && is_x86_feature_detected!("popcnt"),
            ),
            #[cfg(target_arch = "x86_64")]
            (
                Instructions::Avx2,
                is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt"),
            ),
            (Instructions::Portable, true),
        ];
        all.into_iter().filter(|(_, present)| *present).map(|(instructions, _)| Self(instructions))
    }

    pub(super) fn best() -> Self {
        Self::available().next().unwrap_or(Self(Instructions::Portable))
    }

    /// Fills the batch with the sites whose times are before `until` and before their neighbours'.
    pub(super) fn find(
        self,
        times: &[f64],
        line: Range<u32>,
        offsets: &[u32],
        until: f64,
        batch: &mut Batch,
    ) -> Found {
        assert!(line.len() <= Batch::SITES);
        let shifted =
            |offset: u32| &times[line.start.wrapping_add(offset) as usize..][..line.len()];
        let mut rows = [&times[..0]; MOST_EDGES];
        rows.iter_mut().zip(offsets).for_each(|(row, &offset)| *row = shifted(offset));
        let line =
            Line { first: line.start, own: shifted(0), neighbors: &rows[..offsets.len()], until };
        batch.len = 0;
        match self.0 {
            Instructions::Portable => line.find_from(0, batch),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `available` found these instructions on this processor.
            Instructions::Avx2 => unsafe { x86::find_avx2(&line, batch) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx512 => unsafe { x86::find_avx512(&line, batch) },
        }
    }

    /// Makes the draws of every site in the batch.
    pub(super) fn draw(self, stream: &Stream, batch: &mut Batch) {
        match self.0 {
            Instructions::Portable => draw(stream, batch),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `available` found these instructions on this processor.
            Instructions::Avx2 => unsafe { x86::draw_avx2(stream, batch) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx512 => unsafe { x86::draw_avx512(stream, batch) },
        }
    }
}

/// The times of a line and of its neighbours in each direction, all of one length.
struct Line<'a> {
    first: u32,
    own: &'a [f64],
    neighbors: &'a [&'a [f64]],
    until: f64,
}

impl Line<'_> {
    #[inline(always)]
    fn find_from(&self, start: usize, batch: &mut Batch) -> Found {
        let least = |a: f64, b: f64| if b < a { b } else { a };
        let mut found = Found { earliest: f64::INFINITY, tied: false };
        for (k, &time) in self.own.iter().enumerate().skip(start) {
            let limit = self.neighbors.iter().fold(self.until, |limit, row| least(limit, row[k]));
            (batch.places[batch.len], batch.times[batch.len]) = (self.first + k as u32, time);
            batch.len += usize::from(time < limit);
            found.tied |= time == limit;
            found.earliest = least(found.earliest, time);
        }
        found
    }
}

/// Three short loops, so that each keeps many independent vectors in flight.
#[inline(always)]
fn draw(stream: &Stream, batch: &mut Batch) {
    // Whole vectors spare a scalar tail; the lanes past the end are never read.
    let len = batch.len.next_multiple_of(LANES).min(ROOM);
    for k in 0..len {
        let id = u64::from(batch.places[k].wrapping_add(stream.id_shift));
        let label = stream.label.wrapping_add(id << 32 | id);
        batch.streams[k] = stream.seed.fork(label).fork(batch.times[k].to_bits()).identity();
    }
    for k in 0..len {
        let (threshold, wait) = attempt(&mut Random::from_identity(batch.streams[k]), stream.bound);
        (batch.thresholds[k], batch.next[k]) = (threshold, batch.times[k] + wait);
    }
    let len = batch.len.min(ROOM);
    batch.stalled = (0..len).fold(false, |stalled, k| stalled | (batch.next[k] == batch.times[k]));
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Batch, Found, Line, Stream};
    use std::arch::x86_64::*;

    #[target_feature(enable = "avx2")]
    pub(super) fn draw_avx2(stream: &Stream, batch: &mut Batch) {
        super::draw(stream, batch);
    }

    #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
    pub(super) fn draw_avx512(stream: &Stream, batch: &mut Batch) {
        super::draw(stream, batch);
    }

    #[target_feature(enable = "avx2,popcnt")]
    pub(super) fn find_avx2(line: &Line<'_>, batch: &mut Batch) -> Found {
        let whole = line.own.len() / 4 * 4;
        let (mut earliest, mut tied) = (_mm256_set1_pd(f64::INFINITY), _mm256_setzero_pd());
        for k in (0..whole).step_by(4) {
            // SAFETY: every row is as long as `own`, and `k + 4` is within that.
            let load = |row: &[f64]| unsafe { _mm256_loadu_pd(row.as_ptr().add(k)) };
            let own = load(line.own);
            let limit = line
                .neighbors
                .iter()
                .fold(_mm256_set1_pd(line.until), |limit, row| _mm256_min_pd(limit, load(row)));
            let due = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(own, limit)) as u32;
            tied = _mm256_or_pd(tied, _mm256_cmp_pd::<_CMP_EQ_OQ>(own, limit));
            earliest = _mm256_min_pd(earliest, own);
            // Neighbours along the line are never both due, so four sites hold at most two.
            let first = line.first + k as u32;
            batch.places[batch.len] = first + due.trailing_zeros();
            batch.places[batch.len + 1] = first + (due & due.wrapping_sub(1)).trailing_zeros();
            batch.len += due.count_ones() as usize;
        }
        for k in 0..batch.len {
            batch.times[k] = line.own[(batch.places[k] - line.first) as usize];
        }
        let rest = line.find_from(whole, batch);
        // SAFETY: both types are four `f64`s.
        let earliest: [f64; 4] = unsafe { std::mem::transmute(earliest) };
        Found {
            earliest: earliest.into_iter().fold(rest.earliest, f64::min),
            tied: rest.tied || _mm256_movemask_pd(tied) != 0,
        }
    }

    #[target_feature(enable = "avx512f,avx512dq,avx512vl,popcnt")]
    pub(super) fn find_avx512(line: &Line<'_>, batch: &mut Batch) -> Found {
        match *line.neighbors {
            [a, b, c, d] => find_avx512_among(line, [a, b, c, d], batch),
            _ => find_avx512_among(line, line.neighbors, batch),
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512vl,popcnt")]
    fn find_avx512_among<'a>(
        line: &Line<'a>,
        rows: impl AsRef<[&'a [f64]]>,
        batch: &mut Batch,
    ) -> Found {
        let (never, until, sites) =
            (_mm512_set1_pd(f64::INFINITY), _mm512_set1_pd(line.until), line.own.len());
        let mut places = _mm256_add_epi32(
            _mm256_set1_epi32(line.first as i32),
            _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
        );
        let (mut earliest, mut tied, mut len) = (never, 0, 0);
        for k in (0..sites).step_by(8) {
            let inside = (0xffu16 >> (k + 8).saturating_sub(sites)) as u8;
            // SAFETY: every row is as long as `own`, and the mask leaves out the lanes beyond that.
            let load = |row: &[f64]| unsafe { _mm512_maskz_loadu_pd(inside, row.as_ptr().add(k)) };
            let own = load(line.own);
            let limit =
                rows.as_ref().iter().fold(until, |limit, row| _mm512_min_pd(limit, load(row)));
            let due = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(own, limit);
            tied |= _mm512_mask_cmp_pd_mask::<_CMP_EQ_OQ>(inside, own, limit);
            earliest = _mm512_mask_min_pd(earliest, inside, earliest, own);
            // SAFETY: `len` is at most `k`, a line has at most `SITES`, and the arrays have eight more.
            unsafe {
                _mm512_storeu_pd(
                    batch.times.as_mut_ptr().add(len),
                    _mm512_maskz_compress_pd(due, own),
                );
                _mm256_storeu_si256(
                    batch.places.as_mut_ptr().add(len).cast(),
                    _mm256_maskz_compress_epi32(due, places),
                );
            }
            len += due.count_ones() as usize;
            places = _mm256_add_epi32(places, _mm256_set1_epi32(8));
        }
        batch.len = len;
        Found { earliest: _mm512_reduce_min_pd(earliest), tied: tied != 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_gives_the_bits_of_the_definition() {
        let mut random = Random::new(7);
        for (sites, rows) in [(8, 1), (13, 3), (1021, 3), (1024, 5), (64, 2)] {
            let times: Vec<f64> = (0..8000).map(|_| random.exponential(1.0)).collect();
            let offsets: Vec<u32> = (0..rows)
                .flat_map(|row| [1 + 600 * row, (1u32 + 600 * row).wrapping_neg()])
                .collect();
            let offsets = &offsets[..if rows == 2 { 4 } else { offsets.len() }];
            let line = 3000..3000 + sites;
            let time = |place: u32| times[place as usize];
            let leads = |&place: &u32| {
                time(place) < 0.5
                    && offsets.iter().all(|&offset| time(place) < time(place.wrapping_add(offset)))
            };
            let stream = Stream { seed: Random::new(3), label: 99, id_shift: 5, bound: 2.5 };
            let expected = line.clone().filter(leads).map(|place| {
                let id = u64::from(place + 5);
                let (threshold, wait) = attempt(
                    &mut stream.seed.fork(99 + (id << 32 | id)).fork(time(place).to_bits()),
                    2.5,
                );
                (place, threshold.to_bits(), (time(place) + wait).to_bits())
            });
            for path in Path::available() {
                let mut batch = Batch::default();
                let found = path.find(&times, line.clone(), offsets, 0.5, &mut batch);
                path.draw(&stream, &mut batch);
                let got = (0..batch.len).map(|k| {
                    (batch.places[k], batch.thresholds[k].to_bits(), batch.next[k].to_bits())
                });
                assert!(got.eq(expected.clone()), "{path:?}");
                assert_eq!(
                    found,
                    Found { earliest: line.clone().map(time).fold(9.0, f64::min), tied: false }
                );
                assert!(path.find(&[0.25; 8000], line.clone(), offsets, 0.5, &mut batch).tied);
            }
        }
    }
}
