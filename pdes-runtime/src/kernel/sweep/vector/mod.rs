//! Finds the sites of a line that are due, and makes their draws, several at a time.
//!
//! The path is chosen when the program runs. All paths give the same bits: the search only
//! compares, and the draws are one piece of code, compiled for each.
#![allow(unsafe_code)]

mod attempts;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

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
    /// Until the rates are known, `draw` keeps values here on their way.
    pub(super) rates: [f64; ROOM],
    /// One byte for each site, on the way to `accepted`.
    verdicts: [u8; Self::SITES],
    /// One bit for each site.
    accepted: [u8; Self::SITES / 8],
    pub(super) len: usize,
    /// Where the times start that the next line will be the first to need.
    pub(super) ahead: usize,
}

impl Batch {
    /// The most sites in a line.
    pub(super) const SITES: usize = 1024;

    /// Which of the sites [`Path::accept`] has accepted.
    #[inline(always)]
    pub(super) fn accepted(&self) -> impl Iterator<Item = usize> {
        let words = self.accepted.as_chunks().0[..self.len.div_ceil(64)].iter();
        words.copied().map(u64::from_le_bytes).enumerate().flat_map(|(index, word)| {
            let rest = |&word: &u64| Some(word & (word - 1)).filter(|&rest| rest != 0);
            std::iter::successors(Some(word).filter(|&word| word != 0), rest)
                .map(move |word| 64 * index + word.trailing_zeros() as usize)
        })
    }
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
            verdicts: [0; _],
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
pub(in crate::kernel) struct Path(Instructions);

#[derive(Clone, Copy, Debug)]
enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Default for Path {
    /// The fastest that this processor has.
    fn default() -> Self {
        Self::available().next().unwrap_or(Self(Instructions::Portable))
    }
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
            |batch| attempts::draw(stream, batch),
            batch,
        );
    }

    /// Accepts the attempts whose rates pass their thresholds. False if a rate is negative or
    /// beyond the bound, or a wait is too short to move its clock.
    pub(super) fn accept(self, bound: f64, batch: &mut Batch) -> bool {
        self.compiled(
            #[inline(always)]
            |batch| attempts::accept(bound, batch),
            batch,
        )
    }

    /// Runs portable code, compiled with this path's instructions. `work` must be inlined.
    #[inline(always)]
    pub(in crate::kernel) fn compiled<T, R>(self, work: impl FnOnce(&mut T) -> R, on: &mut T) -> R {
        match self.0 {
            Instructions::Portable => work(on),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `available` found these instructions on this processor.
            Instructions::Avx2 => unsafe { avx2::compiled(work, on) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx512 => unsafe { avx512::compiled(work, on) },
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

#[cfg(test)]
mod tests;
