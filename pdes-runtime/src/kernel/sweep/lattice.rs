//! Runs the due sites of a band of a lattice as a batch, and those of a column one by one.

use super::stretches::MOST_LINES;
use super::vector::{Band, Batch, Extent, leads};
use crate::kernel::clocks::Hand;
use crate::kernel::execute::Call;
use crate::kernel::{Kernel, guard};
use crate::memory::LINE_BYTES;
use crate::numeric::{earlier, thinning::Thinned};
use crate::program::sight::Sight;
use crate::program::{HandlerId, Program};
use crate::topology::layout::Place;
use crate::topology::pattern::{MOST_EDGES, Pattern};
use std::ops::Range;

/// What the attempts of a batch have in common.
struct Common {
    handler: HandlerId,
    clock: Thinned,
    first: Place,
    sites: usize,
    /// An entity's number less its place.
    id_shift: u32,
}

impl<M: Program> Kernel<M> {
    /// Returns the earliest time that was due, or else the earliest of all.
    pub(super) fn sweep_band(&mut self, places: Range<u32>, limit: f64, batch: &mut Batch) -> f64 {
        let Some((handler, bound)) = self.thinned().next() else { return limit };
        let (layout, first, sites) = (&self.world.layout, Place(places.start), places.len());
        let (id, times) = (layout.id(first), &self.agenda.times[self.sweep.base..]);
        let edges = layout.edges(id, first);
        let clock = Thinned::new(&self.seed, handler.index, 0, bound);
        let earliest = self.sweep.finder.find(times, Band { edges, sites }, limit, &clock, batch);
        if batch.len() == 0 {
            return earliest;
        }
        let common = Common { handler, clock, first, sites, id_shift: id.0.wrapping_sub(first.0) };
        // With the degree a constant, the loops over neighbours unroll.
        match edges.places.len() {
            4 => self.run_batch::<4>(common, Pattern::of(&edges), batch),
            6 => self.run_batch::<6>(common, Pattern::of(&edges), batch),
            _ => self.run_batch::<MOST_EDGES>(common, Pattern::of(&edges), batch),
        }
        if !self.world.layout.is_interior(first) {
            for place in (0..batch.len()).map(|k| Place(first.0 + batch.site(k).0)) {
                self.send_rim(place, self.next_attempt(place));
            }
        }
        earliest
    }

    /// Returns the earliest time seen.
    #[inline(never)]
    pub(super) fn sweep_column(&mut self, places: Range<u32>, limit: f64) -> f64 {
        let (layout, first) = (&self.world.layout, Place(places.start));
        let Some(Extent { line, .. }) = self.sweep.stretches.extent else { return limit };
        let (times, mut earliest) = (&self.agenda.times[self.sweep.base..], f64::INFINITY);
        let edges = layout.edges(layout.id(first), first);
        // No two that lead are neighbours, so all can be found before any runs.
        let (mut due, mut count) = ([first; MOST_LINES], 0);
        for offset in (0..places.len()).step_by(line) {
            due[count] = Place(first.0 + offset as u32);
            earliest = earlier(earliest, times[due[count].index()]);
            count += usize::from(leads(&edges, times, offset, limit));
        }
        for &place in &due[..count] {
            if let Some(alarm) = self.first_alarm(place) {
                self.attempt_singly(place, alarm);
            }
        }
        earliest
    }

    #[inline(never)]
    fn run_batch<const N: usize>(
        &mut self,
        common: Common,
        pattern: Pattern<N>,
        batch: &mut Batch,
    ) {
        let Common { handler, clock, first, sites, id_shift } = common;
        let only = move || HandlerId {
            kind: 0,
            index: if M::KINDS[0].handlers.len() == 1 { 0 } else { handler.index },
        };
        // Rates first, with no branch on their outcome: the sites are independent of one another.
        let times = &mut self.agenda.times[self.sweep.base + first.index()..][..sites];
        let window = pattern.window(first.0);
        let ((before, len), world) = (window.reach(), &self.world);
        let rated = guard::catch(|| {
            self.sweep.finder.advance(
                batch,
                clock.clone(),
                times,
                (&self.states[first.index() - before..], len),
                #[inline(always)]
                move |offset, around| {
                    let place = Place(first.0 + offset);
                    let (state, around, id, edges) = window.site(around, place, id_shift);
                    M::rate(
                        only().index,
                        state,
                        &Sight::with_edges(world, around, id, place, edges),
                    )
                },
            );
        });
        if rated.is_err() || !self.sweep.finder.accept(clock, batch) {
            return self.run_batch_singly(first, batch);
        }
        self.books.events += batch.len() as u64;
        // The search and the rates bring small states in. Large ones lie too far apart for that.
        let is_scattered = size_of::<M::State>() >= LINE_BYTES && self.prefetches();
        let mut coming = batch.accepted().skip(1);
        for (offset, now) in batch.accepted().map(|k| batch.site(k)) {
            if is_scattered && let Some(next) = coming.next() {
                let (_, place, edges) = pattern.site(first.0 + batch.site(next).0, id_shift);
                self.prefetch_states(only(), place, &edges);
            }
            let (handler, (id, place, edges)) = (only(), pattern.site(first.0 + offset, id_shift));
            let key = Self::key_of(Hand { handler, id, place, edge: 0 }, now);
            self.fire_plainly(Call {
                handler,
                id,
                place,
                now,
                random: key.random(&self.seed, id),
                sender: id,
                subject: None,
                edges: Some(edges),
            });
        }
    }

    /// The ordinary path names faults, and moves a clock whose wait is too short.
    #[cold]
    fn run_batch_singly(&mut self, first: Place, batch: &Batch) {
        for (offset, time) in (0..batch.len()).map(|k| batch.site(k)) {
            let place = Place(first.0 + offset);
            self.set_swept_time(self.sweep.base + place.index(), time);
            if let Some(alarm) = self.first_alarm(place) {
                self.ring(&self.turn(alarm.key(), alarm.entity), alarm.handler, alarm.edge);
            }
        }
    }
}
