//! What a process can wait for, apart from facilities, and the ways to combine waits.

use super::address::Handle;
use super::claim::Demand;
use super::facility::Service;
use super::host::Carries;
use super::scheduler::{Alarm, Branch, Prize, Scheduler, fixed_line};
use super::slab::{LetterId, SlotId};
use super::table::Hosting;
use crate::EntityId;
use crate::model::contract::Anatomy;
use crate::numeric::after;
use crate::program::{When, effects::Breach};
use serde::{Deserialize, Serialize};
use std::marker::PhantomData;

/// Something that a process can `.await`. It does nothing until then.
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
///     #[init(Container::new(10.0, 0.0))]
///     tank: Container,
/// }
///
/// #[handlers]
/// impl Shop {
///     #[process(start, writes(tills, tank))]
///     async fn customer(&mut self, cx: &mut Context<Self>) {
///         self.tills.request().await;
///         let second = self.tills.request().within(2.0).await;
///         assert!(second.is_none());
///
///         let first = self.tank.take(1.0).or(cx.hold(3.0)).await;
///         assert!(matches!(first, Either::Right(())));
///
///         cx.interrupt(cx.me());
///         let nap = cx.hold(4.0).interruptible().await;
///         assert_eq!(nap.map_err(Interrupt::left), Err(4.0));
///     }
/// }
/// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
/// # simulation.run_until(10.0)?;
/// # Ok::<(), Error>(())
/// ```
pub trait Wait: Sized {
    /// What the wait gives.
    type Output;

    /// In how many ways it can end.
    #[doc(hidden)]
    const BRANCHES: Branch = 1;
    /// A bit for each of those that the process must test again: conditions and messages.
    #[doc(hidden)]
    const TESTS: u128 = 0;

    /// Starts it. Its branches are numbered from `branch`.
    #[doc(hidden)]
    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch);

    /// What it gives if it has ended by its own branch of this number.
    #[doc(hidden)]
    fn outcome(ending: Ending<'_, '_>, branch: Branch) -> Self::Output;

    /// Gives up after `delay`, with `None`. That comes after all else which happens at its time. An
    /// infinite delay never runs out.
    #[inline]
    fn within(self, delay: f64) -> Within<Self> {
        Within(self, delay)
    }

    /// Waits for whichever comes first, and withdraws the other. If both can end at once, this one does.
    #[inline]
    fn or<B: Wait>(self, other: B) -> Or<Self, B> {
        Or(self, other)
    }

    /// Ends early, with an `Err`, if the process is interrupted or pre-empted, or has been.
    #[inline]
    fn interruptible(self) -> Interruptible<Self> {
        Interruptible(self)
    }
}

/// A process that is starting a wait.
pub struct Waiter<'a, H> {
    pub(super) host: &'a mut H,
    pub(super) service: Service<'a>,
    pub(super) id: EntityId,
    /// The fixed lines of the conditions that it has yet to enter.
    pub(super) conditions: &'static [usize],
    pub(super) alarm: Alarm,
    /// A positive delay was too short to move the clock by itself.
    pub(super) is_nudged: bool,
}

impl<H> Waiter<'_, H> {
    /// Whether no branch has ended the wait.
    #[inline]
    pub(super) fn is_open(&self) -> bool {
        !self.service.scheduler.running.is_woken
    }

    #[inline]
    fn end(&mut self, branch: Branch) {
        self.service.scheduler.wake(self.service.scheduler.current(), branch);
    }

    /// Keeps the earliest time. Of equal ones a hold goes before a time-out, and then the leftmost.
    #[inline(always)]
    fn limit(&mut self, when: When, is_time_out: bool, branch: Branch) {
        let now = self.service.now;
        let time = match when {
            When::After(delay) if now + delay > now => now + delay,
            When::After(delay) if delay >= 0.0 => {
                self.is_nudged |= delay > 0.0;
                after(now, delay)
            }
            When::At(time) if time >= now => time + 0.0,
            _ => return refuse(self.service.scheduler, now, when),
        };
        if time < self.alarm.time
            || (time == self.alarm.time && self.alarm.is_time_out && !is_time_out)
        {
            self.alarm = Alarm { time, is_time_out, branch };
        }
    }
}

