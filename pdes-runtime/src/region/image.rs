//! The image of a region: all that is committed, for checkpoints, fingerprints and savepoints.
//!
//! [`Image::of`] is the one list of what that is. It can be read an entity at a time, as an
//! [`EntityImage`], or copied in bulk, as an [`ImageCopy`].

use super::Region;
use super::clocks::Clocks;
use super::columns::{Columns, Streak, Streaks};
use super::entities::Entities;
use super::pending::Message;
use super::waiting::InOrder;
use crate::program::constants::Constants;
use crate::program::{Program, SpareMessages, Status, effects::Promise};
use crate::queue::calendar::Calendar;
use crate::topology::EntityId;
use crate::topology::layout::{Layout, Place};
use serde::{Deserialize, Serialize, Serializer};
use smallvec::SmallVec;

/// A region at rest: no step is under way, and no packet is in flight.
pub(crate) struct Image<'a, M: Program> {
    pub(crate) layout: &'a Layout,
    pub(crate) entities: &'a Entities<M>,
    pub(crate) clocks: &'a Clocks<M>,
    pub(crate) messages: &'a Calendar<Message<M>>,
}

/// One owned entity. Checkpoints hold these as they serialize, so that cannot change.
#[derive(Serialize)]
#[serde(bound = "")]
pub(crate) struct EntityImage<'a, M: Program> {
    pub(crate) id: EntityId,
    pub(crate) state: Stored<'a, M>,
    pub(crate) standing: Standing,
    pub(crate) waiting: InOrder<'a, M::Message>,
}

/// What a region keeps for an entity beside its state and its waiting messages.
#[derive(Serialize, Deserialize)]
pub(crate) struct Standing {
    /// Its timers and clocks, in order of handler and then of edge.
    pub(crate) times: SmallVec<[f64; 4]>,
    pub(crate) sent: u64,
    pub(crate) status: Status,
    pub(crate) promise: Option<Promise>,
    pub(crate) streak: Option<Streak>,
}

/// A state, as serde sees it.
pub(crate) struct Stored<'a, M: Program>(pub(crate) &'a M::State);

impl<M: Program> Serialize for Stored<'_, M> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        M::store(self.0, serializer)
    }
}

impl<'a, M: Program> Image<'a, M> {
    pub(crate) fn of(Region { world, entities, clocks, pending, .. }: &'a Region<M>) -> Self {
        Self { layout: &world.layout, entities, clocks, messages: &pending.messages }
    }

    #[inline(always)]
    pub(crate) fn entity(&self, place: Place) -> EntityImage<'a, M> {
        let Self { layout, entities, clocks, .. } = *self;
        let (id, row, columns) = (layout.id(place), layout.own_index(place), &entities.columns);
        let mut times = SmallVec::new();
        clocks.each(layout, entities.kind(place), place, |_, due| times.push(due.time));
        let standing = Standing {
            times,
            sent: columns.sent.get(row).copied().unwrap_or(0),
            status: entities.status(layout, place),
            promise: columns.promises.get(row).copied(),
            streak: entities.streaks.get(id),
        };
        let waiting = InOrder(if M::HAS_GUARDS { columns.waiting.get(row) } else { None });
        EntityImage { id, state: Stored(&entities.states[place.index()]), standing, waiting }
    }

    /// Copies all of it, into the allocations of an old copy.
    pub(crate) fn copy_into(&self, copy: &mut ImageCopy<M>) {
        let Self { entities, clocks, messages, .. } = *self;
        copy_states::<M>(&entities.states, &mut copy.states);
        copy.columns.copy(&entities.columns);
        copy.streaks.clone_from(&entities.streaks);
        copy.times.clone_from(&clocks.queue.times);
        copy.rates.clone_from(&clocks.rates);
        if M::HAS_MESSAGES {
            let ImageCopy { messages: copies, spare, .. } = copy;
            copies.drain(..).for_each(|old| spare.keep(old.body));
            copies.reserve(messages.len());
            messages.for_each(&mut |message| copies.push(message.copy_with(spare)));
        }
    }
}

/// An image that owns its contents, ghosts included. They are values, so they need not survive serde.
pub(crate) struct ImageCopy<M: Program> {
    states: Vec<M::State>,
    columns: Columns<M::Message>,
    streaks: Streaks,
    times: Vec<f64>,
    rates: Vec<f64>,
    messages: Vec<Message<M>>,
    spare: SpareMessages,
}

impl<M: Program> ImageCopy<M> {
    pub(crate) fn new() -> Self {
        Self {
            states: Vec::new(),
            columns: Columns::new(M::TRAITS, 0),
            streaks: Streaks::default(),
            times: Vec::new(),
            rates: Vec::new(),
            messages: Vec::new(),
            spare: SpareMessages::default(),
        }
    }

    /// Puts the region back as it was.
    pub(crate) fn restore(
        &self,
        Region { entities, pending, clocks, effects, .. }: &mut Region<M>,
    ) {
        let Self { states, columns, streaks, times, rates, messages, spare: _ } = self;
        copy_states::<M>(states, &mut entities.states);
        entities.columns.copy(columns);
        entities.streaks.clone_from(streaks);
        clocks.queue.reload(times);
        clocks.rates.clone_from(rates);
        pending.step.clear();
        if M::HAS_MESSAGES {
            let spare = &mut effects.spare_messages;
            pending.messages.drain(|old| spare.keep(old.body));
            messages.iter().for_each(|message| pending.messages.push(message.copy_with(spare)));
        }
    }
}

fn copy_states<M: Program>(states: &[M::State], copies: &mut Vec<M::State>) {
    states.iter().zip(copies.iter_mut()).for_each(|(state, old)| M::copy(state, old));
    copies.extend(states[copies.len()..].iter().map(M::duplicate));
}
