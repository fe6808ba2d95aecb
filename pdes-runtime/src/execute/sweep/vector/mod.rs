//! Finds the sites of a band that are due, and makes their draws, several at a time.
//!
//! All paths give the same bits: the search only compares, and the draws are one piece of code,
//! compiled for each.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
mod dial;
mod due;
mod search;
mod ticks;

pub(super) use due::DueSites;

use crate::numeric::{divisor::Divisor, earlier, earliest, thinning::Thinned, vectors::Path};
use crate::topology::layout::{Edges, Place};
use crate::topology::pattern::MOST_EDGES;
use dial::Dial;
use due::Sites;
use search::{BLOCK, Marks, Rows};
use ticks::Ticks;

/// Consecutive sites with the same edges, shifted. It starts at the second site of a line, and
/// leaves out the ends of any lines that it runs past.
#[derive(Clone, Copy)]
pub(super) struct Band<'a> {
    /// Those of the first site.
    pub(super) edges: Edges<'a>,
    pub(super) sites: usize,
}

/// How the numbers of a band's sites run. In a box, they jump from each line to the next.
#[derive(Clone, Copy)]
pub(super) struct Numbering {
    line: Divisor,
    gap: u32,
}

impl Numbering {
    /// How many numbers have been skipped before the site at `offset`.
    #[inline(always)]
    pub(super) fn skipped(self, offset: u32) -> u32 {
        self.gap.wrapping_mul(self.line.divide(offset.wrapping_add(1)).0)
    }
}

/// Whether a site's time is before `limit` and before its neighbours'. It lies `offset` past the site
/// with these edges. Of two equal times, that of the lower number is first.
#[inline(always)]
pub(super) fn leads(edges: &Edges<'_>, times: &[f64], offset: usize, limit: f64) -> bool {
    let Edges { id_base: id, ids, place_base, places } = *edges;
    let place = place_base + offset as u32;
    let time = |step: u32| times[place.wrapping_add(step) as usize];
    let (own, least) = (time(0), places.iter().map(|&step| time(step)).fold(limit, earlier));
    if own != least {
        return own < least;
    }
    let is_later = |(&by, &step): (&u32, &u32)| own < time(step) || id <= id.wrapping_add(by);
    own < limit && ids.iter().zip(places).all(is_later)
}

/// How the times of a lattice lie in memory.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) line: usize,
    pub(super) layer: usize,
    /// The ticks of so many, in whole lines, lie together.
    pub(super) page: usize,
    pub(super) places: usize,
}

/// Finds the due sites of each band in turn. It must hear of every other change to a time.
#[derive(Default)]
pub(super) struct Finder {
    path: Path,
    ticks: Ticks,
    marks: Marks,
    /// The length of a line.
    line: usize,
    /// Where the ticks of the last band are.
    own: usize,
}

impl Finder {
    /// Starts afresh, with most times a little after `origin`.
    pub(super) fn reset(&mut self, extent: Extent, origin: f64, bound: f64) {
        self.line = extent.line;
        self.ticks.reset(Dial::new(origin, bound), extent);
    }

    /// That of every band, if so many numbers lie between lines.
    pub(super) fn numbering(&self, gap: u32) -> Numbering {
        Numbering { line: Divisor::new(if gap == 0 { 1 } else { self.line as u32 }), gap }
    }

    /// Keeps up with the earliest time.
    pub(super) fn follow(&mut self, clock: f64) {
        if let Some(dial) = self.ticks.dial().moved_to(clock) {
            self.ticks.set_dial(dial);
        }
    }

    #[inline]
    pub(super) fn note(&mut self, place: Place, time: f64) {
        self.ticks.set(place, time);
    }

    /// Marks the sites that lead and come before `limit`, and says whether there are any. It leaves
    /// those that are very far ahead of the clock.
    pub(super) fn search(&mut self, times: &[f64], band: Band<'_>, limit: f64) -> bool {
        let (dial, Edges { place_base, places: steps, .. }) = (self.ticks.dial(), band.edges);
        let limit = earlier(limit, dial.end());
        let (mut starts, mut at) = ([Place(place_base); MOST_EDGES + 1], [0; MOST_EDGES + 1]);
        starts[1..].iter_mut().zip(steps).for_each(|(it, &step)| it.0 = it.0.wrapping_add(step));
        self.ticks.fetch(self.path, times, &starts[..=steps.len()], &mut at);
        self.own = at[0];
        let own = self.ticks.blocks(at[0], band.sites);
        let mut around = [own; MOST_EDGES];
        for (row, &index) in around.iter_mut().zip(&at[1..=steps.len()]) {
            *row = self.ticks.blocks(index, band.sites);
        }
        Rows { own, around: &around[..steps.len()], limit: dial.read(limit) }
            .mark(self.path, &mut self.marks);
        for end in (self.line - 2..band.sites).step_by(self.line) {
            self.marks.clear(end);
            self.marks.clear(end + 1);
        }
        self.marks.settle(band.sites, |offset| leads(&band.edges, times, offset, limit))
    }

    /// Narrows the next [`take`](Self::take) to the sites whose `next` attempts are at these `times`.
    pub(super) fn choose(&mut self, next: &[f64], times: &[f64]) {
        self.path.compiled(
            #[inline(always)]
            |path, marks| marks.set_aside(path, next, times),
            &mut self.marks,
        );
    }

    /// Moves the marked sites of a band with these `times` to `due`, and makes their draws. The
    /// clock counts entities from the start of the band. Returns the earliest of their times.
    pub(super) fn take(
        &mut self,
        times: &[f64],
        clock: Thinned,
        numbering: Numbering,
        due: &mut DueSites,
    ) -> f64 {
        let marked = &self.marks.due[..times.len().div_ceil(BLOCK)];
        let earliest = self.path.compiled(
            #[inline(always)]
            |path, due| {
                match numbering.gap {
                    0 => due.take(path, marked, times, clock, |offset| offset),
                    _ => due.take(path, marked, times, clock, |it| it + numbering.skipped(it)),
                }
                earliest(due.times())
            },
            due,
        );
        self.marks.take_up_rest(times.len());
        earliest
    }

    /// Hears the new time of each of the `due` sites, which `time_at` gives by its offset.
    #[inline(always)]
    pub(super) fn note_band(&mut self, due: &DueSites, mut time_at: impl FnMut(usize) -> f64) {
        let (dial, ticks) = (self.ticks.dial(), self.ticks.band_mut(self.own, due.sites()));
        for offset in (0..due.len()).map(|k| due.site(k).0 as usize) {
            ticks[offset] = dial.read(time_at(offset));
        }
    }

    /// Moves on the clocks of the sites that were found last, in a band with these `times`, and
    /// takes each one's rate from the `span` states that start at its offset.
    #[inline(always)]
    pub(super) fn advance<S>(
        &mut self,
        due: &mut DueSites,
        clock: Thinned,
        times: &mut [f64],
        (states, span): (&[S], usize),
        rate: impl Fn(u32, &[S]) -> f64,
    ) {
        let dial = self.ticks.dial();
        let sites =
            Sites { ticks: self.ticks.band_mut(self.own, times.len()), times, states, span };
        self.path.compiled(
            #[inline(always)]
            move |_, due| due.advance(&clock, dial, sites, rate),
            due,
        );
    }

    /// See [`DueSites::accept`].
    pub(super) fn accept(&self, clock: Thinned, due: &mut DueSites) -> bool {
        self.path.compiled(
            #[inline(always)]
            move |path, due| due.accept(path, clock),
            due,
        )
    }
}

#[cfg(test)]
mod tests;
