//! Finds the sites of a line that are due, and makes their draws, several at a time.
//!
//! The path is chosen when the program runs. All paths give the same bits: the search only
//! compares, and the draws are one piece of code, compiled for each.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use crate::numeric::{logarithm, random::Random};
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
    /// Until the rates are known, `draw` keeps values here on their way.
    pub(super) rates: [f64; ROOM],
    /// One bit for each site.
    pub(super) accepted: [u8; Self::SITES / 8],
    pub(super) len: usize,
    /// Where the times start that the next line will be the first to need.
    pub(super) ahead: usize,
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
            rates: [0.0; ROOM],
            ahead: 0,
            accepted: [0; _],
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
            Instructions::Portable => line.find(batch),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `available` found these instructions on this processor.
            Instructions::Avx2 => unsafe { avx2::find(&line, batch) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx512 => unsafe { avx512::find(&line, batch) },
        }
    }

    /// Makes the draws of every site in the batch.
    pub(super) fn draw(self, stream: &Stream, batch: &mut Batch) {
        self.compiled(
            #[inline(always)]
            |batch| draw(stream, batch),
            batch,
        );
    }

    /// Accepts the attempts whose rates pass their thresholds. False if a rate is negative or
    /// beyond the bound, or a wait is too short to move its clock.
    pub(super) fn accept(self, bound: f64, batch: &mut Batch) -> bool {
        self.compiled(
            #[inline(always)]
            |batch| accept(bound, batch),
            batch,
        )
    }

    /// Runs portable code, compiled with this path's instructions.
    #[inline(always)]
    fn compiled<R>(self, work: impl FnOnce(&mut Batch) -> R, batch: &mut Batch) -> R {
        match self.0 {
            Instructions::Portable => work(batch),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `available` found these instructions on this processor.
            Instructions::Avx2 => unsafe { avx2::compiled(work, batch) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx512 => unsafe { avx512::compiled(work, batch) },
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
    fn find(&self, batch: &mut Batch) -> Found {
        let least = |a: f64, b: f64| if b < a { b } else { a };
        let mut found = Found { earliest: f64::INFINITY, tied: false };
        for (k, &time) in self.own.iter().enumerate() {
            let limit = self.neighbors.iter().fold(self.until, |limit, row| least(limit, row[k]));
            (batch.places[batch.len], batch.times[batch.len]) = (self.first + k as u32, time);
            batch.len += usize::from(time < limit);
            found.tied |= time == limit;
            found.earliest = least(found.earliest, time);
        }
        found
    }
}

/// The draws of [`attempt`](crate::kernel::clocks::attempt). Each loop is short, so that the
/// processor keeps many of its vectors in flight.
#[inline(always)]
fn draw(stream: &Stream, batch: &mut Batch) {
    // Whole vectors spare a scalar tail; the lanes past the end are never read.
    let len = batch.len.next_multiple_of(LANES).min(ROOM);
    let (bound, mean) = (stream.bound, 1.0 / stream.bound);
    for k in 0..len {
        let id = u64::from(batch.places[k].wrapping_add(stream.id_shift));
        let label = stream.label.wrapping_add(id.wrapping_mul(1 << 32 | 1));
        batch.streams[k] = stream.seed.fork(label).identity();
    }
    for k in 0..len {
        let clock = Random::from_identity(batch.streams[k]);
        batch.streams[k] = clock.fork(batch.times[k].to_bits()).identity();
    }
    for k in 0..len {
        let mut random = Random::from_identity(batch.streams[k]);
        (batch.thresholds[k], batch.next[k]) = (random.uniform() * bound, random.uniform());
    }
    for k in 0..len {
        (batch.rates[k], batch.next[k]) = logarithm::reduce(batch.next[k]);
    }
    for k in 0..len {
        batch.next[k] = batch.times[k] + -logarithm::series(batch.rates[k], batch.next[k]) * mean;
    }
}

#[inline(always)]
fn accept(bound: f64, batch: &mut Batch) -> bool {
    let len = batch.len.min(Batch::SITES);
    // The lanes past the end of the last vector are made harmless.
    batch.rates[len..][..LANES].fill(0.0);
    batch.times[len..][..LANES].fill(-1.0);
    let mut odd = [0u64; LANES];
    batch.accepted = [0; _];
    for group in 0..len.div_ceil(LANES) {
        let mut accepted = 0;
        for (lane, k) in (LANES * group..LANES * (group + 1)).enumerate() {
            let rate = batch.rates[k];
            let usual = (rate >= 0.0) & (rate <= bound) & (batch.next[k] != batch.times[k]);
            odd[lane] |= u64::from(!usual);
            accepted |= u8::from(rate > batch.thresholds[k]) << lane;
        }
        batch.accepted[group] = accepted;
    }
    odd == [0; LANES]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::clocks::attempt;

    #[test]
    fn every_path_gives_the_bits_of_the_definition() {
        let mut random = Random::new(7);
        let lengths = (1..=24).chain([64, 1021, 1024]);
        for (sites, rows) in lengths.flat_map(|sites| [1, 2, 3, 5].map(|rows| (sites, rows))) {
            let times: Vec<f64> = (0..8000).map(|_| random.exponential(1.0)).collect();
            let offsets: Vec<u32> = (0..rows)
                .flat_map(|row| [1 + 600 * row, (1u32 + 600 * row).wrapping_neg()])
                .collect();
            let (offsets, first) = (&offsets[..], 3000 + random.below(8) as u32);
            let line = first..first + sites;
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
                    Found {
                        earliest: line.clone().map(time).fold(f64::MAX, f64::min),
                        tied: false
                    }
                );
                assert!(path.find(&[0.25; 8000], line.clone(), offsets, 0.5, &mut batch).tied);
            }
        }
    }
}
