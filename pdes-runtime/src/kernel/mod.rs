//! The region kernel: the one place where handlers run.
//!
//! A kernel owns some entities and holds ghosts of their neighbours. Every event goes through
//! [`execute::Actor::call`]; the modules here differ only in how they choose the next one.
//! Protocols see a kernel as a [`Region`], and so know no model.

mod account;
mod apply;
pub(crate) mod books;
mod changes;
mod clocks;
mod columns;
#[cfg(feature = "dispenser")]
mod dispense;
mod edit;
mod event;
mod execute;
mod fingerprint;
pub(crate) mod guard;
mod handover;
mod inbox;
mod journal;
mod observe;
mod ordered;
mod overlap;
mod packets;
mod prefetch;
mod rates;
pub(crate) mod region;
mod savepoint;
pub(crate) mod setup;
pub(crate) mod snapshot;
mod start;
mod strips;
mod sweep;
#[cfg(feature = "dispenser")]
mod well_mixed;
mod wire;

pub(crate) use handover::Parcel;
pub use journal::Cancellation;
pub(crate) use journal::{Depth, Halt, Sounding};
pub(crate) use overlap::Part;
pub(crate) use region::Region;
pub(crate) use sweep::{Outset, Swept};

use crate::dispenser::Dispenser;
use crate::numeric::random::Random;
use crate::program::effects::Effects;
use crate::program::sight::World;
use crate::program::traits::{Traits, first_handlers, shared_fields};
use crate::program::{Fields, Handler, HandlerId, Program, Status};
use crate::queue::{agenda::Agenda, calendar::Calendar};
use crate::topology::{EntityId, layout::Place};
use books::Books;
use event::{Changes, Event, Letter, Streak};
use setup::{Draw, Setup};
use std::collections::{BinaryHeap, HashMap};

pub(crate) struct Kernel<M: Program> {
    world: World<M>,
    setup: Setup,
    seed: Random,

    /// By place. Of a ghost, only the shared fields mean anything.
    states: Vec<M::State>,
    columns: columns::Columns<M::Message>,
    streaks: HashMap<EntityId, Streak>,

    mail: Calendar<Letter<M>>,
    agenda: Agenda,
    /// The rate at which each slot's rejection-free time was drawn.
    rates: Vec<f64>,
    dispenser: Option<Dispenser>,
    /// Events whose keys need more than a time and a rank: those within a step, and changes to ghosts.
    step: BinaryHeap<Event<M>>,

    effects: Effects<M>,
    /// Mirrors' lists, kept for their allocations.
    spare_changes: Vec<Changes<M>>,
    /// By kind, room for a state, such as what an entity that is its own neighbour sees of itself.
    stand_ins: Vec<Option<M::State>>,
    digests: [u64; 64],
    watchers: Vec<(EntityId, Place, u32)>,
    /// Whether anything but other regions needs to know which shared fields an event has changed.
    compares: bool,
    prefetching: prefetch::Prefetching,
    ahead: prefetch::Ahead,
    mode: Mode,
    /// Empty unless promises, sweeps or observers go through it.
    rim: Vec<Place>,
    strip: strips::Strip<M>,
    sweep: sweep::Sweep,
    journal: journal::Journal<M>,
    savepoint: Option<savepoint::Savepoint<M>>,
    books: Books,
}

/// What the kernel is in the middle of, where that changes the way it routes effects.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Ordered,
    /// Nothing has happened yet, so a zero delay starts a step of its own.
    Starting,
    /// Entities run one after another, each up to this time.
    Strip(f64),
    /// Ghosts are overwritten, with no need for timed changes.
    Sweep,
}

impl<M: Program> Kernel<M> {
    const TRAITS: Traits = Traits::of(M::KINDS);
    const SHARED: [Fields; 64] = shared_fields(M::KINDS);
    const FIRST_HANDLERS: [usize; 64] = first_handlers(M::KINDS);

    #[inline(always)]
    fn declared(handler: HandlerId) -> &'static Handler {
        &M::KINDS[handler.kind].handlers[handler.index]
    }

    /// The handler's index among the agenda's lanes.
    #[inline(always)]
    fn lane(handler: HandlerId) -> usize {
        Self::FIRST_HANDLERS[handler.kind] + handler.index
    }

    #[inline(always)]
    fn draw(&self, handler: HandlerId) -> Draw {
        self.setup.draws[Self::lane(handler)]
    }

    #[inline(always)]
    fn kind(&self, place: Place) -> usize {
        if M::KINDS.len() == 1 { 0 } else { M::kind(&self.states[place.index()]) }
    }

    #[inline(always)]
    fn status(&self, place: Place) -> Status {
        if Self::TRAITS.retires {
            self.columns.statuses[self.world.layout.own_index(place)]
        } else {
            Status::Active
        }
    }
}

/// Visits the handlers of a kind. The first few are spelt out, so that each visit is compiled
/// with its handler's declarations known.
macro_rules! each_handler {
    ($kind:expr, |$id:ident| $visit:expr) => {{
        let kind: usize = $kind;
        let count = M::KINDS[kind].handlers.len();
        $crate::kernel::each_handler!(@one kind, count, $id, $visit, 0 1 2 3);
        for index in 4..count {
            let $id = $crate::program::HandlerId { kind, index };
            $visit;
        }
    }};
    (@one $kind:ident, $count:ident, $id:ident, $visit:expr, $($index:literal)*) => {$(
        if M::KINDS.len() > 1 || $index < const { M::KINDS[0].handlers.len() } {
            if $index < $count {
                let $id = $crate::program::HandlerId { kind: $kind, index: $index };
                $visit;
            }
        }
    )*};
}
use each_handler;
