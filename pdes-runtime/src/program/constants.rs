//! A model's [`Traits`] as separate constants.
//!
//! rustc generates no code for a branch whose condition is a plain constant, so a model compiles only
//! the parts of the engine that it uses. A field of a constant struct would not do.

use super::traits::{MAX_KINDS, Traits, clocks_change_together, first_handlers, shared_fields};
use super::{Fields, Handler, HandlerId, Kind, Program, Trigger};

pub(crate) trait Constants: Program {
    const TRAITS: Traits = Traits::of(Self::KINDS);
    const HAS_ONE_KIND: bool = Self::KINDS.len() == 1;
    const HAS_MESSAGES: bool = Self::TRAITS.messages;
    const HAS_TIMERS: bool = Self::TRAITS.timers;
    const HAS_CLOCKS: bool = Self::TRAITS.clocks;
    /// Whether the clock queue is used at all.
    const IS_TIMED: bool = Self::TRAITS.timers || Self::TRAITS.clocks;
    const HAS_GUARDS: bool = Self::TRAITS.guards;
    const HAS_PRIORITIES: bool = Self::TRAITS.priorities;
    const HAS_PROMISES: bool = Self::TRAITS.promises;
    const HAS_JOINT_STEPS: bool = Self::TRAITS.joint;
    const HAS_CHANGE_HANDLERS: bool = Self::TRAITS.change_handlers;
    const HAS_RECORDS: bool = !Self::RECORDS.is_empty();
    const HAS_HEAP_STATE: bool = std::mem::needs_drop::<Self::State>();
    const RETIRES: bool = Self::TRAITS.retires;
    const WATCHES: bool = Self::TRAITS.watches;
    const WATCHES_EDGES: bool = Self::TRAITS.watches_edges;
    /// Whether one handler's rate is all that answers a change to a neighbour.
    const HAS_LONE_WATCHER: bool = Self::TRAITS.watchers == 1 && !Self::TRAITS.change_handlers;
    const HAS_FAR_RATES: bool = Self::TRAITS.far_rates;
    const HAS_VARYING_RATES: bool = Self::TRAITS.varies;
    const IS_COUPLED: bool = Self::TRAITS.coupled;
    /// Whether an event can trigger another at zero delay, or change an entity in another region.
    const HAS_STEPS: bool = Self::TRAITS.messages
        || Self::TRAITS.timers
        || Self::TRAITS.change_handlers
        || Self::TRAITS.coupled;

    /// Whether a host may run a [`Burst`](super::burst::Burst): no rate, guard, promise or neighbour
    /// needs attention after each of its events.
    const HAS_BURSTS: bool = Self::HOSTS
        && !(Self::HAS_CLOCKS || Self::HAS_GUARDS || Self::HAS_PROMISES || Self::IS_COUPLED);

    /// Whether a dispenser gains by keeping one sum for an entity's clocks, and one for an edge's.
    const SUMS_RATES: bool = cfg!(feature = "dispenser")
        && !Self::HAS_FAR_RATES
        && !Self::HAS_VARYING_RATES
        && clocks_change_together(Self::KINDS);

    /// Each kind's shared fields.
    const SHARED: [Fields; MAX_KINDS] = shared_fields(Self::KINDS);
    const FIRST_HANDLERS: [usize; MAX_KINDS] = first_handlers(Self::KINDS);

    #[inline(always)]
    fn declared(handler: HandlerId) -> &'static Handler {
        &Self::KINDS[if Self::HAS_ONE_KIND { 0 } else { handler.kind }].handlers[handler.index]
    }

    /// The handler's index in a list of every kind's handlers.
    #[inline(always)]
    fn lane(handler: HandlerId) -> usize {
        if Self::HAS_ONE_KIND {
            handler.index
        } else {
            Self::FIRST_HANDLERS[handler.kind] + handler.index
        }
    }

    #[inline(always)]
    fn is_clock(handler: HandlerId) -> bool {
        matches!(Self::declared(handler).trigger, Trigger::Poisson(_))
    }

    #[inline(always)]
    fn is_per_edge(handler: HandlerId) -> bool {
        matches!(Self::declared(handler).trigger, Trigger::Poisson(clock) if clock.per_edge)
    }
}

impl<M: Program> Constants for M {}

/// The handlers that [`each_handler`] must visit. It may visit others too.
#[derive(Clone, Copy)]
pub(crate) enum Among {
    Clocks,
    TimersAndClocks,
    /// Change handlers, and clocks whose rates read neighbours.
    Watchers,
}

impl Among {
    /// Whether the only kind has such a handler at `index`.
    pub(crate) const fn has(self, kinds: &[Kind], index: usize) -> bool {
        if kinds.len() > 1 || index >= kinds[0].handlers.len() {
            return false;
        }
        match (self, kinds[0].handlers[index].trigger) {
            (Self::Watchers, Trigger::Poisson(clock)) => !clock.neighbors.is_empty(),
            (Self::Watchers, Trigger::Change { .. })
            | (Self::TimersAndClocks, Trigger::Timer)
            | (_, Trigger::Poisson(_)) => true,
            _ => false,
        }
    }
}

/// How many handlers [`each_handler`] spells out.
pub(crate) const UNROLLED: usize = 8;

/// Visits the handlers of a kind of the model `M`. In a model of one kind the first few visits are
/// spelt out, so that each is compiled with its handler's declarations known.
macro_rules! each_handler {
    ($among:ident of $kind:expr, |$id:ident| $visit:expr) => {{
        use $crate::program::constants::UNROLLED;
        $crate::program::constants::each_handler!(@spelt $among, $id, $visit, 0 1 2 3 4 5 6 7);
        if const { M::KINDS.len() > 1 || M::KINDS[0].handlers.len() > UNROLLED } {
            let kind: usize = $kind;
            for index in (if M::HAS_ONE_KIND { UNROLLED } else { 0 })..M::KINDS[kind].handlers.len() {
                let $id = $crate::program::HandlerId { kind, index };
                $visit;
            }
        }
    }};
    (@spelt $among:ident, $id:ident, $visit:expr, $($index:literal)*) => {$(
        if const { $crate::program::constants::Among::$among.has(M::KINDS, $index) } {
            let $id = $crate::program::HandlerId { kind: 0, index: $index };
            $visit;
        }
    )*};
}
pub(crate) use each_handler;
