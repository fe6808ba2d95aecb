//! Runs the due sites of a band of a lattice together, one clock after another.

use super::attempts::{Attempts, SweptClock};
use super::singly;
use super::vector::{Band, DueSites, Numbering};
use crate::memory::LINE_BYTES;
use crate::numeric::{earlier, earliest};
use crate::program::sight::Sight;
use crate::program::{HandlerId, Program, panics};
use crate::region::clocks::ClockId;
use crate::region::entities::Call;
use crate::region::event::handler;
use crate::region::{Region, prefetch};
use crate::topology::layout::Place;
use crate::topology::pattern::{MOST_EDGES, Pattern};
use std::ops::Range;

/// Returns the earliest time that was due, or else the earliest of all.
pub(super) fn sweep<M: Program>(
    region: &mut Region<M>,
    attempts: &mut Attempts,
    due: &mut DueSites,
    places: Range<u32>,
    limit: f64,
) -> f64 {
    let (first, own) = (Place(places.start), places.start as usize..places.end as usize);
    let id = region.world.layout.id(first);
    let (next, finder) = attempts.next_mut(&mut region.clocks.queue);
    let band = Band { edges: region.world.layout.edges(id, first), sites: own.len() };
    if !finder.search(next, band, limit) {
        return earliest(&next[own]);
    }
    let numbering = finder.numbering(region.world.layout.line_gap().unwrap_or(0));
    let mut least = f64::INFINITY;
    for index in 0..attempts.clocks.len() {
        let (clock, queue) = (attempts.clocks[index].clone(), &region.clocks.queue);
        let times = &queue.times[clock.first_slot..][own.clone()];
        // The last clock has all the sites that the others have left.
        if index + 1 < attempts.clocks.len() {
            attempts.choose(own.clone(), times);
        }
        let draws = clock.draws.counting_from(id.0);
        least = earlier(least, attempts.finder.take(times, draws, numbering, due));
        if due.len() == 0 {
            continue;
        }
        let edges = region.world.layout.edges(id, first);
        let shared = Shared {
            clock,
            first,
            sites: own.len(),
            id_shift: id.0.wrapping_sub(first.0),
            numbering,
        };
        // With the degree a constant, the loops over neighbours unroll.
        let is_usual = match edges.places.len() {
            4 => run::<M, 4>(Pattern::of(&edges), region, attempts, due, shared),
            6 => run::<M, 6>(Pattern::of(&edges), region, attempts, due, shared),
            _ => run::<M, MOST_EDGES>(Pattern::of(&edges), region, attempts, due, shared),
        };
        if !is_usual {
            run_singly(region, attempts, due, index, first);
            continue;
        }
        attempts.merge(&region.clocks.queue, first, due);
        if !region.world.layout.is_interior(first) {
            for k in 0..due.len() {
                singly::tell_ghosts(region, attempts, Place(first.0 + due.site(k).0));
            }
        }
    }
    least
}

/// What the attempts of one clock in a band have in common.
struct Shared {
    clock: SweptClock,
    first: Place,
    sites: usize,
    /// The first entity's number less its place.
    id_shift: u32,
    numbering: Numbering,
}

/// Moves on the clocks of the due sites, and runs the attempts that are accepted. It runs none and
/// returns false if a rate is at fault, or a wait is too short to move the time.
#[inline(never)]
fn run<M: Program, const N: usize>(
    pattern: Pattern<N>,
    region: &mut Region<M>,
    attempts: &mut Attempts,
    due: &mut DueSites,
    Shared { clock, first, sites, id_shift, numbering }: Shared,
) -> bool {
    // A closure, so that a lone handler's index stays a constant inside other closures.
    let index = clock.handler.index;
    let only = move || HandlerId {
        kind: 0,
        index: if M::KINDS[0].handlers.len() == 1 { 0 } else { index },
    };
    let shift = move |offset| id_shift.wrapping_add(numbering.skipped(offset));
    // Rates first, with no branch on their outcome: the sites are independent of one another.
    let times = &mut region.clocks.queue.times[clock.first_slot + first.index()..][..sites];
    let (world, around) = (&region.world, pattern.neighborhood(first.0));
    let (before, len) = around.reach();
    let states = (&region.entities.states[first.index() - before..], len);
    let rated = panics::catch(|| {
        attempts.finder.advance(
            due,
            clock.draws.clone(),
            times,
            states,
            #[inline(always)]
            move |offset, states| {
                let place = Place(first.0 + offset);
                let (state, states, id, edges) = around.site(states, place, shift(offset));
                M::rate(only().index, state, &Sight::with_edges(world, states, id, place, edges))
            },
        );
    });
    if rated.is_err() || !attempts.finder.accept(clock.draws, due) {
        return false;
    }
    region.outputs.statistics.events += due.len() as u64;
    // The search and the rates bring small states into the cache. Large ones lie too far apart.
    let is_scattered = size_of::<M::State>() >= LINE_BYTES && region.prefetcher.is_on();
    let mut coming = due.accepted().skip(1);
    for (offset, now) in due.accepted().map(|k| due.site(k)) {
        if is_scattered && let Some(next) = coming.next() {
            let (_, place, edges) = pattern.site(first.0 + due.site(next).0, id_shift);
            prefetch::site(region, only(), place, &edges);
        }
        let (handler, (id, place, edges)) = (only(), pattern.site(first.0 + offset, shift(offset)));
        let clock = ClockId { handler, id, place, edge: 0 };
        let (random, edges) = (clock.key::<M>(now).random(&region.seed, id), Some(edges));
        let call = Call { handler, id, place, now, random, sender: id, subject: None, edges };
        region.entities.call(&region.world, call, &mut region.effects, |state, scope| {
            M::handle(handler.index, state, scope);
        });
        handler::conclude(region, clock, now);
    }
    true
}

/// Puts the clocks back and makes the attempts again one by one, which names a fault.
#[cold]
fn run_singly<M: Program>(
    region: &mut Region<M>,
    attempts: &mut Attempts,
    due: &DueSites,
    clock: usize,
    first: Place,
) {
    for (offset, time) in (0..due.len()).map(|k| due.site(k)) {
        let place = Place(first.0 + offset);
        attempts.set_clock(&mut region.clocks.queue, clock, place, time);
        singly::attempt(region, attempts, place);
    }
}
