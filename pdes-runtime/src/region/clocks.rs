//! The timers and Poisson clocks of a region: when each is due, and the rate that it was drawn at.

use super::setup::{DISPENSER_STREAM, Draw, Setup};
use crate::dispenser::{Dispenser, Method, Pool, Scheme, Stream, Uniform};
use crate::memory::filled;
use crate::numeric::random::Random;
use crate::program::constants::{Constants, each_handler};
use crate::program::traits::{Traits, all_handlers};
use crate::program::{HandlerId, Kind, Program, Trigger};
use crate::queue::attempt::Attempt;
use crate::queue::calendar::Timed;
use crate::queue::clock_queue::ClockQueue;
use crate::queue::key::{Count, Key, Rank, Urgency};
use crate::queue::slots::{ClockEvent, Slots};
use crate::topology::EntityId;
use crate::topology::layout::{Layout, Place};
use smallvec::SmallVec;
use std::marker::PhantomData;

pub(crate) struct Clocks<M> {
    pub(crate) queue: ClockQueue,
    /// By slot, the rate at which a rejection-free time was drawn. Empty if no clock is drawn so.
    pub(crate) rates: Vec<f64>,
    /// If there is one, it keeps the Poisson clocks, and the queue only timers and clocks that vary.
    dispenser: Option<Dispenser>,
    draws: Vec<Draw>,
    bounds: Vec<f64>,
    follows_rates: bool,
    sums_rates: bool,
    model: PhantomData<fn(M)>,
}

/// One timer or clock of an owned entity.
#[derive(Clone, Copy)]
pub(crate) struct ClockId {
    pub(crate) handler: HandlerId,
    pub(crate) id: EntityId,
    pub(crate) place: Place,
    /// Zero unless the handler has a clock for each edge.
    pub(crate) edge: u32,
}

impl ClockId {
    /// The key of its event, if it is due at `time`.
    #[inline(always)]
    pub(crate) fn key<M: Program>(self, time: f64) -> Key {
        let urgency = Urgency::of(M::declared(self.handler).priority);
        Key::root(time, Rank::new(urgency, self.id, Count::handler(self.handler.index, self.edge)))
    }

    /// The edge that its handler and its rate are about.
    #[inline(always)]
    pub(crate) fn subject<M: Program>(self) -> Option<u32> {
        M::is_per_edge(self.handler).then_some(self.edge)
    }
}

fn dispenser(
    scheme: Scheme,
    kinds: &'static [Kind],
    layout: &Layout,
    slots: &Slots,
    draws: &[Draw],
    stream: Stream,
) -> Dispenser {
    /// An event whose rates are followed costs about so many attempts, and one more for each
    /// neighbour or edge that it refreshes.
    const WORTH: f64 = 4.0;
    let pool = |(lane, draw): (usize, &Draw)| match *draw {
        Draw::Dispensed { bound } => {
            Some(Pool { lane: lane as u32, slots: slots.lanes[lane].slots.clone(), bound })
        }
        _ => None,
    };
    let (traits, degree) = (Traits::of(kinds), layout.shape.edges() / f64::from(layout.entities()));
    let mut worth =
        WORTH + degree * f64::from(u8::from(traits.watches) + u8::from(traits.edge_clocks));
    if traits.far_rates {
        // An event then refreshes as much at each neighbour.
        worth *= degree;
    }
    // A clock that varies must hear of changes, which attempts do not pass on.
    let pools = (scheme.method == Method::Uniform && !traits.varies)
        .then(|| draws.iter().enumerate().filter_map(pool).collect());
    let has_classes = all_handlers(kinds)
        .all(|(_, it)| !matches!(it.trigger, Trigger::Poisson(clock) if !clock.classes));
    Dispenser::new(
        scheme,
        slots.len(),
        has_classes,
        pools.and_then(|it| Uniform::new(it, worth)),
        stream,
    )
}

impl<M: Program> Clocks<M> {
    pub(super) fn new(layout: &Layout, setup: &Setup, seed: &Random) -> Self {
        let sums_rates = M::SUMS_RATES && setup.dispenser.is_some_and(|it| it != Method::Linear);
        let slots = Slots::new(layout, M::KINDS, sums_rates);
        let dispenser = setup.dispenser.map(|method| {
            let stream = Stream::new(seed.fork(DISPENSER_STREAM), 0.0);
            dispenser(Scheme { method, sums_rates }, M::KINDS, layout, &slots, &setup.draws, stream)
        });
        let queue = ClockQueue::new(
            layout,
            slots,
            M::HAS_TIMERS || M::HAS_VARYING_RATES || dispenser.is_none(),
        );
        let keeps_rates = setup.draws.iter().any(|it| matches!(it, Draw::RejectionFree { .. }));
        Self {
            rates: filled(0.0, if keeps_rates { queue.slots.len() } else { 0 }),
            queue,
            follows_rates: keeps_rates
                || M::HAS_VARYING_RATES
                || dispenser.as_ref().is_some_and(|it| !it.is_attempting()),
            sums_rates,
            dispenser,
            draws: setup.draws.clone(),
            bounds: setup.draws.iter().map(|draw| draw.bound()).collect(),
            model: PhantomData,
        }
    }

    /// Stops every timer and clock, and visits the entity of each that was set.
    pub(super) fn stop_all(&mut self, layout: &Layout, mut visit: impl FnMut(Place)) {
        for slot in self.queue.clear() {
            self.rates.get_mut(slot as usize).into_iter().for_each(|rate| *rate = 0.0);
            visit(layout.place(self.queue.slots.event(layout, slot, 0.0).entity));
        }
    }

