//! Sweeps entities one by one: those of a graph, and the ends of a lattice's lines.

use super::attempts::Attempts;
use super::segments::MOST_LINES;
use super::vector::leads;
use crate::numeric::earlier;
use crate::program::Program;
use crate::region::Region;
use crate::region::clocks::ClockId;
use crate::region::event::{Current, ghosts, handler, timers};
use crate::topology::layout::Place;
use std::ops::Range;

/// Runs each `step`th entity that is due before `limit`. Returns the earliest time seen.
#[inline(never)]
pub(super) fn irregular<M: Program>(
    region: &mut Region<M>,
    attempts: &mut Attempts,
    places: Range<u32>,
    step: usize,
    limit: f64,
) -> f64 {
    let mut earliest = f64::INFINITY;
    for place in places.step_by(step).map(Place) {
        let (layout, times) = (&region.world.layout, attempts.next(&region.clocks.queue));
        let (id, time) = (layout.id(place), times[place.index()]);
        earliest = earlier(earliest, time);
        if time >= limit {
            continue;
        }
        let edges = layout.edges(id, place);
        let is_due = edges.places.iter().zip(edges.ids).fold(true, |is_due, (&at, &other)| {
            let theirs = times[edges.place_at(at).index()];
            let wins_tie = (time == theirs) & (id.0 <= edges.id_base.wrapping_add(other));
            is_due & ((time < theirs) | wins_tie)
        });
        if is_due {
            attempt(region, attempts, place);
        }
    }
    earliest
}

/// The same for the sites of a lattice that lie whole lines apart, and so have the same edges.
#[inline(never)]
pub(super) fn column<M: Program>(
    region: &mut Region<M>,
    attempts: &mut Attempts,
    places: Range<u32>,
    line: usize,
    limit: f64,
) -> f64 {
    let (layout, first) = (&region.world.layout, Place(places.start));
    let (times, mut earliest) = (attempts.next(&region.clocks.queue), f64::INFINITY);
    let edges = layout.edges(layout.id(first), first);
    // No two that lead are neighbours, so all can be found before any runs.
    let (mut due, mut count) = ([first; MOST_LINES], 0);
    for offset in (0..places.len()).step_by(line) {
        due[count] = Place(first.0 + offset as u32);
        earliest = earlier(earliest, times[due[count].index()]);
        count += usize::from(leads(&edges, times, offset, limit));
    }
    due[..count].iter().for_each(|&place| attempt(region, attempts, place));
    earliest
}

/// Makes the entity's next attempt.
#[inline(never)]
pub(super) fn attempt<M: Program>(region: &mut Region<M>, attempts: &mut Attempts, place: Place) {
    let (index, time) = attempts.earliest_clock(&region.clocks.queue, place);
    let (handler, bound) = (attempts.clocks[index].handler, attempts.clocks[index].draws.bound);
    let clock = ClockId { handler, id: region.world.layout.id(place), place, edge: 0 };
    let event = &mut Current::new(&region.seed, clock.key::<M>(time), clock.id, place);
    let (next, is_accepted) = timers::attempt(region, event, clock, bound);
    attempts.set_clock(&mut region.clocks.queue, index, place, next);
    if is_accepted {
        handler::run_unwatched(region, event, handler);
    }
    if !region.world.layout.is_interior(place) {
        tell_ghosts(region, attempts, place);
    }
}

/// Sends other regions the entity's state, and the time until which it holds.
#[inline(never)]
pub(super) fn tell_ghosts<M: Program>(region: &mut Region<M>, attempts: &Attempts, place: Place) {
    ghosts::send_state(region, place, attempts.next(&region.clocks.queue)[place.index()]);
}
