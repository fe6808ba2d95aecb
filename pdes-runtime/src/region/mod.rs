//! A region: the entities that one worker owns, ghosts of their neighbours, and all that is pending
//! for them.
//!
//! Each part of that state is a type with its own fields. [`event`] is the one way to run an event
//! on them, and the executors choose which event comes next.

mod activity;
mod any;
pub(crate) mod clocks;
pub(crate) mod columns;
pub(crate) mod entities;
pub(crate) mod event;
mod fingerprint;
pub(crate) mod image;
pub(crate) mod outbox;
pub(crate) mod outputs;
pub(crate) mod packet;
pub(crate) mod pending;
pub(crate) mod prefetch;
pub(crate) mod records;
mod restart;
pub(crate) mod restore;
mod scan;
pub(crate) mod setup;
pub(crate) mod transfer;
pub(crate) mod undo;
pub(crate) mod waiting;

pub(crate) use activity::Activity;
pub(crate) use any::AnyRegion;

use crate::Result;
use crate::numeric::random::Random;
use crate::output::ledger::Ledger;
use crate::program::constants::Constants;
use crate::program::{Program, effects::Effects, sight::World};
use crate::topology::{EntityId, shape::Shape};
use clocks::Clocks;
use entities::Entities;
use fingerprint::IdleDigests;
use outbox::Outbox;
use outputs::Outputs;
use pending::Pending;
use prefetch::Prefetcher;
use setup::{Setup, Tracing};
use std::any::Any;

/// Whether this build has a back end that runs several regions.
pub(crate) const PARALLEL: bool = cfg!(any(feature = "conservative", feature = "relaxation"));

pub(crate) struct Region<M: Program> {
    pub(crate) world: World<M>,
    pub(crate) setup: Setup,
    /// The generator from which every stream is derived.
    pub(crate) seed: Random,

    pub(crate) entities: Entities<M>,
    pub(crate) pending: Pending<M>,
    pub(crate) clocks: Clocks<M>,
    pub(crate) outputs: Outputs,
    pub(crate) outbox: Outbox,

    /// What the running handler has asked for. It is empty between events.
    pub(crate) effects: Effects<M>,
    pub(crate) prefetcher: Prefetcher,
    /// Only a region that has been restarted may have them.
    idle_digests: Option<IdleDigests>,
}

impl<M: Program> Region<M> {
    /// A region with its entities created, and nothing pending.
    pub(crate) fn new(world: World<M>, setup: Setup) -> Result<Self> {
        let (layout, seed) = (&world.layout, Random::new(setup.seed));
        let clocks = Clocks::new(layout, &setup, &seed);
        if let Shape::Graph(lists) = &layout.shape
            && M::WATCHES_EDGES
            && (clocks.follows_rates() || M::HAS_CHANGE_HANDLERS)
        {
            // Built now, this also serves as the list of watchers, which would otherwise be built too.
            lists.edges_to();
        }
        let entities = Entities::new(&world, &seed)?;
        let ledger = Ledger::new(M::OUTPUTS, |output| world.model.bin_width(output));
        Ok(Self {
            prefetcher: Prefetcher::new(&world, &entities.states, clocks.queue.slots.len()),
            idle_digests: None,
            entities,
            pending: Pending::new(),
            clocks,
            outputs: Outputs::new(ledger),
            outbox: Outbox::new(),
            effects: Effects::new(setup.records),
            world,
            setup,
            seed,
        })
    }

    /// The region must be of this model.
    pub(crate) fn unerased(region: Box<dyn AnyRegion>) -> Box<Self> {
        let region: Box<dyn Any> = region;
        region.downcast().expect("the region is of this model")
    }

    /// The state of an entity that it holds.
    pub(crate) fn state(&self, id: EntityId) -> &M::State {
        &self.entities.states[self.world.layout.place(id).index()]
    }

    /// Whether a rate, a change handler or the trace must know which shared fields an event changes.
    /// If not, only the ghosts in other regions care.
    #[inline(always)]
    pub(crate) fn observes_changes(&self) -> bool {
        M::HAS_CHANGE_HANDLERS
            || (M::WATCHES && self.clocks.follows_rates())
            || self.setup.tracing != Tracing::Off
    }
}