#[cold]
fn refuse(scheduler: &mut Scheduler, now: f64, when: When) {
    let breach = match when {
        When::After(delay) => Breach::Delay { delay, least: 0.0 },
        When::At(time) => Breach::Time { time, earliest: now },
    };
    scheduler.refuse(breach.to_string());
}

/// A process whose wait has ended.
pub struct Ending<'s, 'a> {
    pub(super) hosting: &'s mut Hosting<'a>,
    pub(super) process: SlotId,
    pub(super) prize: Prize,
    pub(super) now: f64,
}

/// A wait for time to pass.
#[must_use = "a wait does nothing without `.await`"]
pub struct Hold(pub(super) When);

impl Wait for Hold {
    type Output = ();

    #[inline]
    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        waiter.limit(self.0, false, branch);
    }

    #[inline]
    fn outcome(_: Ending<'_, '_>, _: Branch) {}
}

/// See [`Wait::within`].
#[must_use = "a wait does nothing without `.await`"]
pub struct Within<W>(W, f64);

impl<W: Wait> Wait for Within<W> {
    type Output = Option<W::Output>;

    const BRANCHES: Branch = W::BRANCHES + 1;
    const TESTS: u128 = W::TESTS;

    #[inline]
    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        self.0.enter(waiter, branch);
        waiter.limit(When::After(self.1), true, branch + W::BRANCHES);
    }

    #[inline]
    fn outcome(ending: Ending<'_, '_>, branch: Branch) -> Self::Output {
        (branch < W::BRANCHES).then(|| W::outcome(ending, branch))
    }
}

/// Which of two waits ended, and what it gave. See [`Wait::or`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Either<A, B> {
    /// The one before `.or`.
    Left(A),
    /// Its argument.
    Right(B),
}

/// See [`Wait::or`].
#[must_use = "a wait does nothing without `.await`"]
pub struct Or<A, B>(A, B);

impl<A: Wait, B: Wait> Wait for Or<A, B> {
    type Output = Either<A::Output, B::Output>;

    const BRANCHES: Branch = A::BRANCHES + B::BRANCHES;
    const TESTS: u128 = A::TESTS | B::TESTS << A::BRANCHES;

    #[inline]
    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        self.0.enter(waiter, branch);
        self.1.enter(waiter, branch + A::BRANCHES);
    }

    #[inline]
    fn outcome(ending: Ending<'_, '_>, branch: Branch) -> Self::Output {
        match branch.checked_sub(A::BRANCHES) {
            None => Either::Left(A::outcome(ending, branch)),
            Some(branch) => Either::Right(B::outcome(ending, branch)),
        }
    }
}

/// Why a wait ended early. `left` is how much longer its hold or time-out had to go, and is infinite
/// if it had neither.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the fields are described above")]
pub enum Interrupt {
    /// Another called [`interrupt`](crate::Context::interrupt).
    Signal { left: f64 },
    /// A request of higher priority took the process's grant, which it no longer holds.
    Preempted { left: f64 },
}

impl Interrupt {
    /// How much longer the wait had to go.
    pub fn left(self) -> f64 {
        let (Self::Signal { left } | Self::Preempted { left }) = self;
        left
    }
}

/// See [`Wait::interruptible`].
#[must_use = "a wait does nothing without `.await`"]
pub struct Interruptible<W>(W);

impl<W: Wait> Wait for Interruptible<W> {
    type Output = Result<W::Output, Interrupt>;

    const BRANCHES: Branch = W::BRANCHES + 1;
    const TESTS: u128 = W::TESTS;

    #[inline]
    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        if waiter.is_open() {
            let id = waiter.service.scheduler.current();
            let slot = &mut waiter.service.scheduler.slots[id];
            slot.on_interrupt.get_or_insert(branch + W::BRANCHES);
            if slot.signals > 0 || slot.is_preempted {
                waiter.end(branch + W::BRANCHES);
            }
        }
        self.0.enter(waiter, branch);
    }

    #[inline]
    fn outcome(ending: Ending<'_, '_>, branch: Branch) -> Self::Output {
        if branch < W::BRANCHES {
            return Ok(W::outcome(ending, branch));
        }
        let scheduler = &mut *ending.hosting.scheduler;
        let slot = &mut scheduler.slots[ending.process];
        let left = slot.due - ending.now;
        if slot.signals > 0 {
            slot.signals -= 1;
            return Err(Interrupt::Signal { left });
        }
        scheduler.lost_grant(ending.process).inspect(|&claim| scheduler.release(claim));
        Err(Interrupt::Preempted { left })
    }
}

