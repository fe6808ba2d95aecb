//! Changes the method of a simulation at rest. Another protocol takes over the same regions; another
//! thread count needs new ones.

use super::blueprint::Origin;
use super::crew::Pool;
use super::plan::{Method, Plan};
use super::start::{assemble, build_regions, owners};
use super::{AnySimulation, totals::Totals};
use crate::Result;
use crate::capacity::can_double;
use crate::region::AnyRegion;
use crate::topology::partition::Owners;
use crate::topology::shape::Shape;
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// Until a move has been timed: the seconds for each entity and pending message, and for each edge
/// of a graph whose partition must be searched for.
const ITEM_SECONDS: f64 = 4e-8;
const EDGE_SECONDS: f64 = 3e-7;
/// What starting a thread takes.
const THREAD_SECONDS: f64 = 5e-5;
/// A new protocol's own tables cost about this share of a move.
const REBINDING: f64 = 0.125;
/// A model that moves in less time than this is too small to ask the system whether it fits twice.
const SMALL_SECONDS: f64 = 0.005;

/// What switches are likely to take.
pub(super) struct Prices {
    /// The entities and pending messages.
    items: f64,
    item_seconds: f64,
    search_seconds: f64,
    /// The partitions made so far.
    partitions: Vec<Arc<Owners>>,
}

impl Prices {
    /// For a run whose first regions took `seconds` to build.
    pub(super) fn new(plan: &Plan, owners: Arc<Owners>, items: f64, seconds: f64) -> Self {
        let is_searched = matches!(plan.shape, Shape::Graph(_)) && plan.partition.is_none();
        Self {
            items,
            item_seconds: ITEM_SECONDS.max(seconds / items),
            search_seconds: if is_searched { EDGE_SECONDS * plan.shape.edges() } else { 0.0 },
            partitions: vec![owners],
        }
    }

    fn partition(&self, threads: usize) -> Option<&Arc<Owners>> {
        self.partitions.iter().find(|owners| owners.regions() == threads)
    }

    fn of_move(&self) -> f64 {
        self.items * self.item_seconds
    }

    pub(super) fn of(&self, from: Method, to: Method) -> f64 {
        if from.threads == to.threads {
            return REBINDING * self.of_move();
        }
        let searches = to.threads > 1 && self.partition(to.threads).is_none();
        self.of_move()
            + THREAD_SECONDS * (to.threads - 1) as f64
            + if searches { self.search_seconds } else { 0.0 }
    }
}

impl AnySimulation {
    /// Takes in a slice to `now` of a call that runs to `until`, and changes method if that is wanted.
    pub(super) fn steer(&mut self, now: f64, until: f64) -> Result<()> {
        let Some(mut steering) = self.steering.take() else { return Ok(()) };
        steering.prices.items = items(&self.plan, self.members.iter().map(|it| it.region()));
        let is_at_rest = self.members.iter().all(|member| member.is_at_rest());
        let mut wanted = is_at_rest.then(|| steering.choose(&self.plan, now, until)).flatten();
        while let Some(method) = wanted {
            let (started, is_trial) = (Instant::now(), steering.is_trying());
            let is_made = (!is_trial || self.has_room_for(method, &steering.prices))
                && (self.switch(method, &mut steering.prices))
                    .inspect_err(|error| self.failure = Some(error.clone()))?;
            let seconds = started.elapsed().as_secs_f64();
            self.wall_seconds += seconds;
            wanted = steering.switched(method, seconds, is_made);
        }
        self.steering = Some(steering);
        Ok(())
    }

    /// A move holds the model twice for a moment, and speculation may keep a copy of it.
    fn has_room_for(&self, method: Method, prices: &Prices) -> bool {
        let copies = method.threads != self.plan.method.threads
            || method.protocol.is_some_and(|it| it.speculates());
        !copies || prices.of_move() < SMALL_SECONDS || can_double(1)
    }

    /// False if the new regions or threads are not to be had. The old method then goes on.
    fn switch(&mut self, method: Method, prices: &mut Prices) -> Result<bool> {
        let (plan, turn) = (Plan { method, ..self.plan.clone() }, self.turn()?);
        let regions = if method.threads != self.plan.method.threads {
            let Ok(regions) = self.repartition(&plan, prices) else { return Ok(false) };
            regions
        } else {
            let mut regions: Vec<_> = self.members.drain(..).map(|it| it.into_region()).collect();
            regions.iter_mut().for_each(|region| region.reset_counts());
            regions
        };
        self.stages.close(turn);
        self.resumed =
            Totals { next_time: f64::INFINITY, logged: 0, seconds: 0.0, ..self.totals.clone() };
        self.plan = plan;
        (self.members, self._watchdog) =
            assemble(&*self.blueprint, &self.plan, &*self.ranks, regions)?;
        Ok(true)
    }

    /// The regions of a new partition. If they cannot be built, nothing has changed.
    fn repartition(&mut self, plan: &Plan, prices: &mut Prices) -> Result<Vec<Box<dyn AnyRegion>>> {
        let threads = plan.method.threads;
        let known = prices.partition(threads).cloned();
        let partition = known.map_or_else(
            || owners(plan, threads).inspect(|new| prices.partitions.push(new.clone())),
            Ok,
        )?;
        let pool = (!self.pool.suits(threads)).then(|| Pool::new(threads)).transpose()?;
        let started = Instant::now();
        let donors: Vec<_> =
            self.members.iter_mut().map(|it| Mutex::new(it.region_mut())).collect();
        let mut regions =
            build_regions(pool.as_ref().unwrap_or(&self.pool), plan, &partition, 0, |layout| {
                self.blueprint.region(layout, plan.setup.clone(), Origin::Donors(&donors))
            })?;
        self.members.iter().for_each(|old| regions[0].add_to_ledger(old.region().ledger()));
        self.pool.dismiss(std::mem::take(&mut self.members));
        pool.into_iter().for_each(|pool| self.pool = pool);
        prices.item_seconds = started.elapsed().as_secs_f64() / prices.items;
        Ok(regions)
    }
}

/// How many entities and pending messages there are, or 1 if none.
pub(super) fn items<'a>(plan: &Plan, regions: impl Iterator<Item = &'a dyn AnyRegion>) -> f64 {
    let messages: usize = regions.map(AnyRegion::pending_messages).sum();
    (f64::from(plan.shape.entities()) + messages as f64).max(1.0)
}
