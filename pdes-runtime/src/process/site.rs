//! What the state machine of a process calls at each `.await`.

use super::facility::{Service, settle};
use super::host::Host;
use super::runner::longest_chain;
use super::scheduler::{Alarm, Branch, Prize};
use super::waits::{Ending, Found, Test, Travel, Wait, Waiter};
use crate::Context;
use crate::model::declarations::Declaration;
use crate::program::Scope;

/// How far a process has got.
pub enum Step<F, T> {
    /// To a wait, with these locals.
    Waits(F),
    /// To its end, with this result.
    Ends(T),
}

impl<F, T> Step<F, T> {
    /// Its locals, unless it has ended.
    #[inline(always)]
    pub fn waiting(self) -> Option<F> {
        match self {
            Self::Waits(frame) => Some(frame),
            Self::Ends(_) => None,
        }
    }
}

/// What can stand before `.await`.
#[diagnostic::on_unimplemented(
    message = "a process cannot wait for `{Self}`",
    label = "not a wait",
    note = "wait for such things as `cx.hold(delay)` and `self.resource.request()`, or for another \
            process of this block, as in `self.other(cx).await`"
)]
pub trait Awaited: Sized {
    /// See [`Wait::Output`].
    type Output;
    /// See [`Wait::TESTS`].
    const TESTS: u128;

    /// See [`Wait::enter`].
    fn enter<H: Host>(self, waiter: &mut Waiter<'_, H>);
    /// See [`Wait::outcome`].
    fn outcome(ending: Ending<'_, '_>, branch: Branch) -> Self::Output;
}

#[diagnostic::do_not_recommend]
impl<W: Wait> Awaited for W {
    type Output = W::Output;
    const TESTS: u128 = W::TESTS;

    #[inline(always)]
    fn enter<H: Host>(self, waiter: &mut Waiter<'_, H>) {
        Wait::enter(self, waiter, 0);
    }

    #[inline(always)]
    fn outcome(ending: Ending<'_, '_>, branch: Branch) -> W::Output {
        <W as Wait>::outcome(ending, branch)
    }
}

#[diagnostic::do_not_recommend]
impl Awaited for Travel {
    type Output = ();
    const TESTS: u128 = 0;

    fn enter<H: Host>(self, waiter: &mut Waiter<'_, H>) {
        waiter.service.scheduler.running.departure = Some(self.0);
    }

