//! A queue of items.

use super::{Desk, Facility, Service, Side, Transfer, reports};
use crate::Data;
use crate::model::contract::Anatomy;
use crate::process::scheduler::{Branch, Parcel, Prize};
use crate::process::waits::{Ending, Wait, Waiter};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::marker::PhantomData;

/// Items that processes put in and get out, oldest first. It is a field of their host.
///
/// Those that get are served in the order in which they came, and so are those that put. Its default
/// has no limit.
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Shop), topology = Topology::single())]
/// # struct Town {}
/// #[derive(Entity)]
/// #[entity(model = Town)]
/// struct Shop {
///     #[init(Store::new(10))]
///     shelf: Store<u32>,
///     #[observe(sum)]
///     sold: u32,
/// }
///
/// #[handlers]
/// impl Shop {
///     #[process(start, writes(shelf))]
///     async fn baker(&mut self, cx: &mut Context<Self>) {
///         for grams in 500..503u32 {
///             cx.hold(1.0).await;
///             self.shelf.put(grams).await;
///         }
///     }
///
///     #[process(start, writes(shelf, sold))]
///     async fn buyer(&mut self, cx: &mut Context<Self>) {
///         let grams = self.shelf.get().await;
///         self.sold += grams;
///     }
/// }
/// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
/// # simulation.run_until(100.0)?;
/// # assert_eq!(simulation.sample()?["sold"], 500.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Store<T> {
    desk: Desk,
    capacity: usize,
    items: VecDeque<T>,
}

impl<T: Data> Default for Store<T> {
    fn default() -> Self {
        Self::new(usize::MAX)
    }
}

fn wrap(item: &impl Data) -> Parcel {
    postcard::to_extend(item, Parcel::new()).expect("an item of a store can be saved")
}

fn unwrap<T: Data>(parcel: &Parcel) -> T {
    postcard::from_bytes(parcel).expect("an item of a store can be read back")
}

impl<T: Data> Store<T> {
    /// With room for this many items.
    ///
    /// # Panics
    ///
    /// If that is 0.
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        assert!(capacity > 0, "a store has room for at least one item");
        Self { desk: Desk::default(), capacity, items: VecDeque::new() }
    }

    reports! {
        /// Keeps the number of items in a gauge.
        report_level
    }

    /// Waits for an item.
    pub fn get(&mut self) -> Get<T> {
        Get(Transfer::new(&self.desk, Side::Taking, 1.0, None), PhantomData)
    }

    /// Waits for room. If the wait ends in another way, the item is dropped.
    pub fn put(&mut self, item: T) -> Transfer {
        Transfer::new(&self.desk, Side::Putting, 1.0, Some(wrap(&item)))
    }

    /// The oldest item, if there is any and no process waits for one.
    pub fn try_get(&mut self) -> Option<T> {
        self.desk.is_changed = true;
        self.items.pop_front_if(|_| self.desk.waiting[Side::Taking as usize] == 0)
    }

    /// Puts an item in.
    ///
    /// # Errors
    ///
    /// Gives the item back if there is no room, or a process waits for room.
    pub fn try_put(&mut self, item: T) -> Result<(), T> {
        if self.items.len() >= self.capacity || self.desk.waiting[Side::Putting as usize] > 0 {
            return Err(item);
        }
        self.desk.is_changed = true;
        self.items.push_back(item);
        Ok(())
    }

    /// What is in it, oldest first.
    pub fn items(&self) -> &VecDeque<T> {
        &self.items
    }

    /// How many items there is room for.
    pub fn capacity(&self) -> usize {
        self.capacity
    }
}

impl<T: Data> Facility for Store<T> {
    fn desk(&mut self) -> &mut Desk {
        &mut self.desk
    }

    fn objection(&self, _: f64) -> Option<String> {
        None
    }

    fn serve(&mut self, service: &mut Service<'_>) {
        let scheduler = &mut *service.scheduler;
        while let Some([getters, putters]) = self.desk.lines {
            let (id, prize) = if let Some((id, _)) = scheduler.first(getters)
                && let Some(item) = self.items.pop_front()
            {
                (id, Prize::Item(scheduler.parcels.insert(wrap(&item))))
            } else if let Some((id, claim)) = scheduler.first(putters)
                && self.items.len() < self.capacity
            {
                self.items.extend(claim.parcel.map(|it| unwrap::<T>(&scheduler.parcels[it])));
                (id, Prize::Nothing)
            } else {
                break;
            };
            self.desk.report_wait(&scheduler.claims[id], service.now, service.terms);
            scheduler.satisfy(id, prize);
        }
        self.desk.report(self.items.len() as f64, 2, service);
    }
}

/// A wait for an item of a [`Store`].
#[must_use = "a wait does nothing without `.await`"]
pub struct Get<T>(Transfer, PhantomData<T>);

impl<T: Data> Wait for Get<T> {
    type Output = T;

    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        self.0.enter(waiter, branch);
    }

    fn outcome(ending: Ending<'_, '_>, _: Branch) -> T {
        let Prize::Item(id) = ending.prize else { unreachable!("a get ends with an item") };
        unwrap(&ending.hosting.scheduler.parcels.remove(id))
    }
}
