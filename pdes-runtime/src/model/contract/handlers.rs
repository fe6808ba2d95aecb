//! What `#[handlers]` implements. The model's derive dispatches to it.

use super::anatomy::Anatomy;
use crate::model::diagnostics::{After, Checked};
use crate::model::kinds::Model;
use crate::model::storage::{Annex, Saved, TABLE, Whole};
use crate::output::{Frame, ledger::Output, scan::Scan};
use crate::picture::Canvas;
use crate::process::plumbing::Guests;
use crate::program::{
    Birth, Block, Envelope, Handler, Kind, Program, Scope, Sight, Threaded, Tracking, TypeProbe,
};

/// A model's enums of shared fields and of messages, as far as they concern `K`.
#[diagnostic::on_unimplemented(
    message = "the model `{Self}` does not list `{K}` among its entities",
    note = "add `{K}` to `#[model(entities(..))]` on `{Self}`"
)]
pub trait Wraps<K: Handlers>: Model {
    /// The shared fields, if they are of this kind.
    fn shared(shared: &mut Self::Shared) -> Option<&mut SharedOf<K>>;
    /// The model's form of a message for this kind.
    fn message(message: K::Message) -> Self::Message;
}

/// The shared fields of a kind, as its model keeps them.
pub type SharedOf<K> = Whole<<K as Anatomy>::Shared>;

/// The messages of a kind.
pub type MessageOf<K> = <K as Handlers>::Message;

/// A type with a `#[handlers]` block. Unlike [`Handlers`], it is a valid bound on any type.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no handlers",
    label = "each kind needs them",
    note = "put `#[handlers]` on an `impl {Self} {{ .. }}` block, which may be empty",
    note = "the struct itself needs `#[derive(Entity)]`"
)]
pub trait HasBlock {
    /// [`Handlers::Kind`]. The block and the model both go through this.
    type Kind;

    /// See [`Checked`].
    const CHECK: bool = true;
    /// Like `CHECK`, but it also fails if the block's own check did.
    const SOUND: Option<fn() -> Self::Kind> = None;
}

#[diagnostic::do_not_recommend]
#[allow(
    clippy::needless_maybe_sized,
    reason = "a struct of no fixed size is refused once, by its derive"
)]
impl<K: Handlers + ?Sized> HasBlock for K {
    type Kind = K::Kind;
}

/// `K`, if it is a kind with one block. If not, that is the only error about `K`.
pub type KindOf<K, const CHECK: bool> = GenericKind<Checked<K, CHECK>>;

/// The same for a generic kind, which cannot appear in a constant.
pub type GenericKind<K> = <After<OneBlockEach, K> as HasBlock>::Kind;

/// Of a kind with two blocks, the compiler says only that this trait is implemented twice. So its
/// name is the advice.
pub trait MergeIntoOneHandlersBlock {
    /// Once the compiler has refused two implementations, it evaluates this for no type.
    const CHECK: bool = true;
}

impl MergeIntoOneHandlersBlock for () {}

/// `()`, unless some kind has two blocks.
pub type OneBlockEach = Checked<(), { <() as MergeIntoOneHandlersBlock>::CHECK }>;

/// What `#[handlers]` knows. Each default is for a kind that has no such method.
///
/// The names avoid likely names of parameters, such as `rate`, or the compiler would suggest the
/// function where a modeler forgets `model.`.
///
/// It is implemented with [`OneBlockEach`] for `Unit`, so that two blocks do not clash here too.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no handlers",
    label = "each kind needs them",
    note = "put `#[handlers]` on an `impl {Self} {{ .. }}` block, which may be empty"
)]
pub trait Handlers<Unit = ()>: Anatomy {
    /// `Self`, checked to be a kind of entity.
    type Kind;
    /// A message together with the handler that receives it.
    type Message: crate::Data
        + crate::program::Recycled
        + crate::model::storage::SavedParts
        + Threaded;
    /// What it keeps beside its fields: `()`, or a table of processes.
    type Guests: Guests<Self>;

