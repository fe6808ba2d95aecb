//! Builds a kernel.

use super::{Kernel, Mode, guard, journal::Journal, strips::Strip};
use super::{books::Books, columns::Columns, prefetch::Ahead};
use crate::dispenser::{Dispenser, Method, Stream};
use crate::memory::{filled, roomy_with_spare};
use crate::numeric::random::Random;
use crate::output::ledger::Ledger;
use crate::program::effects::Effects;
use crate::program::sight::{Setups, World};
use crate::program::traits::all_handlers;
use crate::program::{Birth, Program, Trigger};
use crate::queue::agenda::Agenda;
use crate::queue::calendar::Calendar;
use crate::queue::slots::Slots;
use crate::topology::layout::{Layout, Place};
use crate::topology::{EntityId, shape::Shape};
use crate::{Error, ErrorKind, Result};

/// How a handler's next time is found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Draw {
    /// It is no Poisson handler.
    None,
    Thinned {
        bound: f64,
    },
    /// The bound is only checked; without one it is the greatest finite number.
    RejectionFree {
        bound: f64,
    },
    Dispensed {
        bound: f64,
    },
}

/// How much a run tells of each committed event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tracing {
    /// Nothing.
    #[default]
    Off,
    /// Its time, entity, handler and effects.
    Events,
    /// Those, and the entity's state afterwards.
    States,
}

/// What every region of a run is told.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub(crate) seed: u64,
    /// For every handler of every kind, in order.
    pub(crate) draws: Vec<Draw>,
    pub(crate) dispenser: Option<Method>,
    /// The least delay of any message between entities; infinite if there are none.
    pub(crate) lookahead: f64,
    /// Whether the protocol runs events that it may undo, and so commits as it goes.
    pub(crate) speculates: bool,
    pub(crate) records: bool,
    pub(crate) tracing: Tracing,
}

impl Setup {
    /// Whether some clock is rejection-free, so that a region keeps a rate for each slot.
    pub(super) fn renews(&self) -> bool {
        self.draws.iter().any(|draw| matches!(draw, Draw::RejectionFree { .. }))
    }
}

/// Labels of the random streams that belong to no event.
const BIRTH: u64 = 1 << 63;
const DISPENSER: u64 = 1 << 63 | 1;
const SETUP: u64 = 1 << 63 | 2;

/// Addresses for entities that may come, so that a border that moves needs no second array.
fn spare_rows(layout: &Layout) -> usize {
    let own = layout.own().len();
    (own / 2).min(layout.entities() as usize - own)
}

impl<M: Program> Kernel<M> {
    /// A kernel with its entities created, and nothing pending.
    pub(crate) fn new(world: World<M>, setup: Setup) -> Result<Self> {
        let (layout, traits, seed) = (&world.layout, Self::TRAITS, Random::new(setup.seed));
        let (slots, renews) = (Self::slots(layout), setup.renews());
        let stream = Stream { random: seed.fork(DISPENSER), since: 0.0, next: None };
        let dispenser = setup.dispenser.map(|method| Dispenser::new(method, slots.len(), stream));
        let follows_rates = traits.watches && (renews || dispenser.is_some());
        if let Shape::Graph(lists) = &layout.shape
            && traits.watches_edges
            && (follows_rates || traits.change_handlers)
        {
            // Now, or whoever needs only the watchers would turn the graph round a second time.
            lists.edges_to();
        }
        let states = Self::create(&world, &seed)?;
        let prefetching = Self::prefetching(&world, &states, slots.len());
        let ahead = Ahead::new::<M>(&layout.shape, &states);
        let spare_slots = slots.len() / layout.own().len().max(1) * spare_rows(layout);
        Ok(Self {
            states,
            columns: Columns::new(traits, layout.own().len(), spare_rows(layout)),
            streaks: Default::default(),
            mail: Calendar::new(),
            rates: filled(0.0, if renews { slots.len() } else { 0 }),
            agenda: Agenda::new(slots, traits.timers || dispenser.is_none(), spare_slots),
            dispenser,
            step: Default::default(),
            effects: Effects::new(setup.records),
            spare_changes: Vec::new(),
            stand_ins: M::KINDS.iter().map(|_| None).collect(),
            digests: [0; 64],
            watchers: Vec::new(),
            compares: follows_rates || traits.change_handlers || setup.tracing != Tracing::Off,
            prefetching,
            ahead,
            mode: Mode::Ordered,
            rim: Self::rim(layout),
            strip: Strip::new(),
            sweep: Default::default(),
            journal: Journal::default(),
            savepoint: None,
            books: Books::new(Self::blank_ledger(&world.model), layout.owners.regions()),
            world,
            setup,
            seed,
        })
    }

    pub(super) fn rim(layout: &Layout) -> Vec<Place> {
        let is_used = Self::TRAITS.promises || Self::SWEEPS || M::OBSERVES_NEIGHBORS;
        if is_used && layout.has_rim { layout.rim() } else { Vec::new() }
    }

    pub(super) fn slots(layout: &Layout) -> Slots {
        let timed = all_handlers(M::KINDS).map(|(id, handler)| match handler.trigger {
            Trigger::Timer => (id, handler.priority, Some(false)),
            Trigger::Poisson(clock) => (id, handler.priority, Some(clock.per_edge)),
            _ => (id, handler.priority, None),
        });
        Slots::new(layout, timed)
    }

    pub(crate) fn blank_ledger(model: &M) -> Ledger {
        Ledger::new(M::OUTPUTS, |output| model.bin_width(output))
    }

    fn create(world: &World<M>, seed: &Random) -> Result<Vec<M::State>> {
        let (layout, births) = (&world.layout, seed.fork(BIRTH));
        let setups = Setups::new(M::KINDS.len(), seed.fork(SETUP));
        let mut states = roomy_with_spare(layout.held().len(), spare_rows(layout));
        let create = |id: EntityId| {
            M::create(&mut Birth {
                model: &*world.model,
                shape: &layout.shape,
                setups: &setups,
                id,
                random: births.fork(id.0.into()),
            })
        };
        match guard::catch(|| states.extend(layout.held().map(|place| create(layout.id(place))))) {
            Ok(()) => Ok(states),
            Err(panic) => {
                let id = layout.id(Place(states.len() as u32));
                Err(Error::new(ErrorKind::Fault, format!("creating entity {id} panicked: {panic}")))
            }
        }
    }
}
