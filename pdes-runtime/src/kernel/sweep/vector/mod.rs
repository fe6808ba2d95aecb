//! Finds the sites of a line that are due, and makes their draws, several at a time.
//!
//! The path is chosen when the program runs. All paths give the same bits: the search only
//! compares, and the draws are one piece of code, compiled for each.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod x86;

use crate::kernel::clocks::attempt;
use crate::numeric::random::Random;
use crate::topology::pattern::MOST_EDGES;
use std::ops::Range;

const LANES: usize = 8;
const ROOM: usize = Batch::SITES + 2 * LANES;

/// The due sites of one line.
#[repr(C, align(64))]
pub(super) struct Batch {
    pub(super) places: [u32; ROOM],
    pub(super) times: [f64; ROOM],
    pub(super) streams: [u64; ROOM],
    pub(super) thresholds: [f64; ROOM],
    pub(super) next: [f64; ROOM],
    /// One bit for each site.
    pub(super) accepted: [u64; Self::SITES / 64],
    pub(super) len: usize,
    /// Where the times start that the next line will be the first to need.
    pub(super) ahead: usize,
    /// Whether some wait was too short to move its clock.
    pub(super) stalled: bool,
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
            accepted: [0; Self::SITES / 64],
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
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn copy_times(&self, batch: &mut Batch) {
        for (time, place) in batch.times.iter_mut().zip(&batch.places[..batch.len]) {
            *time = self.own[(place - self.first) as usize];
        }
    }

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
