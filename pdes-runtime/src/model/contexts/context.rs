//! What a handler can do.

use super::neighbor::Neighbor;
use super::outputs::Tally;
use super::timer::Timer;
use super::view::{LensOn, Seen, View};
use crate::model::contract::{Accumulator, Columns, HandledBy, KeptBy, Number, Target};
use crate::model::declarations::{
    Acts, Covers, Declaration, Glance, HasSender, JointLens, Lens, Looks, MayFinish, MayPromise,
    MaySleep, ScheduledBy, SentBy, Undeclared,
};
use crate::model::kinds::{Address, Anyone, Entity, Index, Who};
use crate::program::{Scope, Status, When};
use crate::{EntityId, Random};
use std::{marker::PhantomData, ops::Deref};

/// One event at an entity of kind `E`. It has every method of [`View`] too.
///
/// Write it as `&mut Context<Self>`. `#[handlers]` fills in `D` from the method's declarations;
/// anywhere else it declares nothing.
pub struct Context<'s, 'a, E: Entity, D: ?Sized = dyn Undeclared> {
    pub(crate) scope: &'s mut Scope<'a, E::Model>,
    // Last, so that a reference coerces to the undeclared form.
    view: View<'a, E, D>,
}

type JointOn<D, K> = <<K as Who>::Place as Index>::Get<<D as Declaration>::Joint>;

impl<'s, 'a, E: Entity, D: Declaration> Context<'s, 'a, E, D> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn enter(kind: PhantomData<E>, scope: &'s mut Scope<'a, E::Model>, declared: D) -> Self {
        let view = View::enter(kind, Glance(scope.sight(), scope.now()), declared);
        Self { scope, view }
    }
}

