//! The states of a region's entities, and the one place where a model's handlers and rates are called.

use super::columns::{Columns, Streaks};
use super::setup::{BIRTH_STREAM, SETUP_STREAM};
use crate::memory::roomy;
use crate::numeric::{after, random::Random};
use crate::program::constants::Constants;
use crate::program::effects::{Breach, Effects, Promise};
use crate::program::others::Others;
use crate::program::sight::{Setups, Sight, Subject, World};
use crate::program::{Birth, HandlerId, Program, Scope, Status, panics};
use crate::topology::EntityId;
use crate::topology::layout::{Edges, Layout, Place};
use crate::{Error, ErrorKind, Result};

pub(crate) struct Entities<M: Program> {
    /// By place. Of a ghost, only the shared fields mean anything.
    pub(crate) states: Vec<M::State>,
    pub(crate) columns: Columns<M::Message>,
    pub(crate) streaks: Streaks,
    /// By kind, what an entity that is its own neighbour sees of itself while its handler runs.
    stand_ins: Vec<Option<M::State>>,
}

/// A handler about to be called.
pub(crate) struct Call<'a> {
    pub(crate) handler: HandlerId,
    pub(crate) id: EntityId,
    pub(crate) place: Place,
    pub(crate) now: f64,
    pub(crate) random: Random,
    pub(crate) sender: EntityId,
    /// The edge whose clock fired, or whose neighbour changed.
    pub(crate) subject: Option<u32>,
    /// The entity's edges, if the caller has them at hand.
    pub(crate) edges: Option<Edges<'a>>,
}

impl<M: Program> Entities<M> {
    pub(super) fn new(world: &World<M>, seed: &Random) -> Result<Self> {
        let (layout, mut states) = (&world.layout, roomy(world.layout.held().len()));
        let (births, setups) = streams::<M>(seed);
        let create = |place| create(world, &births, &setups, place);
        panics::catch(|| states.extend(layout.held().map(create)))
            .map_err(|panic| stillborn(layout.id(Place(states.len() as u32)), &panic))?;
        Ok(Self {
            states,
            columns: Columns::new(M::TRAITS, layout.own().len()),
            streaks: Streaks::default(),
            stand_ins: M::KINDS.iter().map(|_| None).collect(),
        })
    }

