//! A level of something that has no parts.

use super::{Desk, Facility, Service, Side, Whereabouts, line_up, reports};
use crate::model::contract::Anatomy;
use crate::process::claim::Demand;
use crate::process::scheduler::{Branch, Parcel, Prize};
use crate::process::waits::{Ending, Wait, Waiter};
use serde::{Deserialize, Serialize};

/// An amount, such as fuel in a tank, that processes put in and take out. It is a field of their host.
///
/// Those that take are served in the order in which they came, and so are those that put.
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Station), topology = Topology::single())]
/// # struct Town {}
/// #[derive(Entity)]
/// #[entity(model = Town)]
/// struct Station {
///     #[init(Container::new(200.0, 10.0))]
///     tank: Container,
///     #[observe(sum)]
///     sold: f64,
/// }
///
/// #[handlers]
/// impl Station {
///     #[process(start, writes(tank, sold))]
///     async fn car(&mut self, cx: &mut Context<Self>) {
///         self.tank.take(40.0).await;
///         self.sold += 40.0;
///     }
///
///     #[process(start, writes(tank))]
///     async fn truck(&mut self, cx: &mut Context<Self>) {
///         cx.hold(5.0).await;
///         self.tank.put(100.0).await;
///     }
/// }
/// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
/// # simulation.run_until(4.0)?;
/// # assert_eq!(simulation.sample()?["sold"], 0.0);
/// # simulation.run_until(6.0)?;
/// # assert_eq!(simulation.sample()?["sold"], 40.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Container {
    desk: Desk,
    capacity: f64,
    level: f64,
}

impl Container {
    /// With this capacity, which may be infinite, and this much in it.
    ///
    /// # Panics
    ///
    /// If the level is not finite, or not from 0 to the capacity.
    #[track_caller]
    pub fn new(capacity: f64, level: f64) -> Self {
        assert!(
            level.is_finite() && (0.0..=capacity).contains(&level),
            "a container of capacity {capacity} cannot hold {level}"
        );
        Self { desk: Desk::default(), capacity, level }
    }

    reports! {
        /// Keeps the level in a gauge.
        report_level
    }

    /// Waits until it can take this much out. More than the capacity is an error.
    pub fn take(&mut self, amount: f64) -> Transfer {
        Transfer::new(&self.desk, Side::Taking, amount, None)
    }

    /// Waits until it can put this much in. More than the capacity is an error.
    pub fn put(&mut self, amount: f64) -> Transfer {
        Transfer::new(&self.desk, Side::Putting, amount, None)
    }

    /// Takes this much out if it is there and no process waits to take. Returns whether it did.
    ///
    /// # Panics
    ///
    /// If the amount is negative or not finite.
    #[track_caller]
    pub fn try_take(&mut self, amount: f64) -> bool {
        self.try_shift(Side::Taking, amount)
    }

    /// Puts this much in if there is room and no process waits to put. Returns whether it did.
    ///
    /// # Panics
    ///
    /// If the amount is negative or not finite.
    #[track_caller]
    pub fn try_put(&mut self, amount: f64) -> bool {
        self.try_shift(Side::Putting, amount)
    }

    /// Fills it to its capacity, and returns how much that took.
    ///
    /// # Panics
    ///
    /// If the capacity is infinite.
    #[track_caller]
    pub fn fill(&mut self) -> f64 {
        assert!(self.capacity.is_finite(), "a container with no limit cannot be filled");
        self.desk.is_changed = true;
        self.capacity - std::mem::replace(&mut self.level, self.capacity)
    }

    /// How much is in it.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The most that can be.
    pub fn capacity(&self) -> f64 {
        self.capacity
    }

    #[track_caller]
    fn try_shift(&mut self, side: Side, amount: f64) -> bool {
        assert!(is_amount(amount), "the amount is {amount}, but must be finite and at least 0");
        self.desk.is_changed = true;
        self.desk.waiting[side as usize] == 0 && self.shift(side, amount)
    }

    fn shift(&mut self, side: Side, amount: f64) -> bool {
        // Room is tested as a modeler would compute it, so that `capacity - level` always fits.
        let (fits, level) = match side {
            Side::Taking => (amount <= self.level, self.level - amount),
            Side::Putting => (amount <= self.capacity - self.level, self.level + amount),
        };
        if fits {
            self.level = level.min(self.capacity);
        }
        fits
    }
}

fn is_amount(amount: f64) -> bool {
    (0.0..f64::INFINITY).contains(&amount)
}

impl Facility for Container {
    fn desk(&mut self) -> &mut Desk {
        &mut self.desk
    }

    fn objection(&self, amount: f64) -> Option<String> {
        if !is_amount(amount) {
            return Some(format!("its amount is {amount}, but must be finite and at least 0"));
        }
        let capacity = self.capacity;
        (amount > capacity)
            .then(|| format!("it asks to move {amount}, but the container holds only {capacity}"))
    }

    fn serve(&mut self, service: &mut Service<'_>) {
        while let Some(lines) = self.desk.lines
            && let Some((id, claim)) = [Side::Taking, Side::Putting].into_iter().find_map(|side| {
                let first = service.scheduler.first(lines[side as usize]);
                first.filter(|(_, claim)| self.shift(side, claim.amount))
            })
        {
            self.desk.report_wait(claim, service.now, service.terms);
            service.scheduler.satisfy(id, Prize::Nothing);
        }
        self.desk.report(self.level, 2, service);
    }
}

/// A wait to take from a [`Container`], or to put in one or in a [`Store`](super::Store).
#[must_use = "a wait does nothing without `.await`"]
pub struct Transfer {
    line: (Whereabouts, Side),
    amount: f64,
    item: Option<Parcel>,
}

impl Transfer {
    pub(super) fn new(desk: &Desk, side: Side, amount: f64, item: Option<Parcel>) -> Self {
        Self { line: (desk.whereabouts(), side), amount, item }
    }
}

impl Wait for Transfer {
    type Output = ();

    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        if waiter.is_open() {
            let parcel = self.item.map(|item| waiter.service.scheduler.parcels.insert(item));
            line_up(
                waiter,
                self.line,
                branch,
                Demand { amount: self.amount, priority: 0.0, parcel },
            );
        }
    }

    fn outcome(_: Ending<'_, '_>, _: Branch) {}
}