impl<'a, E: Entity, D: Declaration + ?Sized> Context<'_, 'a, E, D> {
    /// The view, for an ordinary function that takes one.
    #[inline(always)]
    pub fn view(&self) -> &View<'a, E, D> {
        &self.view
    }

    /// The time of the event.
    #[inline(always)]
    pub fn now(&self) -> f64 {
        self.scope.now()
    }

    /// The event's random generator.
    #[inline(always)]
    pub fn rng(&mut self) -> &mut Random {
        self.scope.rng()
    }

    /// In a message handler, the entity that sent the message.
    #[inline(always)]
    pub fn sender(&self) -> EntityId
    where
        D::Role: HasSender,
    {
        self.scope.sender()
    }

    /// The neighbour along a uniformly random edge.
    ///
    /// # Panics
    ///
    /// If the entity has no neighbours.
    #[inline(always)]
    #[track_caller]
    pub fn random_neighbor(&mut self) -> Seen<'a, D, Anyone<E>>
    where
        LensOn<D, Anyone<E>>: Lens<'a, E::Model>,
    {
        let degree = self.degree();
        assert!(degree > 0, "there is no neighbour to pick at random");
        let edge = self.rng().below(degree);
        self.along(edge)
    }

    /// A uniformly random entity, which may be this one.
    #[inline(always)]
    pub fn random_entity(&mut self) -> Address<Anyone<E>> {
        let entities = self.entities() as usize;
        Address::new(EntityId(self.rng().below(entities) as u32))
    }

    /// Sends a message to a neighbour, or to the entity itself. The edge adds its own delay.
    #[inline(always)]
    pub fn send<A: Target<E>, T>(&mut self, to: A, delay: f64, message: T)
    where
        T: SentBy<E, D::Method> + HandledBy<A::Kind>,
    {
        self.post(to, When::After(delay), message);
    }

    /// Sends a message to arrive at `time`, which leaves room for the lookahead and the edge's delay.
    #[inline(always)]
    pub fn send_at<A: Target<E>, T>(&mut self, to: A, time: f64, message: T)
    where
        T: SentBy<E, D::Method> + HandledBy<A::Kind>,
    {
        self.post(to, When::At(time), message);
    }

    #[inline(always)]
    fn post<A: Target<E>>(&mut self, to: A, when: When, message: impl HandledBy<A::Kind>) {
        let (id, edge) = to.route();
        let message = message.addressed(self.model(), id);
        match edge {
            Some(edge) => self.scope.send_along(edge, when, message),
            None => self.scope.send_to(id, when, message),
        }
    }

    /// Sends a clone of the message along every edge.
    #[inline(always)]
    pub fn broadcast<T>(&mut self, delay: f64, message: T)
    where
        T: SentBy<E, D::Method> + HandledBy<Anyone<E>> + Clone,
    {
        let links = self.scope.sight().links();
        for edge in 0..links.len() {
            let message = message.clone().addressed(self.model(), links.id(edge));
            self.scope.send_along(edge, When::After(delay), message);
        }
    }

    /// Sends a message to the entity itself, free of the lookahead and of promises.
    #[inline(always)]
    pub fn schedule<T: ScheduledBy<E, D::Method> + HandledBy<E>>(
        &mut self,
        delay: f64,
        message: T,
    ) {
        self.scope.schedule(When::After(delay), message.addressed(self.model(), self.id()));
    }

    /// Sends a message to the entity itself, to arrive at `time`.
    #[inline(always)]
    pub fn schedule_at<T>(&mut self, time: f64, message: T)
    where
        T: ScheduledBy<E, D::Method> + HandledBy<E>,
    {
        self.scope.schedule(When::At(time), message.addressed(self.model(), self.id()));
    }

    /// Sets a timer to fire after `delay`, replacing its earlier setting. Infinity cancels it.
    #[inline(always)]
    pub fn set_timer(&mut self, timer: Timer<E>, delay: f64) {
        self.set(timer, When::After(delay));
    }

    /// Sets a timer to fire at `time`, replacing its earlier setting. Infinity cancels it.
    #[inline(always)]
    pub fn set_timer_at(&mut self, timer: Timer<E>, time: f64) {
        self.set(timer, When::At(time));
    }

    #[inline(always)]
    fn set(&mut self, Timer { handler, key, .. }: Timer<E>, when: When) {
        match key {
            None => self.scope.set_timer(handler, when),
            Some(key) => self.scope.set_keyed_timer(handler, key.line, key.bits, when),
        }
    }

    /// Cancels a timer, if it is set.
    #[inline(always)]
    pub fn cancel_timer(&mut self, timer: Timer<E>) {
        self.set_timer_at(timer, f64::INFINITY);
    }

    /// A `&mut` to each field of the neighbour that the handler declares in `writes(..)`.
    ///
    /// The writes land together when the handler returns. Until then, reading the neighbour in any
    /// other way gives the old values.
    #[inline(always)]
    pub fn joint<'j, K: Who<Of = E::Model>>(
        &'j mut self,
        neighbor: Neighbor<'a, K, impl Sized>,
    ) -> <JointOn<D, K> as JointLens<'j, E::Model>>::Fields
    where
        JointOn<D, K>: JointLens<'j, E::Model>,
    {
        K::Place::get(self.view.declared.joint()).open(self.scope.joint(neighbor.index()))
    }

    /// Promises that nothing which later events here send to others will arrive before `time`.
    #[inline(always)]
    pub fn silent_until(&mut self, time: f64)
    where
        E: MayPromise<D::Method>,
    {
        self.scope.silent_until(time);
    }

    /// Promises that nothing which later events here send to others will arrive sooner than
    /// `delay` after this entity's next event.
    #[inline(always)]
    pub fn promise_delay(&mut self, delay: f64)
    where
        E: MayPromise<D::Method>,
    {
        self.scope.promise_delay(delay);
    }

    /// Rests the entity's Poisson clocks and change handlers until a message or a timer wakes it.
    #[inline(always)]
    pub fn sleep(&mut self)
    where
        E: MaySleep<D::Method>,
    {
        self.scope.retire(Status::Dormant);
    }

    /// Ends the entity's part when the handler returns. Messages to it are then dropped.
    #[inline(always)]
    pub fn finish(&mut self)
    where
        E: MayFinish<D::Method>,
    {
        self.scope.retire(Status::Finished);
    }

    /// Adds one to a tally.
    #[inline(always)]
    pub fn count(&mut self, tally: Tally) {
        self.add(tally, 1.0);
    }

    /// Adds to a tally, moves a gauge, or puts a value in a histogram.
    #[inline(always)]
    pub fn add(&mut self, output: impl Accumulator, value: impl Number) {
        if output.is_histogram() {
            self.scope.bin(output.output(), value.real());
        } else {
            self.scope.add(output.output(), value.real());
        }
    }

    /// Writes a record, if the run keeps records.
    #[inline(always)]
    pub fn record<R: KeptBy<E::Model>>(&mut self, record: R) {
        self.scope.record(R::INDEX, || Columns::cells(record));
    }
}

impl<'a, E: Entity, D: ?Sized> Deref for Context<'_, 'a, E, D> {
    type Target = View<'a, E, D>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.view
    }
}

impl<'a, E, D, const N: usize> Acts<'a, E, N> for Context<'_, 'a, E, D>
where
    E: Entity + Covers<D::Method, N>,
    D: Declaration + ?Sized,
{
    #[inline(always)]
    fn scope(&mut self) -> &mut Scope<'a, E::Model> {
        self.scope
    }
}

impl<'a, E, D, const N: usize> Looks<'a, E, N> for Context<'_, 'a, E, D>
where
    E: Entity + Covers<D::Method, N>,
    D: Declaration + ?Sized,
{
    #[inline(always)]
    fn glance(&self) -> Glance<'a, E::Model> {
        Looks::<E, N>::glance(&self.view)
    }
}