    /// Creates them all again, with another seed. `compare` sees each old state beside its new one.
    pub(super) fn renew(
        &mut self,
        world: &World<M>,
        seed: &Random,
        mut compare: impl FnMut(Place, &M::State, &M::State),
    ) -> Result<()> {
        let ((births, setups), mut reached) = (streams::<M>(seed), Place(0));
        let renew = || {
            for (place, state) in world.layout.held().zip(&mut self.states) {
                reached = place;
                let new = create(world, &births, &setups, place);
                compare(place, state, &new);
                *state = new;
            }
        };
        panics::catch(renew).map_err(|panic| stillborn(world.layout.id(reached), &panic))?;
        (self.columns, self.streaks) =
            (Columns::new(M::TRAITS, world.layout.own().len()), Streaks::default());
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn kind(&self, place: Place) -> usize {
        if M::HAS_ONE_KIND { 0 } else { M::kind(&self.states[place.index()]) }
    }

    /// One of the handlers of the entity's kind.
    #[inline(always)]
    pub(crate) fn handler(&self, place: Place, index: u16) -> HandlerId {
        HandlerId { kind: self.kind(place), index: index.into() }
    }

    #[inline(always)]
    pub(crate) fn status(&self, layout: &Layout, place: Place) -> Status {
        if M::RETIRES { self.columns.statuses[layout.own_index(place)] } else { Status::Active }
    }

    /// Calls a handler, and leaves what it asks for in `effects`.
    #[inline(always)]
    pub(crate) fn call(
        &mut self,
        world: &World<M>,
        call: Call<'_>,
        effects: &mut Effects<M>,
        body: impl FnOnce(&mut M::State, &mut Scope<'_, M>),
    ) {
        let mut silent_until = 0.0;
        if M::HAS_PROMISES {
            let promise = &mut self.columns.promises[world.layout.own_index(call.place)];
            silent_until = promise.silent_until.max(after(call.now, promise.delay));
            *promise = Promise { silent_until, delay: 0.0 };
        }
        let mut stand_in = None;
        if const { M::IS_COUPLED || M::TRAITS.starts_by_looking } && world.layout.has_loops {
            stand_in = Some(copy_over::<M>(
                &self.states[call.place.index()],
                &mut self.stand_ins[call.handler.kind],
            ));
        }
        let (state, others) = Others::around(&mut self.states, call.place, stand_in);
        call.on(world, state, others, silent_until, effects, body);
    }
}

/// What entities are created from: a stream for each, and a setup for each kind.
fn streams<M: Program>(seed: &Random) -> (Random, Setups) {
    (seed.fork(BIRTH_STREAM), Setups::new(M::KINDS.len(), seed.fork(SETUP_STREAM)))
}

#[inline(always)]
fn create<M: Program>(
    world: &World<M>,
    births: &Random,
    setups: &Setups,
    place: Place,
) -> M::State {
    let (model, shape, id) = (&**world.model, &world.layout.shape, world.layout.id(place));
    M::create(&mut Birth { model, shape, setups, id, random: births.fork(id.0.into()) })
}

fn stillborn(id: EntityId, panic: &str) -> Error {
    Error::new(ErrorKind::Fault, format!("creating entity {id} panicked: {panic}"))
}

/// Copies a state, into the allocations of an older copy of the same kind if there is one.
#[inline(never)]
fn copy_over<'a, M: Program>(state: &M::State, old: &'a mut Option<M::State>) -> &'a M::State {
    let copy = old.get_or_insert_with(|| M::duplicate(state));
    M::copy(state, copy);
    copy
}

impl Call<'_> {
    /// Calls the handler on `state`. A panic becomes a breach in `effects`.
    #[inline(always)]
    pub(crate) fn on<M: Program>(
        self,
        world: &World<M>,
        state: &mut M::State,
        others: Others<'_, M::State>,
        silent_until: f64,
        effects: &mut Effects<M>,
        body: impl FnOnce(&mut M::State, &mut Scope<'_, M>),
    ) {
        let Self { handler, id, place, now, random, sender, subject, edges } = self;
        let subject = subject.map(|edge| Subject { edge, end: None });
        let sight = Sight { world, id, place, others, subject, edges, bulk: None };
        let outcome = panics::catch(|| {
            let lookahead = sight.model().lookahead(handler);
            let hosting = None;
            let mut scope =
                Scope { sight, now, random, sender, lookahead, silent_until, effects, hosting };
            body(state, &mut scope);
        });
        if let Err(panic) = outcome {
            effects.refuse(Breach::Panic(panic));
        }
    }
}

/// Evaluates a clock's rate, and checks it against its bound.
///
/// `view` gives the entity and what it sees. As a closure it makes each caller's copy of this function
/// distinct, and LLVM inlines code whose panics are caught only into a sole caller.
#[inline(always)]
pub(crate) fn checked_rate<'a, M: Program>(
    handler: HandlerId,
    bound: f64,
    view: impl FnOnce() -> (&'a M::State, Sight<'a, M>),
) -> Result<f64, Breach> {
    let rate = panics::catch(
        #[inline(always)]
        || {
            let (state, sight) = view();
            M::rate(handler.index, state, &sight)
        },
    );
    match rate {
        // Most terms of a sum are a literal zero, for which the compiler then drops the test.
        Ok(rate) if (M::SUMS_RATES && rate == 0.0) || (0.0..=bound).contains(&rate) => Ok(rate),
        Ok(rate) => Err(Breach::Rate { rate, bound }),
        Err(panic) => Err(Breach::Panic(panic)),
    }
}
