//! The attempts of a span of time, listed and then sorted a part at a time.

use crate::numeric::vectors::{GROUP, Path};
use crate::numeric::{random::Random, thinning::Thinned};
use crate::queue::attempt::Attempt;
use crate::queue::calendar::Timed;
use crate::queue::listing::Listing;
use crate::queue::slots::Slots;
use crate::queue::sort::Sorter;
use crate::topology::layout::Layout;
use std::ops::Range;

/// About so many attempts are sorted together, which fits the first cache.
pub(super) const PART: f64 = 512.0;
/// So many groups of slots are scanned at a time, while they stay in the first cache.
const STRETCH: usize = 256;
/// So many waits are drawn together, with vectors.
pub(super) const ROW: usize = 32;

/// One handler's clocks.
#[derive(Clone, Copy)]
pub(super) struct Clocks<'a> {
    pub(super) layout: &'a Layout,
    pub(super) slots: &'a Slots,
    pub(super) seed: &'a Random,
    pub(super) lane: usize,
    pub(super) bound: f64,
}

/// A span of time in equal parts.
#[derive(Clone, Copy, Default)]
struct Span {
    start: f64,
    end: f64,
    parts: usize,
    /// Parts for each unit of time.
    scale: f64,
}

impl Span {
    #[inline(always)]
    fn scaled(self, time: f64) -> f64 {
        (time - self.start) * self.scale
    }
}

#[derive(Default)]
pub(super) struct Window {
    span: Span,
    parts: Vec<Vec<Attempt>>,
    /// Whether a wait has been too short to move the time.
    pub(super) is_imprecise: bool,
    listing: Listing,
    due: Vec<u32>,
    sorter: Sorter<Attempt>,
}

impl Window {
    /// Empties it, for about so many attempts. Returns how many parts it has.
    pub(super) fn open(&mut self, Range { start, end }: Range<f64>, expected: f64) -> usize {
        let parts = (expected / PART).round().max(1.0);
        self.span = Span {
            start,
            end,
            parts: parts as usize,
            scale: (parts / (end - start)).min(f64::MAX),
        };
        self.parts.resize_with(self.span.parts.max(self.parts.len()), Vec::new);
        self.parts.iter_mut().for_each(Vec::clear);
        self.span.parts
    }

    /// Lists these clocks' attempts, and moves their `times` past the window.
    pub(super) fn list(&mut self, path: Path, clocks: Clocks<'_>, times: &mut [f64]) {
        let own = clocks.slots.lanes[clocks.lane].slots.clone();
        let groups = own.start / GROUP..own.end.div_ceil(GROUP);
        for first in groups.clone().step_by(STRETCH) {
            path.compiled(
                #[inline(always)]
                |path, window| {
                    window.find_due(path, times, first..groups.end.min(first + STRETCH), &own);
                    let mut done = 0;
                    while done < window.due.len() {
                        done = window.draw_row(clocks, times, done);
                    }
                },
                self,
            );
        }
    }

    /// Whole groups are scanned, which may take in slots on either side of the lane's `own`.
    #[inline(always)]
    fn find_due(&mut self, path: Path, times: &[f64], groups: Range<usize>, own: &Range<usize>) {
        let (first, end, groups) = (groups.start, self.span.end, &times.as_chunks().0[groups]);
        let found = self.listing.fill(
            groups.len(),
            #[inline(always)]
            |k| ((first + k) * GROUP, path.before(&groups[k], end)),
        );
        let [start, end] =
            [own.start, own.end].map(|edge| found.partition_point(|&it| it < edge as u32));
        self.due.clear();
        self.due.extend_from_slice(&found[start..end]);
    }

    /// Lists an attempt of each of some due slots, from `first` on, and returns where they end. A slot
    /// that is due again joins the end of the list.
    #[inline(always)]
    fn draw_row(&mut self, clocks: Clocks<'_>, times: &mut [f64], first: usize) -> usize {
        let (Clocks { layout, slots, seed, bound, .. }, span) = (clocks, self.span);
        let (lane, end) = (&slots.lanes[clocks.lane], self.due.len().min(first + ROW));
        let clock = |edge| Thinned::new(seed, lane.handler.index, edge, bound);
        let (plain, [mut bits, mut streams], mut rows) = (clock(0), [[0; ROW]; 2], [[0.0; ROW]; 2]);
        for (k, &slot) in self.due[first..end].iter().enumerate().take(ROW) {
            let due = slots.event_in(layout, lane, slot as usize, times[slot as usize]);
            let clock = if lane.per_edge { clock(due.edge) } else { plain.clone() };
            bits[k] = clock.bits(due.entity.0, due.time);
            streams[k] = due.key().random(seed, due.entity).identity();
        }
        plain.waits(|k| bits[k], &mut rows);
        for k in 0..ROW.min(end - first) {
            let (slot, stream) = (self.due[first + k], streams[k]);
            let (time, threshold) = (times[slot as usize], plain.threshold(bits[k]));
            let part = (span.scaled(time) as u32 as usize).min(span.parts - 1);
            self.parts[part].push(Attempt {
                time,
                threshold,
                stream,
                lane: clocks.lane as u32,
                slot,
            });
            let mut next = time + rows[0][k];
            if next == time {
                (next, self.is_imprecise) = (time.next_up(), true);
            }
            times[slot as usize] = next;
            if next < span.end {
                self.due.push(slot);
            }
        }
        end
    }

    /// The attempts of one part, in order.
    pub(super) fn sorted(&mut self, layout: &Layout, slots: &Slots, part: usize) -> &[Attempt] {
        const BINS: usize = 4 * PART as usize;
        let span = self.span;
        let rank = |it: &Attempt| {
            slots.event_in(layout, &slots.lanes[it.lane as usize], it.slot as usize, it.time).rank()
        };
        let bin = |it: &Attempt| {
            (((span.scaled(it.time) - part as f64) * BINS as f64) as u32 as usize).min(BINS - 1)
        };
        let less = |a: &Attempt, b: &Attempt| {
            if a.time == b.time { rank(a) < rank(b) } else { a.time < b.time }
        };
        self.sorter.sort(&mut self.parts[part], BINS, bin, less);
        &self.parts[part]
    }
}
