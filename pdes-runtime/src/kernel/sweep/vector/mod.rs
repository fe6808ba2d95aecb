//! Finds the sites of a line that are due, and makes their draws, several at a time.
//!
//! All paths give the same bits: the search only compares, and the draws are one piece of code,
//! compiled for each.
#![allow(unsafe_code)]

mod attempts;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod batch;

pub(super) use batch::Batch;

use crate::numeric::random::Random;
use crate::numeric::vectors::{Instructions, Path};
use crate::topology::{layout::Edges, pattern::MOST_EDGES};
use std::ops::Range;

/// What names the random streams of a line's clocks.
pub(super) struct Stream {
    pub(super) seed: Random,
    /// The label of the clock at entity 0.
    pub(super) label: u64,
    /// An entity's number less its place.
    pub(super) id_shift: u32,
    pub(super) bound: f64,
}

impl Path {
    /// Fills the batch with the sites whose times are before `until` and before their neighbours'.
    /// Of two equal times, that of the lower number is first. `edges` are those of the first site.
    pub(super) fn find(
        self,
        times: &[f64],
        line: Range<u32>,
        edges: &Edges<'_>,
        until: f64,
        batch: &mut Batch,
    ) {
        assert!(line.len() <= Batch::SITES);
        let shifted =
            |offset: u32| &times[line.start.wrapping_add(offset) as usize..][..line.len()];
        let (mut rows, mut lower, mut higher) = ([&times[..0]; MOST_EDGES], 0, edges.ids.len());
        for (&id, &place) in edges.ids.iter().zip(edges.places) {
            if edges.id_base.wrapping_add(id) < edges.id_base {
                rows[lower] = shifted(place);
                lower += 1;
            } else {
                higher -= 1;
                rows[higher] = shifted(place);
            }
        }
        let (lower, higher) = rows[..edges.ids.len()].split_at(lower);
        let line = Line { first: line.start, own: shifted(0), lower, higher, until };
        match self.instructions() {
            Instructions::Portable => line.find(batch),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `Path::available` found these instructions on this processor.
            Instructions::Avx2 => unsafe { avx2::find(&line, batch) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx512 => unsafe { avx512::find(&line, batch) },
        }
        batch.load_times(times);
    }

    /// The least of some times, none of which is negative.
    pub(super) fn earliest(self, mut times: &[f64]) -> f64 {
        let least = self.compiled(
            #[inline(always)]
            |_, times| times.iter().fold(i64::MAX, |least, time| least.min(time.to_bits() as i64)),
            &mut times,
        );
        f64::from_bits(least as u64)
    }

    /// Makes the draws of every site in the batch.
    pub(super) fn draw(self, stream: &Stream, batch: &mut Batch) {
        self.compiled(
            #[inline(always)]
            |_, batch| attempts::draw(stream, batch),
            batch,
        );
    }

    /// Accepts the attempts whose rates pass their thresholds. False if a rate is negative or
    /// beyond the bound, or a wait is too short to move its clock.
    pub(super) fn accept(self, bound: f64, batch: &mut Batch) -> bool {
        self.compiled(
            #[inline(always)]
            |_, batch| attempts::accept(bound, batch),
            batch,
        )
    }
}

/// The times of a line and of its neighbours in each direction, all of one length.
struct Line<'a> {
    first: u32,
    own: &'a [f64],
    /// The neighbours with lower numbers, which win ties, and the rest.
    lower: &'a [&'a [f64]],
    higher: &'a [&'a [f64]],
    until: f64,
}

impl Line<'_> {
    #[inline(always)]
    fn find(&self, batch: &mut Batch) {
        let mut len = 0;
        for (k, &time) in self.own.iter().enumerate() {
            let due = self.lower.iter().fold(time < self.until, |due, row| due & (time < row[k]));
            batch.places[len] = self.first + k as u32;
            len += usize::from(self.higher.iter().fold(due, |due, row| due & (time <= row[k])));
        }
        batch.len = len;
    }
}

#[cfg(test)]
mod tests;