    /// The handlers and their declarations.
    const HANDLERS: &'static [Handler];
    /// The kind's part of the dependency graph.
    const KIND: Kind = Kind {
        name: Self::NAME,
        fields: Self::FIELDS,
        handlers: Self::HANDLERS,
        marked: Self::MARKED,
        has_objects: Self::HAS_OBJECTS,
    };
    /// The observables on fields.
    const FIELD_OUTPUTS: &'static [Output] = Self::OUTPUTS;
    /// The observables on methods.
    const METHOD_OUTPUTS: &'static [Output] = &[];
    /// Whether an observable, the drawing or a snapshot reads neighbours.
    const OBSERVES_NEIGHBORS: bool = false;
    /// Whether it keeps a table of processes.
    const HOSTS: bool = !Self::Guests::IS_NOTHING;
    /// Whether the kind draws itself.
    const DRAWS: bool = false;
    /// Whether it lists objects for snapshots.
    const HAS_OBJECTS: bool = false;

    /// The least delay of what the handler sends.
    #[inline(always)]
    fn lookahead_of(_: &Self::Model, _: usize) -> f64 {
        0.0
    }

    /// The bound on the handler's rate.
    #[inline(always)]
    fn bound_of(_: &Self::Model, _: usize) -> Option<f64> {
        None
    }

    /// The handler's rate.
    #[inline(always)]
    fn rate_of(&self, _: usize, _: &Sight<'_, Self::Model>) -> f64 {
        0.0
    }

    /// See [`Program::is_enabled`].
    #[inline(always)]
    fn is_enabled(&self, _: usize, _: &Self::Model) -> bool {
        true
    }

    /// See [`Program::rate_reach`].
    #[inline(always)]
    fn rate_reach(&self, _: usize, _: &Sight<'_, Self::Model>) -> u8 {
        u8::MAX
    }

    /// The rate at a time, if it reads the time.
    #[inline(always)]
    fn rate_at(&self, _: usize, _: &Sight<'_, Self::Model>, _: f64) -> f64 {
        0.0
    }

    /// What bounds such a rate at a time.
    #[inline(always)]
    fn envelope_of(&self, _: usize, _: &Sight<'_, Self::Model>, _: f64) -> Envelope {
        Envelope::NONE
    }

