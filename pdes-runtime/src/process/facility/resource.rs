//! Servers that processes take turns at.

use super::{Desk, Facility, Follower, Service, Side, Whereabouts, line_up, reports};
use crate::Gauge;
use crate::model::contract::{Anatomy, Number};
use crate::process::claim::{Claim, Demand, Stage};
use crate::process::scheduler::{Branch, Prize, Scheduler};
use crate::process::slab::{ClaimId, Id, LineId};
use crate::process::waits::{Ending, Wait, Waiter};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// A number of like units, such as servers, that processes hold and release. It is a field of their
/// host.
///
/// Requests are served by priority, and those of equal priority in the order in which they came.
/// None overtakes the first in line. What a process holds is released when it ends or travels.
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Shop), topology = Topology::single())]
/// # struct Town {}
/// #[derive(Entity)]
/// #[entity(model = Town)]
/// struct Shop {
///     #[init(Resource::new(1))]
///     tills: Resource,
///     #[observe(sum)]
///     served: u32,
/// }
///
/// #[handlers]
/// impl Shop {
///     #[start]
///     fn open(&self, cx: &mut Context<Self>) {
///         cx.spawn(Self::customer(false));
///         cx.spawn(Self::customer(true));
///     }
///
///     #[process(writes(tills, served))]
///     async fn customer(&mut self, cx: &mut Context<Self>, is_urgent: bool) {
///         let till = self.tills.request().priority(is_urgent).await;
///         cx.hold(2.0).await;
///         self.tills.release(till);
///         self.served += 1;
///     }
/// }
/// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
/// # simulation.run_until(3.0)?;
/// # assert_eq!(simulation.sample()?["served"], 1.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Resource {
    desk: Desk,
    capacity: u32,
    /// The greatest capacity that it has had.
    greatest: u32,
    in_use: u32,
    is_preemptive: bool,
    /// What has been released since the last service.
    released: SmallVec<[Grant; 2]>,
    reported_capacity: Follower,
}

/// What a process holds of a [`Resource`], to [`release`](Resource::release) it by.
// From the top: the claim's index, 16 bits of its order, and the units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grant(pub(in crate::process) u64);

impl Grant {
    #[inline]
    fn of(id: ClaimId, claim: &Claim) -> Self {
        Self((id.index() as u64) << 32 | (claim.order & 0xffff) << 16 | u64::from(claim.units))
    }

    #[inline]
    fn claim(self) -> ClaimId {
        ClaimId::at((self.0 >> 32) as usize)
    }

    /// How many units it is for.
    #[inline]
    pub fn units(self) -> u32 {
        self.0 as u32 & 0xffff
    }
}

impl Resource {
    /// With this many units.
    pub fn new(capacity: u32) -> Self {
        Self {
            desk: Desk::default(),
            capacity,
            greatest: capacity,
            in_use: 0,
            is_preemptive: false,
            released: SmallVec::new(),
            reported_capacity: Follower::default(),
        }
    }

    /// The same, but a request takes its units from holders of lower priority if it must. They are
    /// interrupted, the lowest first, and of equals the last served.
    pub fn preemptive(capacity: u32) -> Self {
        Self { is_preemptive: true, ..Self::new(capacity) }
    }

    reports! {
        /// Keeps the number of units in use in a gauge. Its mean, over the capacity, is the utilisation.
        report_busy
    }

    /// Keeps the capacity in a gauge.
    #[must_use]
    pub fn report_capacity(mut self, gauge: Gauge) -> Self {
        (self.reported_capacity, self.desk.is_changed) = (Follower::of(gauge), true);
        self
    }

    /// Waits for one unit, at priority 0.
    #[inline]
    pub fn request(&mut self) -> Request {
        Request { place: self.desk.whereabouts(), units: 1, priority: 0.0 }
    }

    /// Gives back what the running process holds. If it does not hold that, the run ends with an error.
    #[inline]
    pub fn release(&mut self, grant: Grant) {
        self.released.push(grant);
        self.in_use = self.in_use.saturating_sub(grant.units());
        self.desk.is_changed = true;
    }

    /// Changes the number of units. Holders keep what they have, even beyond it.
    pub fn set_capacity(&mut self, capacity: u32) {
        (self.capacity, self.greatest) = (capacity, self.greatest.max(capacity));
        self.desk.is_changed = true;
    }

    /// How many units it has.
    pub fn capacity(&self) -> u32 {
        self.capacity
    }

    /// How many are held.
    pub fn in_use(&self) -> u32 {
        self.in_use
    }

