//! Sweeps, for models made only of thinned clocks.
//!
//! Attempt times do not depend on state, so an entity is opaque until its next attempt. One whose
//! attempt comes before all its neighbours' can run now: they have done everything earlier, and
//! can do nothing later until it moves on. For the same reason a ghost needs no history, only its
//! latest state and the time of its next attempt.

mod route;
mod vector;

use super::clocks::attempt;
use super::execute::Call;
use super::setup::{Draw, Tracing};
use super::{Kernel, Mode, guard};
use crate::numeric::{random::Random, vectors::Path};
use crate::program::sight::Sight;
use crate::program::{HandlerId, Program};
use crate::queue::key::{Count, Rank, Urgency};
use crate::topology::EntityId;
use crate::topology::layout::Place;
use crate::topology::pattern::{MOST_EDGES, Pattern};
use route::{Route, Stretch};
use std::ops::Range;
use vector::{Batch, Stream};

/// What one sweep did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Swept {
    /// Whether every owned entity has reached the end.
    pub(crate) finished: bool,
    /// The earliest attempt seen, which is the region's clock to within a sweep.
    pub(crate) clock: f64,
}

#[derive(Default)]
pub(super) struct Sweep {
    route: Route,
    path: Path,
    batch: Option<Box<Batch>>,
    /// Where the first clock's times start in the agenda. Ghosts keep their times there.
    base: usize,
    /// The end of the run, as the last sweep knew it.
    until: f64,
}

impl<M: Program> Kernel<M> {
    pub(super) const SWEEPS: bool = Self::TRAITS.clocks
        && Self::TRAITS.coupled
        && !Self::TRAITS.messages
        && !Self::TRAITS.joint;

    fn thinned(&self) -> impl Iterator<Item = (HandlerId, f64)> {
        self.agenda.slots.lanes.iter().zip(&self.setup.draws).filter_map(
            |(lane, draw)| match draw {
                Draw::Thinned { bound } => Some((lane.handler, *bound)),
                _ => None,
            },
        )
    }

    pub(super) fn begin_sweeps(&mut self) {
        self.mode = Mode::Sweep;
        self.agenda.forget_front();
        let first = self.thinned().next().map_or(0, |(handler, _)| Self::lane(handler));
        self.sweep.base = self.agenda.slots.lanes[first].slots.start;
        let vectors = M::KINDS.len() == 1
            && self.thinned().count() == 1
            && self.setup.tracing == Tracing::Off;
        self.sweep.route = Route::new(&self.world.layout, vectors);
        self.set_ghost_times(0.0);
        for k in 0..self.rim.len() {
            self.send_rim(self.rim[k], self.next_attempt(self.rim[k]));
        }
    }

    pub(super) fn end_sweeps(&mut self) {
        self.set_ghost_times(f64::INFINITY);
        self.mode = Mode::Ordered;
    }

    fn set_ghost_times(&mut self, time: f64) {
        let layout = &self.world.layout;
        let (own, base) = (layout.own_place(0).index(), self.sweep.base);
        self.agenda.times[base..base + own].fill(time);
        self.agenda.times[base + own + layout.own().len()..base + layout.held().len()].fill(time);
    }

    #[inline]
    pub(super) fn set_ghost_time(&mut self, place: Place, time: f64) {
        self.agenda.times[self.sweep.base + place.index()] = time;
    }

    pub(super) fn sweep(&mut self, limit: f64, until: f64) -> Swept {
        if std::mem::replace(&mut self.sweep.until, until) != until {
            // A fault has brought the end forward. An attempt that was due may lie beyond it, and
            // hide an earlier one that was waiting.
            self.sweep.route.stretches.iter_mut().for_each(|stretch| stretch.earliest = 0.0);
        }
        let mut batch = self.sweep.batch.take().unwrap_or_default();
        self.sweep.route.next_visits().for_each(|index| {
            let Stretch { places, uniform, earliest } = &self.sweep.route.stretches[index];
            self.sweep.route.stretches[index].earliest = match uniform {
                _ if *earliest >= until => return,
                true => self.sweep_line(places.clone(), limit, &mut batch),
                false => self.sweep_singly(places.clone(), limit),
            };
        });
        self.sweep.batch = Some(batch);
        let clock = self
            .sweep
            .route
            .stretches
            .iter()
            .fold(until, |clock, stretch| clock.min(stretch.earliest));
        Swept { finished: clock >= until, clock }
    }

    #[inline(always)]
    fn next_attempt(&self, place: Place) -> f64 {
        if self.world.layout.owns(place) {
            self.first_alarm(place).map_or(f64::INFINITY, |alarm| alarm.time)
        } else {
            self.agenda.times[self.sweep.base + place.index()]
        }
    }