    /// Runs a handler that takes no message.
    #[inline(always)]
    fn handle(&mut self, _: usize, _: &mut Scope<'_, Self::Model>) {}

    /// The handler that a message is for.
    #[inline(always)]
    fn receiver(_: &Self::Message) -> usize {
        0
    }

    /// Whether the message's guard lets it in.
    #[inline(always)]
    fn accepts(&self, _: &Self::Model, _: &Self::Message) -> bool {
        true
    }

    /// Runs a message handler.
    #[inline(always)]
    fn receive(&mut self, _: Self::Message, _: &mut Scope<'_, Self::Model>) {}

    /// Adds the terms of the observables on methods.
    #[inline(always)]
    fn observe_methods(&self, _: &Sight<'_, Self::Model>, _: f64, _: &mut Scan<'_>) {}

    /// The width of the bins of the histogram with this name, if a method declares it.
    fn method_bin_width(_: &Self::Model, _: &str) -> Option<f64> {
        None
    }

    /// The names of the row of sums with this name, if a method declares it.
    fn method_labels(_: &Self::Model, _: &str) -> Option<Vec<String>> {
        None
    }

    /// The names of the row of sums with this name, if the kind declares it.
    fn scan_labels(model: &Self::Model, name: &str) -> Option<Vec<String>> {
        Self::labels(model, name).or(Self::method_labels(model, name))
    }

    /// The initial state.
    #[inline(always)]
    fn born(birth: &mut Birth<'_, Self::Model>) -> Whole<Self, Self::Guests> {
        Whole(Self::create(birth), Guests::vacant())
    }

    /// [`handle`](Self::handle), with the table at hand.
    #[inline(always)]
    fn handle_in(
        state: &mut Whole<Self, Self::Guests>,
        handler: usize,
        scope: &mut Scope<'_, Self::Model>,
    ) {
        if !Self::HOSTS {
            return state.0.handle(handler, scope);
        }
        state.1.attend(&mut state.0, handler, scope, |it, scope| it.handle(handler, scope));
    }

    /// [`receive`](Self::receive), likewise.
    #[inline(always)]
    fn receive_in(
        state: &mut Whole<Self, Self::Guests>,
        message: Self::Message,
        scope: &mut Scope<'_, Self::Model>,
    ) {
        if !Self::HOSTS {
            return state.0.receive(message, scope);
        }
        let handler = Self::receiver(&message);
        state.1.attend(&mut state.0, handler, scope, |it, scope| it.receive(message, scope));
    }

    /// The name and the type of each field, and of the table.
    fn state_probes() -> Vec<(&'static str, TypeProbe)> {
        let table: (_, TypeProbe) = (TABLE, <Self::Guests as Saved>::probe);
        Self::probes().into_iter().chain(Self::HOSTS.then_some(table)).collect()
    }

    /// See [`Program::check_state`].
    #[inline]
    fn check_state(state: &Whole<Self, Self::Guests>) -> Result<(), String> {
        if Self::HOSTS {
            state.1.check_saving(TABLE, |_, _| true)?;
        }
        state.0.check_parts()
    }

    /// See [`Program::duplicate_fields`].
    fn duplicate_fields(state: &Whole<Self, Self::Guests>) -> Whole<Self, Self::Guests> {
        Whole(state.0.duplicate(), Guests::vacant())
    }

    /// See [`Program::blocks`].
    #[inline(always)]
    fn state_blocks(state: &Whole<Self, Self::Guests>, visit: &mut impl FnMut(Block)) {
        state.0.blocks(visit);
        state.1.table_blocks(visit);
    }

    /// See [`Program::each_process`].
    fn each_process(
        state: &Whole<Self, Self::Guests>,
        visit: &mut dyn FnMut(&'static str, &'static str),
    ) {
        state.1.each_process(visit);
    }

    /// See [`Program::track`].
    #[inline]
    fn track(
        state: &mut Whole<Self, Self::Guests>,
        saved: &mut Whole<Self, Self::Guests>,
        tracking: Tracking,
    ) {
        match tracking {
            Tracking::Begin => saved.0.copy_from(&state.0),
            Tracking::End => {}
            Tracking::Undo => std::mem::swap(&mut state.0, &mut saved.0),
        }
        state.1.track(&mut saved.1, tracking);
    }

    /// Adds the terms of all its observables.
    #[inline(always)]
    fn scan(&self, sight: &Sight<'_, Self::Model>, time: f64, scan: &mut Scan<'_>) {
        self.observe(scan);
        self.observe_methods(sight, time, scan);
    }

    /// The width of the bins of the histogram with this name, if the kind declares it.
    fn scan_width(model: &Self::Model, name: &str) -> Option<f64> {
        Self::bin_width(model, name).or(Self::method_bin_width(model, name))
    }

    /// Draws the entity.
    fn draw(&self, _: &Sight<'_, Self::Model>, _: f64, _: &mut Canvas) {}

    /// Adds its objects to a snapshot.
    fn list_objects(&self, _: &Sight<'_, Self::Model>, _: f64, _: &mut Frame) {}
}

/// The model's form of a message for `K`.
#[inline(always)]
pub fn wrap<K: Handlers<Model: Wraps<K>>>(message: K::Message) -> <K::Model as Program>::Message {
    <K::Model as Wraps<K>>::message(message)
}

/// Reports a state and a message, or two states, of different kinds. Typed addresses rule it out.
#[cold]
#[track_caller]
pub fn wrong_kind() -> ! {
    panic!("the entity is not of the kind that its number says")
}
