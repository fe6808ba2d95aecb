//! What processes share: resources, containers and stores.
//!
//! Each is a field of its host, and has two lines in the host's table. A wait finds its field by
//! address, and the lines are served whenever a process waits or ends.

mod container;
mod resource;
mod store;

pub use container::{Container, Transfer};
pub use resource::{Grant, Request, Resource};
pub use store::{Get, Store};

use super::claim::{Claim, Demand};
use super::scheduler::{Branch, Scheduler};
use super::slab::LineId;
use super::waits::Waiter;
use crate::model::contract::{Accumulator, Anatomy};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A `Resource`, a `Container` or a `Store`.
pub trait Facility {
    /// What they have in common.
    fn desk(&mut self) -> &mut Desk;
    /// Why a claim for this amount could never be met.
    fn objection(&self, amount: f64) -> Option<String>;
    /// Serves whom it can, and reports.
    fn serve(&mut self, service: &mut Service<'_>);
}

/// What a facility needs to serve its lines.
pub struct Service<'a> {
    pub(super) scheduler: &'a mut Scheduler,
    pub(super) now: f64,
    /// What the event adds to the model's outputs.
    pub(super) terms: &'a mut Vec<(usize, f64)>,
}

/// A gauge that follows a quantity, and the value that it was last told.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Follower(Option<(u32, f64)>);

impl Follower {
    fn of(gauge: crate::Gauge) -> Self {
        Self(Some((gauge.output() as u32, 0.0)))
    }

    #[inline]
    fn follow(&mut self, value: f64, service: &mut Service<'_>) {
        if let Some((output, told)) = self.0.as_mut().filter(|(_, told)| *told != value) {
            service.terms.push((*output as usize, value - std::mem::replace(told, value)));
        }
    }
}

/// Which of a facility's lines a claim joins.
#[derive(Clone, Copy)]
enum Side {
    Taking = 0,
    /// In a resource, this line has its holders.
    Putting = 1,
}

/// A facility's lines and reports.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Desk {
    /// They are opened when a process first waits.
    lines: Option<[LineId; 2]>,
    /// How many wait in each, as of the last service.
    waiting: [u32; 2],
    /// Something has changed since then.
    is_changed: bool,
    level: Follower,
    queue: Follower,
    waits: Option<u32>,
}

/// Where a facility's desk lies in memory, from the making of a wait to its start.
#[derive(Clone, Copy, PartialEq)]
struct Whereabouts(usize);

impl Desk {
    #[inline]
    fn whereabouts(&self) -> Whereabouts {
        Whereabouts(std::ptr::from_ref(self).addr())
    }

    #[inline]
    fn waiting(&self) -> u32 {
        self.waiting.iter().sum()
    }

    #[inline]
    fn report_wait(&self, claim: &Claim, service_time: f64, terms: &mut Vec<(usize, f64)>) {
        if let Some(output) = self.waits {
            terms.push((output as usize, service_time - claim.since));
        }
    }

    /// Ends a service, after which the first `queues` lines are those in which processes wait.
    #[inline(always)]
    fn report(&mut self, level: f64, queues: usize, service: &mut Service<'_>) {
        if let Some(lines) = self.lines {
            for (waiting, line) in self.waiting[..queues].iter_mut().zip(lines) {
                *waiting = service.scheduler.lines.head(line).len;
            }
        }
        self.level.follow(level, service);
        self.queue.follow(self.waiting().into(), service);
    }
}