    /// Runs each entity that is due, through the kernel's ordinary path. Returns the earliest time seen.
    #[inline(never)]
    fn sweep_singly(&mut self, places: Range<u32>, until: f64) -> f64 {
        let mut earliest = f64::INFINITY;
        for place in places.map(Place) {
            let Some(alarm) = self.first_alarm(place) else { continue };
            earliest = earliest.min(alarm.time);
            if alarm.time < until && self.leads(alarm.entity, place, alarm.time) {
                self.ring(&self.turn(alarm.key(), alarm.entity), alarm.handler, alarm.edge);
                if !self.world.layout.is_interior(place) {
                    self.send_rim(place, self.next_attempt(place));
                }
            }
        }
        earliest
    }

    #[inline(always)]
    fn leads(&self, id: EntityId, place: Place, time: f64) -> bool {
        let edges = self.world.layout.edges(id, place);
        edges.places.iter().zip(edges.ids).fold(true, |leads, (place, other)| {
            let theirs = self.next_attempt(Place(edges.place_base.wrapping_add(*place)));
            leads
                & ((time < theirs)
                    | ((time == theirs) & (id.0 <= edges.id_base.wrapping_add(*other))))
        })
    }

    /// Finds the due sites of a line and makes their draws with vectors, then runs them.
    fn sweep_line(&mut self, places: Range<u32>, until: f64, batch: &mut Batch) -> f64 {
        let layout = &self.world.layout;
        let (first, id) = (Place(places.start), layout.id(Place(places.start)));
        let edges = layout.edges(id, first);
        let Some((handler, bound)) = self.thinned().next() else { return until };
        let times = &self.agenda.times[self.sweep.base..];
        self.sweep.path.find(times, places.clone(), &edges, until, batch);
        batch.ahead = places.end as usize
            + edges.places.iter().map(|&offset| offset as i32).max().unwrap_or(0) as usize;
        if batch.places().is_empty() {
            return self.sweep.path.earliest(&times[first.index()..places.end as usize]);
        }
        let earliest = self.sweep.path.earliest(&batch.times[..batch.places().len()]);
        let label = Rank::new(Urgency::of(0), EntityId(0), Count::handler(handler.index, 0))
            .label(EntityId(0));
        let stream =
            Stream { seed: self.seed.clone(), label, id_shift: id.0.wrapping_sub(first.0), bound };
        self.sweep.path.draw(&stream, batch);
        // With the degree a constant, the loops over neighbours unroll.
        match edges.places.len() {
            4 => self.run_batch::<4>(handler, &stream, Pattern::of(&edges), batch),
            6 => self.run_batch::<6>(handler, &stream, Pattern::of(&edges), batch),
            _ => self.run_batch::<MOST_EDGES>(handler, &stream, Pattern::of(&edges), batch),
        }
        if !self.world.layout.is_interior(first) {
            for place in batch.places().iter().copied().map(Place) {
                self.send_rim(place, self.next_attempt(place));
            }
        }
        earliest
    }

    #[inline(never)]
    fn run_batch<const N: usize>(
        &mut self,
        handler: HandlerId,
        stream: &Stream,
        pattern: Pattern<N>,
        batch: &mut Batch,
    ) {
        let only = move || HandlerId {
            kind: 0,
            index: if M::KINDS[0].handlers.len() == 1 { 0 } else { handler.index },
        };
        // Rates first, with no branch on their outcome: the sites are independent of one another.
        let (states, world) = (self.states.as_slice(), &self.world);
        let coming = self.agenda.times.get(self.sweep.base + batch.ahead..).unwrap_or_default();
        let rated = guard::catch(|| {
            let (window, id_shift) = (pattern.window(batch.places()[0]), stream.id_shift);
            batch.take_rates(
                states,
                window.reach(),
                coming,
                #[inline(always)]
                |place, around| {
                    let (state, around, id, edges) = window.site(around, place, id_shift);
                    M::rate(
                        only().index,
                        state,
                        &Sight::with_edges(world, around, id, place, edges),
                    )
                },
            );
        });
        let handler = only();
        if rated.is_err() || !self.sweep.path.accept(stream.bound, batch) {
            return self.run_batch_singly(batch);
        }
        batch.store_next(&mut self.agenda.times[self.sweep.base..]);
        self.books.events += batch.places().len() as u64;
        for k in batch.accepted() {
            let ((id, place, edges), now) =
                (pattern.site(batch.places()[k], stream.id_shift), batch.times[k]);
            let mut random = Random::from_identity(batch.streams[k]);
            attempt(&mut random, stream.bound);
            let call = Call {
                handler,
                id,
                place,
                now,
                random,
                sender: id,
                subject: None,
                edges: Some(edges),
            };
            self.fire_plainly(call);
        }
    }

    /// The ordinary path names faults, and moves a clock whose wait is too short.
    #[cold]
    fn run_batch_singly(&mut self, batch: &Batch) {
        for &place in batch.places() {
            if let Some(alarm) = self.first_alarm(Place(place)) {
                self.ring(&self.turn(alarm.key(), alarm.entity), alarm.handler, alarm.edge);
            }
        }
    }
}