/// A wait for another process to end.
#[must_use = "a wait does nothing without `.await`"]
pub struct Join(pub(super) EntityId, pub(super) Handle);

impl Wait for Join {
    type Output = ();

    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        let (is_open, scheduler) = (waiter.is_open(), &mut *waiter.service.scheduler);
        if self.0 != waiter.id {
            return scheduler.refuse(format!(
                "it waits for a process of entity {}; have that send it a message",
                self.0
            ));
        }
        match scheduler.find(self.1) {
            _ if !is_open => {}
            None => waiter.end(branch),
            Some(other) if other == scheduler.current() => scheduler.refuse("it waits for itself"),
            Some(other) => {
                let joiners = &mut scheduler.slots[other].joiners;
                let line = *joiners.get_or_insert_with(|| scheduler.lines.open());
                scheduler.line_up(line, branch, waiter.service.now, Demand::default());
            }
        }
    }

    fn outcome(_: Ending<'_, '_>, _: Branch) {}
}

/// A wait that only the process's own code can test.
pub trait Test {
    /// What it gives, if it can end now.
    fn prize(&self) -> Option<Found>;
}

/// What a [`Test`] has found.
pub struct Found(pub(super) Prize);

/// A wait for a condition on the host.
#[must_use = "a wait does nothing without `.await`"]
pub struct Until(pub(super) bool);

impl Test for Until {
    #[inline]
    fn prize(&self) -> Option<Found> {
        self.0.then_some(Found(Prize::Nothing))
    }
}

impl Wait for Until {
    type Output = ();

    const TESTS: u128 = 1;

    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        match waiter.conditions.split_off_first() {
            None => waiter.service.scheduler.refuse("write `cx.until(..)` where it is awaited"),
            Some(_) if !waiter.is_open() => {}
            Some(_) if self.0 => waiter.end(branch),
            Some(&index) => {
                let Service { scheduler, now, .. } = &mut waiter.service;
                scheduler.line_up(fixed_line(index), branch, *now, Demand::default());
            }
        }
    }

    fn outcome(_: Ending<'_, '_>, _: Branch) {}
}

/// A wait for a message of type `L`, by a process of kind `K`.
#[must_use = "a wait does nothing without `.await`"]
pub struct Receive<K, L>(pub(super) Option<LetterId>, pub(super) PhantomData<fn(K) -> L>);

impl<K, L> Test for Receive<K, L> {
    #[inline]
    fn prize(&self) -> Option<Found> {
        self.0.map(|letter| Found(Prize::Letter(letter)))
    }
}

impl<K: Carries<L>, L> Wait for Receive<K, L> {
    type Output = L;

    const TESTS: u128 = 1;

    fn enter<H: Anatomy>(self, waiter: &mut Waiter<'_, H>, branch: Branch) {
        if waiter.is_open() {
            let id = waiter.service.scheduler.current();
            let slot = &mut waiter.service.scheduler.slots[id];
            slot.awaits_mail = true;
            if let Some(Found(prize)) = self.prize() {
                slot.prize = prize;
                waiter.end(branch);
            }
        }
    }

    fn outcome(ending: Ending<'_, '_>, _: Branch) -> L {
        let Prize::Letter(letter) = ending.prize else { unreachable!("it ends with a letter") };
        K::open(ending.hosting.typed::<K>().take_mail(ending.process, letter))
    }
}

/// Where a process goes, and how long that takes before the edge's own delay.
#[derive(Clone, Copy)]
pub(super) struct Route {
    pub(super) to: EntityId,
    pub(super) edge: Option<usize>,
    pub(super) delay: f64,
}

/// A journey to another host. It cannot be combined with other waits.
#[must_use = "a journey does not start without `.await`"]
pub struct Travel(pub(super) Route);
