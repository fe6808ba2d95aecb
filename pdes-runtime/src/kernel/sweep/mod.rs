//! Sweeps, for models made only of thinned clocks.
//!
//! Attempt times do not depend on state, so an entity is opaque until its next attempt. One whose
//! attempt comes before all its neighbours' can run now: they have done everything earlier, and
//! can do nothing later until it moves on. For the same reason a ghost needs no history, only its
//! latest state and the time of its next attempt.

mod lattice;
mod route;
mod stretches;
mod vector;

use super::setup::{Draw, Tracing};
use super::{Kernel, Mode};
use crate::memory::prefetch_all;
use crate::numeric::earliest;
use crate::program::{HandlerId, Program};
use crate::queue::slots::Alarm;
use crate::topology::EntityId;
use crate::topology::layout::Place;
use route::Route;
use std::ops::Range;
use stretches::{Form, Stretch, Stretches};
use vector::{Batch, Finder};

/// How sweeps find a region.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outset {
    /// Every entity has reached the same time.
    Level,
    /// Earlier sweeps broke off, with no attempt pending much before this time.
    Uneven(f64),
}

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
    stretches: Stretches,
    route: Route,
    finder: Finder,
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

    pub(super) fn begin_sweeps(&mut self, outset: Outset) {
        self.mode = Mode::Sweep;
        self.agenda.forget_front();
        let first = self.thinned().next().map_or(0, |(handler, _)| Self::lane(handler));
        self.sweep.base = self.agenda.slots.lanes[first].slots.start;
        let vectors = M::KINDS.len() == 1
            && self.thinned().count() == 1
            && self.setup.tracing == Tracing::Off;
        self.sweep.stretches = Stretches::new(&self.world.layout, vectors);
        let route = Route::new(&self.sweep.stretches, self.world.layout.own().len());
        let old = std::mem::replace(&mut self.sweep.route, route);
        if let Outset::Uneven(_) = outset {
            self.sweep.route.take_over_from(&old);
        }
        self.set_ghost_times(0.0);
        let clock = self.thinned().next();
        if let (Some(extent), Some((_, bound))) = (self.sweep.stretches.extent, clock) {
            let own =
                &self.agenda.times[self.sweep.base + self.world.layout.own_place(0).index()..];
            let origin = match outset {
                Outset::Level => earliest(&own[..self.world.layout.own().len().min(Batch::SITES)]),
                Outset::Uneven(clock) => clock,
            };
            self.sweep.finder.reset(extent, origin, bound.abs());
        }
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
        self.set_swept_time(self.sweep.base + place.index(), time);
    }

    /// The agenda's front is empty, and a sweep only raises times.
    #[inline]
    pub(super) fn set_swept_time(&mut self, slot: usize, time: f64) {
        self.agenda.times[slot] = time;
        if self.sweep.stretches.extent.is_some() {
            self.sweep.finder.note(Place((slot - self.sweep.base) as u32), time);
        }
    }

    pub(super) fn sweep(&mut self, limit: f64, until: f64) -> Swept {
        if std::mem::replace(&mut self.sweep.until, until) != until {
            // A fault has brought the end forward. An attempt that was due may lie beyond it, and
            // hide an earlier one that was waiting.
            self.sweep.stretches.all.iter_mut().for_each(|stretch| stretch.earliest = 0.0);
        }
        let mut batch = self.sweep.batch.take().unwrap_or_default();
        self.sweep.route.next_visits().for_each(|visit| {
            let Stretch { places, form, earliest } = &self.sweep.stretches.all[visit.stretch];
            let places = places.clone();
            self.sweep.stretches.all[visit.stretch].earliest = match form {
                _ if *earliest >= until => return,
                Form::Band => {
                    let coming = self.sweep.route.coming(&self.sweep.stretches, visit);
                    prefetch_all(
                        self.agenda.times[self.sweep.base..].get(coming).unwrap_or_default(),
                    );
                    self.sweep_band(places, limit, &mut batch)
                }
                Form::Column => self.sweep_column(places, limit),
                Form::Irregular => self.sweep_singly(places, limit),
            };
        });
        self.sweep.batch = Some(batch);
        let clock = self.sweep.stretches.all.iter().fold(until, |clock, it| clock.min(it.earliest));
        // A stretch that has not been visited holds the clock at zero.
        if clock > 0.0 && self.sweep.stretches.extent.is_some() {
            self.sweep.finder.follow(clock);
        }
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
                self.attempt_singly(place, alarm);
            }
        }
        earliest
    }

    #[inline(always)]
    fn attempt_singly(&mut self, place: Place, alarm: Alarm) {
        self.ring(&self.turn(alarm.key(), alarm.entity), alarm.handler, alarm.edge);
        if !self.world.layout.is_interior(place) {
            self.send_rim(place, self.next_attempt(place));
        }
    }

    #[inline(always)]
    fn leads(&self, id: EntityId, place: Place, time: f64) -> bool {
        let edges = self.world.layout.edges(id, place);
        edges.places.iter().zip(edges.ids).fold(true, |leads, (place, other)| {
            let theirs = self.next_attempt(edges.place_at(*place));
            leads
                & ((time < theirs)
                    | ((time == theirs) & (id.0 <= edges.id_base.wrapping_add(*other))))
        })
    }
}
