//! Sweeps, for models made only of thinned clocks.
//!
//! Draws times do not depend on state, so an entity is opaque until its next attempt. One whose
//! attempt comes before all its neighbours' can run now: they have done everything earlier, and
//! can do nothing later until it moves on. For the same reason a ghost needs no history, only its
//! latest state and the time of its next attempt.

mod attempts;
mod band;
mod eligibility;
mod route;
mod segments;
mod singly;
mod vector;

pub(crate) use eligibility::{attempt_rate, suits};

use super::{Bound, Executor, Way};
use crate::Result;
use crate::memory::prefetch_all;
use crate::program::Program;
use crate::program::constants::Constants;
use crate::region::Region;
use crate::region::event::ghosts;
use crate::region::packet::{Head, Tag};
use crate::region::setup::Tracing;
use attempts::Attempts;
use route::Route;
use segments::{Form, Segment, Segments};
use vector::DueSites;

/// An executor that sweeps. Sweeps leave the entities at different times, until all reach the end.
pub(crate) trait Sweeps: Executor {
    fn begin(&mut self);
    /// Runs a sweep's worth of the attempts that come before `limit` and before those of the neighbours.
    fn sweep(&mut self, limit: f64, until: f64) -> Swept;
    fn end(&mut self);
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
    attempts: Attempts,
    segments: Segments,
    route: Route,
    due: Box<DueSites>,
    /// The end of the run, as the last sweep knew it.
    until: f64,
}

impl<M: Program> Way<M> for Sweep {
    fn new(_: &Region<M>) -> Self {
        Self::default()
    }

    fn deliver(&mut self, region: &mut Region<M>, mut packets: &[u8]) -> Result<()> {
        while !packets.is_empty() {
            let head = Head::take(&mut packets)?;
            ghosts::receive(region, head, &mut packets)?;
            if head.tag == Tag::GhostState {
                let ghost = region.world.layout.place(head.entity);
                self.attempts.set_next(&mut region.clocks.queue, ghost, head.key.time());
            }
        }
        Ok(())
    }
}

impl<M: Program> Sweeps for Bound<M, Sweep> {
    fn begin(&mut self) {
        let (Sweep { attempts, segments, route, .. }, region) = (&mut self.way, &mut *self.region);
        let Region { world, setup, clocks, seed, .. } = region;
        let allows_vectors = M::HAS_ONE_KIND && setup.tracing == Tracing::Off;
        *segments = Segments::new(&world.layout, allows_vectors);
        *route = Route::new(segments, world.layout.own().len());
        attempts.begin(&mut clocks.queue, &world.layout, &setup.draws, seed);
        if let Some(extent) = segments.extent {
            attempts.use_vectors(&clocks.queue, &world.layout, extent);
        }
        for k in 0..region.world.layout.boundary().len() {
            singly::tell_ghosts(region, attempts, region.world.layout.boundary()[k]);
        }
    }

    fn sweep(&mut self, limit: f64, until: f64) -> Swept {
        let (Sweep { attempts, segments, route, due, until: known }, region) =
            (&mut self.way, &mut *self.region);
        if std::mem::replace(known, until) != until {
            // A fault has brought the end forward. An attempt that was due may lie beyond it, and
            // hide an earlier one that was waiting.
            segments.all.iter_mut().for_each(|segment| segment.earliest = 0.0);
        }
        route.next_visits().for_each(|visit| {
            let Segment { places, form, earliest } = &segments.all[visit.segment];
            let places = places.clone();
            segments.all[visit.segment].earliest = match (form, segments.extent) {
                _ if *earliest >= until => return,
                (Form::Band, _) if M::HAS_ONE_KIND => {
                    let times = attempts.next(&region.clocks.queue);
                    prefetch_all(times.get(route.coming(segments, visit)).unwrap_or_default());
                    band::sweep(region, attempts, due, places, limit)
                }
                (Form::Column, Some(it)) => {
                    singly::column(region, attempts, places, it.line, limit)
                }
                (Form::Border, Some(it)) => {
                    singly::irregular(region, attempts, places, it.line, limit)
                }
                _ => singly::irregular(region, attempts, places, 1, limit),
            };
        });
        let clock = segments.all.iter().fold(until, |clock, it| clock.min(it.earliest));
        // A segment that has not been visited holds the clock at zero.
        if clock > 0.0 && segments.extent.is_some() {
            attempts.finder.follow(clock);
        }
        Swept { finished: clock >= until, clock }
    }

    fn end(&mut self) {
        let Region { world, clocks, .. } = &mut *self.region;
        self.way.attempts.set_ghosts(&mut clocks.queue, &world.layout, f64::INFINITY);
    }
}