    #[inline(always)]
    fn take_back(&mut self, scheduler: &mut Scheduler) {
        let (holders, owner) = (self.desk.lines.map(|[_, it]| it), scheduler.running.process);
        for &grant in self.released.iter().rev() {
            let is_held = scheduler.claims.get(grant.claim()).is_some_and(|claim| {
                (Some(claim.line), Some(claim.owner)) == (holders, owner)
                    && Grant::of(grant.claim(), claim) == grant
            });
            match owner {
                _ if is_held => scheduler.release(grant.claim()),
                Some(_) => scheduler.refuse("it releases a grant that it does not hold"),
                None => scheduler.refuse("a handler releases a grant; only its process can"),
            }
        }
        self.released.clear();
    }
}

/// Pre-empts holders of less than `priority` until `needed` units are free, if that is enough.
#[inline(never)]
fn make_room(scheduler: &mut Scheduler, holders: LineId, priority: f64, needed: u64) -> bool {
    let lower = scheduler.lines.entries(holders).filter(|entry| entry.key < priority);
    let mut units = lower.filter_map(|entry| Scheduler::claim_of(&scheduler.claims, &entry));
    let mut found = 0;
    let suffices = scheduler.lines.first(holders).is_some_and(|first| first.key < priority)
        && units.any(|claim| {
            found += u64::from(claim.units);
            found >= needed
        });
    drop(units);
    let mut freed = 0;
    while let Some((id, claim)) = scheduler.first(holders).filter(|_| suffices && freed < needed) {
        freed += u64::from(claim.units);
        scheduler.preempt(id);
    }
    suffices
}

#[cold]
fn too_many(units: f64, greatest: u32) -> String {
    match greatest {
        ..0xffff => format!("it asks for {units} units of a resource that has {greatest}"),
        _ => format!("it asks for {units} units at once, but the most is {}", u16::MAX),
    }
}

impl Facility for Resource {
    #[inline(always)]
    fn desk(&mut self) -> &mut Desk {
        &mut self.desk
    }

    #[inline(always)]
    fn objection(&self, units: f64) -> Option<String> {
        // A resource that is closed now may open later.
        let most = self.greatest.clamp(1, u16::MAX.into());
        (units > most.into()).then(|| too_many(units, self.greatest))
    }

    #[inline]
    fn serve(&mut self, service: &mut Service<'_>) {
        let scheduler = &mut *service.scheduler;
        self.take_back(scheduler);
        if let Some([queue, holders]) = self.desk.lines {
            while let Some((id, claim)) = scheduler.first(queue) {
                let wanted =
                    u64::from(scheduler.lines.head(holders).units) + u64::from(claim.units);
                let (lacking, priority) =
                    (wanted.saturating_sub(self.capacity.into()), claim.priority);
                if lacking == 0 {
                    self.desk.report_wait(claim, service.now, service.terms);
                    let stage = if self.is_preemptive { Stage::AtRisk } else { Stage::Granted };
                    scheduler.grant(id, holders, stage);
                } else if !(self.is_preemptive && make_room(scheduler, holders, priority, lacking))
                {
                    break;
                }
            }
            self.in_use = scheduler.lines.head(holders).units;
        }
        self.desk.report(self.in_use.into(), 1, service);
        self.reported_capacity.follow(self.capacity.into(), service);
    }
}

/// A wait for units of a [`Resource`]. It gives a [`Grant`].
#[must_use = "a wait does nothing without `.await`"]
pub struct Request {
    place: Whereabouts,
    units: u32,
    priority: f64,
}

impl Request {
    /// The higher goes first. It is any number.
    #[inline]
    pub fn priority(self, priority: impl Number) -> Self {
        Self { priority: priority.real() + 0.0, ..self }
    }

    /// Asks for several units, all at once. More than the resource has ever had is an error.
    #[inline]
    pub fn units(self, units: u32) -> Self {
        Self { units, ..self }
    }
}

impl Wait for Request {
    type Output = Grant;

    #[inline(always)]
    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        let Self { place, units, priority } = self;
        if priority.is_nan() {
            waiter.service.scheduler.refuse("the priority of its request is NaN");
        } else if waiter.is_open() {
            let demand = Demand { amount: units.into(), priority, parcel: None };
            line_up(waiter, (place, Side::Taking), branch, demand);
        }
    }

    #[inline]
    fn outcome(ending: Ending<'_, '_>, _: Branch) -> Grant {
        let Prize::Grant(id) = ending.prize else { unreachable!("a request ends with a grant") };
        Grant::of(id, &ending.hosting.scheduler.claims[id])
    }
}
