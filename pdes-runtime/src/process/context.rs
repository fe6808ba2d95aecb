//! What `cx` offers to processes, and to handlers that deal with them.

use super::address::{Handle, Process, Ticket};
use super::host::{
    Call, Carries, Defers, Host, IsProcess, MayTravel, Post, Receives, TracksTimers,
};
use super::keyed;
use super::scheduler::{Alarm, fixed_line};
use super::slab::SlotId;
use super::waits::{Hold, Interrupt, Join, Receive, Route, Travel, Until};
use crate::model::contract::Target;
use crate::model::declarations::{Declaration, ScheduledBy, SentBy};
use crate::program::{Program, Scope, When};
use crate::{Context, Entity, Timer};
use std::marker::PhantomData;

type ReceivedBy<E, D> = <E as Receives<<D as Declaration>::Method>>::Received;

impl<E: Entity, D: Declaration + ?Sized> Context<'_, '_, E, D> {
    /// Starts a process on this entity, as in `cx.spawn(Self::car(30.0))`. It first runs when the
    /// caller has waited or returned.
    #[inline]
    pub fn spawn<P, L>(&mut self, process: Call<E, P, L>) -> Process<E, L>
    where
        E: Host<Frame: From<P>>,
    {
        spawn(self.scope, process)
    }

    /// The address of the running process.
    pub fn me(&self) -> Process<E, E::Received>
    where
        E: IsProcess<D::Method>,
    {
        let scheduler = &*self.scope.table().scheduler;
        let slot = scheduler.current();
        let handle = Handle { slot, number: scheduler.slots[slot].number };
        Process::new(self.id(), handle)
    }

    /// Waits for `delay`, which may be infinite.
    #[inline]
    pub fn hold(&self, delay: f64) -> Hold {
        Hold(When::After(delay))
    }

    /// Waits until `time`.
    #[inline]
    pub fn hold_until(&self, time: f64) -> Hold {
        Hold(When::At(time))
    }

    /// Waits until a condition on the host's fields holds.
    #[inline]
    pub fn until(&self, condition: impl FnOnce() -> bool) -> Until {
        Until(condition())
    }

    /// Waits for the oldest unread message.
    #[inline]
    pub fn receive(&self) -> Receive<E, ReceivedBy<E, D>>
    where
        E: Receives<D::Method>,
    {
        self.receive_if(|_| true)
    }

    /// Waits for the oldest message that meets a condition. The others stay unread.
    #[inline]
    pub fn receive_if(
        &self,
        mut condition: impl FnMut(&ReceivedBy<E, D>) -> bool,
    ) -> Receive<E, ReceivedBy<E, D>>
    where
        E: Receives<D::Method>,
    {
        let found = self.scope.table().find_mail::<E>(|mail| condition(E::peek(mail)));
        Receive(found, PhantomData)
    }

    /// Waits until a process of this entity has ended or left.
    #[inline]
    pub fn join<L>(&self, process: Process<E, L>) -> Join {
        Join(process.host, process.handle)
    }

    /// Moves the process to a neighbour of the same kind, which takes `delay` and the edge's own. From
    /// then on `self` and `cx` are the new host's.
    #[inline]
    pub fn travel<A: Target<E, Kind = E>>(&self, to: A, delay: f64) -> Travel
    where
        E: MayTravel<D::Method>,
    {
        let (to, edge) = to.route();
        Travel(Route { to, edge, delay })
    }

    /// Whether a process of this entity has neither ended nor left.
    ///
    /// # Panics
    ///
    /// If it is another entity's.
    #[track_caller]
    pub fn is_alive<L>(&self, process: Process<E, L>) -> bool {
        assert!(process.host == self.id(), "only its own host knows whether a process is alive");
        self.scope.table().scheduler.find(process.handle).is_some()
    }

    /// Interrupts a process of this entity: now if its wait is interruptible, and otherwise at its next
    /// that is.
    pub fn interrupt<L>(&mut self, process: Process<E, L>) {
        if let Some(id) = self.local(process, "interrupts", "use `cx.interrupt_after`") {
            self.scope.scheduler().interrupt(id);
        }
    }

    /// Ends a process of this entity, and releases what it holds. One that kills itself ends at its next
    /// wait.
    pub fn kill<L>(&mut self, process: Process<E, L>)
    where
        E: Host,
    {
        if let Some(id) = self.local(process, "kills", "use `cx.kill_after`") {
            self.scope.hosting().typed::<E>().kill(id);
        }
    }