    fn outcome(_: Ending<'_, '_>, _: Branch) {}
}

/// One `.await`, of a `W` that gives a `T`, in a process of kind `K`. It carries those types from where
/// the wait starts to where it ends. Only making one has a bound, so a type that lacks it is one error.
pub struct Site<K, W, T> {
    enter: fn(W, &mut Waiter<'_, K>),
    outcome: fn(Ending<'_, '_>, Branch) -> T,
    tests: u128,
    conditions: &'static [usize],
}

impl<K: Host, W, T> Site<K, W, T> {
    /// `conditions` are the fixed lines of its `cx.until`s.
    #[inline(always)]
    pub fn new(conditions: &'static [usize]) -> Self
    where
        W: Awaited<Output = T>,
    {
        Self { enter: W::enter, outcome: W::outcome, tests: W::TESTS, conditions }
    }

    /// Starts the wait.
    #[inline(always)]
    pub fn begin<D: Declaration>(&self, wait: W, host: &mut K, cx: &mut Context<K, D>) {
        let Scope { sight, now, effects, hosting: Some(hosting), .. } = cx.scope else { never() };
        let scheduler = &mut *hosting.scheduler;
        let (process, id, conditions) = (scheduler.current(), sight.id, self.conditions);
        let mut service = Service { scheduler, now: *now, terms: &mut effects.terms };
        settle(host, &mut service);
        if service.scheduler.running.is_killed {
            return;
        }
        let mut waiter =
            Waiter { host, service, id, conditions, alarm: Alarm::NEVER, is_nudged: false };
        (self.enter)(wait, &mut waiter);
        let Waiter { service: Service { scheduler, .. }, alarm, is_nudged, .. } = waiter;
        effects.nudged |= is_nudged;
        let slot = &mut scheduler.slots[process];
        slot.due = alarm.time;
        if slot.ended.is_some() {
            return;
        }
        if slot.is_preempted && scheduler.running.departure.is_none() {
            scheduler.refuse_deafness(process);
        } else if alarm.time < f64::INFINITY {
            slot.set_alarm(process, alarm, &mut scheduler.counters, &mut scheduler.lines);
        }
    }

    /// Whether the wait goes on, so that its conditions and messages are worth a test.
    #[inline(always)]
    pub fn is_open<D: Declaration>(&self, cx: &mut Context<K, D>) -> bool {
        let running = &cx.scope.scheduler().running;
        !running.is_woken && !running.is_killed
    }

    /// Ends the wait if the test of this number, from the left, has passed.
    #[inline]
    pub fn retest<D: Declaration>(&self, number: usize, test: impl Test, cx: &mut Context<K, D>) {
        let mut branches = (0..u128::BITS as Branch).filter(|branch| self.tests >> branch & 1 == 1);
        if let Some(Found(prize)) = test.prize()
            && let Some(branch) = branches.nth(number)
        {
            let scheduler = cx.scope.scheduler();
            let process = scheduler.current();
            scheduler.slots[process].prize = prize;
            scheduler.wake(process, branch);
        }
    }

    /// What the wait gives, if it has ended.
    #[inline(always)]
    pub fn poll<D: Declaration>(&self, cx: &mut Context<K, D>) -> Option<T> {
        let (now, hosting) = (cx.scope.now(), cx.scope.hosting());
        let scheduler = &mut *hosting.scheduler;
        if !scheduler.running.is_woken {
            return None;
        }
        scheduler.running.waits += 1;
        if scheduler.running.waits > longest_chain(0) {
            scheduler.refuse("its waits all end at once, without end; give the loop a delay");
        }
        if scheduler.running.fault.is_some() {
            return None;
        }
        scheduler.running.is_woken = false;
        let process = scheduler.current();
        let slot = &mut scheduler.slots[process];
        let branch = slot.ended.take()?;
        let prize = std::mem::replace(&mut slot.prize, Prize::Nothing);
        Some((self.outcome)(Ending { hosting, process, prize, now }, branch))
    }

    /// Gives the code after the start of the wait, which never runs, its type.
    pub fn unreached(&self) -> T {
        never()
    }
}

/// Stands where generated code cannot get to.
#[cold]
pub fn never() -> ! {
    unreachable!("a process has gone on without waiting")
}

/// The event, to pass to a process that is called.
#[inline(always)]
pub fn raw_scope<'c, 'a, K: Host, D: Declaration>(
    cx: &'c mut Context<'_, 'a, K, D>,
) -> &'c mut Scope<'a, K::Model> {
    cx.scope
}

/// Holds what the process now sends to its own lookahead.
#[inline(always)]
pub fn set_lookahead<K: Host, D: Declaration>(lookahead: f64, cx: &mut Context<K, D>) {
    cx.scope.lookahead = lookahead;
}

/// The `?` operator, in a process that returns `R`.
#[diagnostic::on_unimplemented(
    message = "`?` on `{Self}` cannot return from a process that gives `{R}`"
)]
pub trait Question<R> {
    /// What it gives if it does not return.
    type Value;

    /// That, or what to return.
    fn ask(self) -> Result<Self::Value, R>;
}

impl<T, U> Question<Option<U>> for Option<T> {
    type Value = T;

    fn ask(self) -> Result<T, Option<U>> {
        self.ok_or(None)
    }
}

impl<T, E, U, F: From<E>> Question<Result<U, F>> for Result<T, E> {
    type Value = T;

    fn ask(self) -> Result<T, Result<U, F>> {
        self.map_err(|error| Err(error.into()))
    }
}