    /// Whether some clock must hear of every change to its rate, which a thinned one need not.
    #[inline(always)]
    pub(crate) fn follows_rates(&self) -> bool {
        M::HAS_CLOCKS && self.follows_rates
    }

    /// Whether the clocks of an entity, or of an edge, share one entry in a dispenser's selector.
    #[inline(always)]
    pub(crate) fn sums_rates(&self) -> bool {
        M::SUMS_RATES && self.sums_rates
    }

    /// Ends a dispenser's attempts. The caller then starts every clock again.
    pub(crate) fn follow_rates(&mut self) {
        if let Some(dispenser) = self.dispenser_mut() {
            dispenser.follow_rates();
            self.follows_rates = true;
        }
    }

    /// Counts an event that a dispenser's selector has picked.
    #[inline(always)]
    pub(crate) fn count_dispensed(&mut self) {
        if self.dispenser_mut().is_some_and(Dispenser::count_event) {
            self.follows_rates = false;
        }
    }

    #[inline(always)]
    pub(crate) fn dispenser(&self) -> Option<&Dispenser> {
        self.dispenser.as_ref().filter(|_| cfg!(feature = "dispenser"))
    }

    #[inline(always)]
    pub(crate) fn dispenser_mut(&mut self) -> Option<&mut Dispenser> {
        self.dispenser.as_mut().filter(|_| cfg!(feature = "dispenser"))
    }

    /// The time of the dispenser's next arrival; infinite if there is none.
    #[inline(always)]
    pub(crate) fn next_arrival(&mut self, imprecise: &mut bool) -> f64 {
        match self.dispenser_mut() {
            Some(dispenser) if M::HAS_CLOCKS => dispenser.next_arrival(imprecise),
            _ => f64::INFINITY,
        }
    }

    #[inline(always)]
    pub(crate) fn draw(&self, handler: HandlerId) -> Draw {
        if M::HAS_CLOCKS { self.draws[M::lane(handler)] } else { Draw::None }
    }

    /// The most that the rate of the handler's clocks may be. It cannot panic, and so costs nothing
    /// where it goes unused.
    #[inline(always)]
    pub(crate) fn bound(&self, handler: HandlerId) -> f64 {
        self.bounds.get(M::lane(handler)).copied().unwrap_or(0.0)
    }

    /// How many timers or clocks the handler has at this entity.
    #[inline(always)]
    pub(crate) fn count(layout: &Layout, handler: HandlerId, id: EntityId) -> u32 {
        match M::declared(handler).trigger {
            Trigger::Poisson(clock) if clock.per_edge => layout.shape.degree(id) as u32,
            Trigger::Poisson(_) | Trigger::Timer => 1,
            _ => 0,
        }
    }

    #[inline(always)]
    pub(crate) fn slot(&self, layout: &Layout, clock: ClockId) -> u32 {
        let (slots, ClockId { handler, place, edge, .. }) = (&self.queue.slots, clock);
        slots.slot(layout, &slots.lanes[M::lane(handler)], M::is_per_edge(handler), place, edge)
    }

    /// The clock that makes the attempt.
    #[inline(always)]
    pub(crate) fn identify(&self, layout: &Layout, attempt: &Attempt) -> ClockId {
        let (lane, slot) = (&self.queue.slots.lanes[attempt.lane as usize], attempt.slot as usize);
        let (place, edge) = if const { M::TRAITS.edge_clocks } {
            self.queue.slots.locate(layout, lane, slot)
        } else {
            (Place((slot - lane.slots.start) as u32), 0)
        };
        let handler = if const { M::HAS_ONE_KIND && M::KINDS[0].handlers.len() == 1 } {
            HandlerId { kind: 0, index: 0 }
        } else {
            lane.handler
        };
        ClockId { handler, id: layout.id(place), place, edge }
    }

    /// The queue's entry for the clock, if it were due at `time`.
    #[inline(always)]
    pub(crate) fn event(&self, layout: &Layout, clock: ClockId, time: f64) -> ClockEvent {
        let (slot, ClockId { handler, id, edge, .. }) = (self.slot(layout, clock), clock);
        let urgency = Urgency::of(M::declared(handler).priority);
        ClockEvent { time, slot, entity: id, edge, handler: handler.index as u16, urgency }
    }

    /// Visits the timers and clocks of an entity of this kind, in order of handler and then of edge.
    #[inline(always)]
    pub(crate) fn each(
        &self,
        layout: &Layout,
        kind: usize,
        place: Place,
        mut visit: impl FnMut(ClockId, ClockEvent),
    ) {
        let id = layout.id(place);
        each_handler!(TimersAndClocks of kind, |handler| {
            for edge in 0..Self::count(layout, handler, id) {
                let clock = ClockId { handler, id, place, edge };
                let event = self.event(layout, clock, 0.0);
                visit(clock, ClockEvent { time: self.queue.time(event.slot), ..event });
            }
        });
    }

    /// The same as a list, for callers that are not on the path of every event.
    #[inline(never)]
    pub(crate) fn list(
        &self,
        layout: &Layout,
        kind: usize,
        place: Place,
    ) -> SmallVec<[(ClockId, ClockEvent); 4]> {
        let mut list = SmallVec::new();
        self.each(layout, kind, place, |clock, due| list.push((clock, due)));
        list
    }

    /// The earliest of them.
    #[inline(always)]
    pub(crate) fn first(&self, layout: &Layout, kind: usize, place: Place) -> Option<ClockEvent> {
        let mut first: Option<ClockEvent> = None;
        self.each(layout, kind, place, |_, event| {
            // As bits, negative times come after infinity.
            let is_set = event.time.to_bits() < f64::INFINITY.to_bits();
            if is_set && first.is_none_or(|first| event.order(&first).is_lt()) {
                first = Some(event);
            }
        });
        first
    }
}