    fn local<L>(&mut self, process: Process<E, L>, does: &str, mend: &str) -> Option<SlotId> {
        let (host, id, scheduler) = (process.host, self.id(), self.scope.scheduler());
        if host != id {
            scheduler.refuse(format!("it {does} a process of entity {host}; {mend}"));
            return None;
        }
        scheduler.find(process.handle)
    }

    /// Sends a message to a process of this entity or of a neighbour. If the process has ended or
    /// moved when it arrives, it is dropped. Only between entities does the lookahead apply.
    #[inline]
    pub fn tell<K, L>(&mut self, to: Process<K, L>, delay: f64, message: L)
    where
        K: Carries<L, Model = E::Model>,
        L: SentBy<E, D::Method>,
    {
        post(self.scope, to, delay, Post::Letter(to.handle, K::seal(message)));
    }

    /// Sends an interrupt as `tell` sends a message. It needs `sends(Interrupt)`.
    pub fn interrupt_after<K: Host<Model = E::Model>, L>(&mut self, to: Process<K, L>, delay: f64)
    where
        Interrupt: SentBy<E, D::Method>,
    {
        post(self.scope, to, delay, Post::Interrupt(to.handle));
    }

    /// Likewise sends an order to end. It needs `sends(Interrupt)` too.
    pub fn kill_after<K: Host<Model = E::Model>, L>(&mut self, to: Process<K, L>, delay: f64)
    where
        Interrupt: SentBy<E, D::Method>,
    {
        post(self.scope, to, delay, Post::Kill(to.handle));
    }

    /// Schedules a message as [`schedule`](Self::schedule) does, and gives a ticket to cancel it by.
    pub fn schedule_cancellable<T>(&mut self, delay: f64, message: T) -> Ticket
    where
        T: ScheduledBy<E, D::Method>,
        E: Defers<T>,
    {
        let time = self.scope.resolve(When::After(delay), 0.0, 0.0);
        let mut table = self.scope.hosting().typed::<E>();
        let handle = table.admit(E::courier(message));
        table.scheduler.set_alarm(handle.slot, Alarm { time, is_time_out: false, branch: 0 });
        Ticket { host: self.id(), handle }
    }

    /// Cancels a scheduled message. Returns whether it was still to come.
    pub fn cancel(&mut self, ticket: Ticket) -> bool
    where
        E: Host,
    {
        let id = self.id();
        let mut table = self.scope.hosting().typed::<E>();
        if ticket.host != id {
            table.scheduler.refuse(format!("it cancels a message of entity {}", ticket.host));
            return false;
        }
        table.scheduler.find(ticket.handle).inspect(|&id| table.kill(id)).is_some()
    }

    /// How long it is until a timer fires, or `None` if it is not set.
    pub fn time_left(&self, timer: Timer<E>) -> Option<f64>
    where
        E: TracksTimers,
    {
        let Scope { effects, now, .. } = &*self.scope;
        let just_set = effects.timers.iter().rfind(|(handler, _)| *handler == timer.handler);
        let name = (timer.handler as u16, timer.key.map_or(0, |key| key.bits));
        let time = just_set.map(|it| it.1).or(self.scope.table().scheduler.timers.time(name));
        time.filter(|time| time.is_finite()).map(|time| time - now)
    }
}

impl<M: Program> Scope<'_, M> {
    /// Sets a timer with a key, whose handler has this fixed line. An infinite time cancels it.
    pub(crate) fn set_keyed_timer(&mut self, handler: usize, line: usize, key: u64, when: When) {
        let time = self.timer_time(when);
        keyed::set(self.scheduler(), fixed_line(line), (handler as u16, key), time);
    }
}

/// Starts a process on the entity of the event.
#[inline]
pub fn spawn<K: Host<Frame: From<P>>, P, L>(
    scope: &mut Scope<'_, K::Model>,
    process: Call<K, P, L>,
) -> Process<K, L> {
    let mut table = scope.hosting().typed::<K>();
    let handle = table.admit(process.frame.into());
    table.scheduler.make_ready(handle.slot);
    Process::new(scope.sight.id, handle)
}

#[inline]
fn post<K: Host, L>(
    scope: &mut Scope<'_, K::Model>,
    to: Process<K, L>,
    delay: f64,
    post: Post<K::Frame, K::Mail>,
) {
    let message = K::post(scope.sight.model(), to.host, post);
    if to.host == scope.sight.id {
        scope.schedule(When::After(delay), message);
    } else {
        scope.send_to(to.host, When::After(delay), message);
    }
}
