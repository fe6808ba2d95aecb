//! The names of processes, and of messages that can be cancelled.

use super::host::NoMessages;
use super::slab::SlotId;
use crate::{Address, EntityId};
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};
use std::{cmp::Ordering, fmt, marker::PhantomData};

/// A process among those of its host. The slot is used again, but never with this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Handle {
    pub(super) number: u64,
    pub(super) slot: SlotId,
}

/// The address of a process that lives on an entity of kind `K`, and receives messages of type `L`.
///
/// No other process ever has it. A process that travels gets a new one.
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Kitchen), topology = Topology::single())]
/// # struct Town {}
/// #[derive(Clone, Data)]
/// struct Order(u32);
///
/// #[derive(Entity)]
/// #[entity(model = Town)]
/// struct Kitchen {
///     #[observe(sum)]
///     meals: u32,
/// }
///
/// #[handlers]
/// impl Kitchen {
///     #[process(start, sends(Order))]
///     async fn waiter(&mut self, cx: &mut Context<Self>) {
///         let cook: Process<Self, Order> = cx.spawn(Self::cook());
///         cx.tell(cook, 1.0, Order(3));
///         cx.join(cook).await;
///     }
///
///     #[process(receives(Order), writes(meals))]
///     async fn cook(&mut self, cx: &mut Context<Self>) {
///         let Order(meals) = cx.receive().await;
///         self.meals += meals;
///     }
/// }
/// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
/// # simulation.run_until(100.0)?;
/// # assert_eq!(simulation.sample()?["meals"], 3.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Process<K, L = NoMessages> {
    pub(super) host: EntityId,
    pub(super) handle: Handle,
    #[serde(skip)]
    types: PhantomData<fn(L) -> K>,
}

impl<K, L> Process<K, L> {
    pub(super) fn new(host: EntityId, handle: Handle) -> Self {
        Self { host, handle, types: PhantomData }
    }

    /// The entity that it lives on.
    pub fn host(self) -> Address<K> {
        Address::new(self.host)
    }

    /// Its number among all the processes that its host has had, from 1. Errors name it by this.
    pub fn number(self) -> u64 {
        self.handle.number
    }
}

// Derives would ask each of these traits of `K` and `L`.
impl<K, L> Clone for Process<K, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, L> Copy for Process<K, L> {}

impl<K, L> PartialEq for Process<K, L> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<K, L> Eq for Process<K, L> {}

impl<K, L> PartialOrd for Process<K, L> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K, L> Ord for Process<K, L> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.host, self.handle).cmp(&(other.host, other.handle))
    }
}

impl<K, L> Hash for Process<K, L> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.host, self.handle).hash(hasher);
    }
}

impl<K, L> fmt::Debug for Process<K, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Process(#{} of entity {})", self.handle.number, self.host)
    }
}

/// Names a message from [`schedule_cancellable`](crate::Context::schedule_cancellable).
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Shop), topology = Topology::single())]
/// # struct Town {}
/// #[derive(Clone, Data)]
/// struct Reminder;
///
/// # #[derive(Entity)]
/// # #[entity(model = Town)]
/// # struct Shop;
/// #[handlers]
/// impl Shop {
///     #[start(schedules(Reminder))]
///     fn start(&self, cx: &mut Context<Self>) {
///         let ticket: Ticket = cx.schedule_cancellable(5.0, Reminder);
///         assert!(cx.cancel(ticket));
///     }
///
///     #[message]
///     fn remind(&self, _: Reminder) {
///         unreachable!("it was cancelled");
///     }
/// }
/// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
/// # simulation.run_until(10.0)?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Ticket {
    pub(super) host: EntityId,
    pub(super) handle: Handle,
}