/// The methods by which every facility reports.
macro_rules! reports {
    ($(#[$doc:meta])* $level:ident) => {
        $(#[$doc])*
        #[must_use]
        pub fn $level(mut self, gauge: crate::Gauge) -> Self {
            (self.desk.level, self.desk.is_changed) = (super::Follower::of(gauge), true);
            self
        }

        /// Keeps the number of waiting processes in a gauge.
        #[must_use]
        pub fn report_queue(mut self, gauge: crate::Gauge) -> Self {
            self.desk.queue = super::Follower::of(gauge);
            self
        }

        /// Adds the wait of each process that is served to a histogram.
        #[must_use]
        pub fn report_waits(mut self, bins: crate::Bins) -> Self {
            self.desk.waits = Some(super::Accumulator::output(bins) as u32);
            self
        }

        /// How many processes wait. It is counted whenever a process waits or ends.
        pub fn waiting(&self) -> usize {
            self.desk.waiting() as usize
        }
    };
}
use reports;

/// Puts the running process in a line of one of its host's facilities.
#[inline(always)]
fn line_up<H: Anatomy>(
    waiter: &mut Waiter<'_, H>,
    (place, side): (Whereabouts, Side),
    branch: Branch,
    demand: Demand,
) {
    let (service, mut demand) = (&mut waiter.service, Some(demand));
    waiter.host.facilities(&mut |facility| {
        let Some(demand) = demand.take_if(|_| facility.desk().whereabouts() == place) else {
            return;
        };
        if let Some(objection) = facility.objection(demand.amount) {
            return service.scheduler.refuse(objection);
        }
        let (desk, scheduler) = (facility.desk(), &mut *service.scheduler);
        let lines = desk.lines.get_or_insert_with(|| [(); 2].map(|()| scheduler.lines.open()));
        if scheduler.line_up(lines[side as usize], branch, service.now, demand) {
            desk.is_changed = true;
        } else {
            // Nobody overtakes the first, who could not be served.
            desk.waiting[side as usize] += 1;
            desk.queue.follow(desk.waiting().into(), service);
        }
    });
    if demand.is_some() {
        service.scheduler.refuse(
            "it waits for something that its host does not have; a `Resource`, `Container` or \
             `Store` must be a field with that name in its type, alone or in a list or a map",
        );
    }
    settle(waiter.host, &mut waiter.service);
}

/// Whether any facility has been changed since it was last served.
#[inline(always)]
pub(super) fn any_changed(host: &mut impl Anatomy) -> bool {
    let mut found = false;
    host.facilities(&mut |facility| found |= facility.desk().is_changed);
    found
}

/// Serves every line, until nothing more can be.
#[inline(always)]
pub(super) fn settle(host: &mut impl Anatomy, service: &mut Service<'_>) {
    if service.scheduler.counters.is_stirred || any_changed(host) {
        serve_all(host, service.scheduler, service.now, service.terms);
    }
}

/// The service comes in pieces, so that a caller with nothing to settle need not build it in memory.
#[inline(never)]
fn serve_all(
    host: &mut impl Anatomy,
    scheduler: &mut Scheduler,
    now: f64,
    terms: &mut Vec<(usize, f64)>,
) {
    let service = &mut Service { scheduler, now, terms };
    loop {
        let is_stirred = std::mem::take(&mut service.scheduler.counters.is_stirred);
        let mut count = 0;
        host.facilities(&mut |facility| {
            count += 1;
            if std::mem::take(&mut facility.desk().is_changed) | is_stirred {
                facility.serve(service);
            }
        });
        // A facility leaves its own lines settled.
        if count <= 1 || !service.scheduler.counters.is_stirred {
            return service.scheduler.counters.is_stirred = false;
        }
    }
}

/// A field that is a facility, or holds some.
pub trait Facilities {
    /// Visits each.
    fn each(&mut self, visit: &mut impl FnMut(&mut dyn Facility));
}

macro_rules! facilities {
    ($([$($parameters:tt)*] $type:ty: |$it:ident, $visit:ident| $body:expr;)*) => {$(
        impl<$($parameters)*> Facilities for $type {
            #[inline(always)]
            fn each(&mut self, $visit: &mut impl FnMut(&mut dyn Facility)) {
                let $it = self;
                $body;
            }
        }
    )*};
}

facilities! {
    [] Resource: |it, visit| visit(it);
    [] Container: |it, visit| visit(it);
    [T: crate::Data] Store<T>: |it, visit| visit(it);
    [F: Facilities] [F]: |it, visit| it.iter_mut().for_each(|it| it.each(visit));
    [F: Facilities] Vec<F>: |it, visit| it[..].each(visit);
    [F: Facilities, const N: usize] [F; N]: |it, visit| it[..].each(visit);
    [F: Facilities] Option<F>: |it, visit| it.as_mut_slice().each(visit);
    [F: Facilities + ?Sized] Box<F>: |it, visit| F::each(it, visit);
    [K, F: Facilities] BTreeMap<K, F>: |it, visit| it.values_mut().for_each(|it| it.each(visit));
}

/// A field. An inherent method goes before a trait's, so any other type falls back on
/// [`HasNoFacilities`].
pub struct FindFacilities<'a, T>(pub &'a mut T);

impl<T: Facilities> FindFacilities<'_, T> {
    /// Visits each.
    #[inline(always)]
    pub fn each(self, visit: &mut impl FnMut(&mut dyn Facility)) {
        self.0.each(visit);
    }
}

/// See [`FindFacilities`].
pub trait HasNoFacilities: Sized {
    /// Visits nothing.
    fn each(self, _: &mut impl FnMut(&mut dyn Facility)) {}
}

impl<T> HasNoFacilities for FindFacilities<'_, T> {}
