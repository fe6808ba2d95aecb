//! One kind's share of the contract. The model's derive dispatches to these.

use super::{Index, Struct, Whole};
use crate::language::{Entity, Model};
use crate::output::ledger::{Ledger, Output};
use crate::picture::Canvas;
use crate::program::{Birth, Field, Handler, Kind, Program, Scope, Sight};

/// A model that lists `K` among its entities.
#[diagnostic::on_unimplemented(
    message = "the model `{Self}` does not list `{K}` among its entities",
    note = "add `{K}` to `#[model(entities(..))]` on `{Self}`"
)]
pub trait Holds<K>: Model {
    /// The kind's place in the list.
    type Index: Index;

    /// The entity, if it is of this kind.
    fn of(state: &Self::State) -> Option<&K>;
    /// The same, to write.
    fn of_mut(state: &mut Self::State) -> Option<&mut K>;
}

/// A model's enums of shared fields and of messages, as far as they concern `K`.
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

/// What `#[derive(Entity)]` knows.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a kind of entity",
    note = "put `#[derive(Entity)]` on it"
)]
pub trait Anatomy: Entity + Struct {
    /// The shared fields, owned.
    type Shared: Struct + Send + Sync + 'static;

    /// The fields.
    const FIELDS: &'static [Field];
    /// The observables on fields.
    const OUTPUTS: &'static [Output] = &[];

    /// The initial state.
    fn create(birth: &mut Birth<'_, Self::Model>) -> Self;
    /// `clone_from`, field by field.
    fn copy_from(&mut self, other: &Self);
    /// A clone of the shared fields.
    fn shared(&self) -> Self::Shared;
    /// Swaps the shared fields with those given.
    fn swap_shared(&mut self, shared: &mut Self::Shared);
    /// The digest of a shared field.
    fn digest(&self, field: usize) -> u64;

    /// Adds the terms of the observables on fields.
    #[inline(always)]
    fn observe(&self, _: &mut Ledger) {}

    /// The width of the bins of the histogram with this name, if a field declares it.
    fn bin_width(_: &Self::Model, _: &str) -> Option<f64> {
        None
    }
}

/// What `#[handlers]` knows. Each default is for a kind that has no such method.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no handlers",
    note = "give it a `#[handlers] impl {Self} {{ .. }}` block, which may be empty"
)]
pub trait Handlers: Anatomy {
    /// A message together with the handler that receives it.
    type Message: crate::Data;

    /// See [`Checked`].
    const COMPLETE: bool = true;
    /// The handlers and their declarations.
    const HANDLERS: &'static [Handler];
    /// The kind's part of the dependency graph.
    const KIND: Kind = Kind { name: Self::NAME, fields: Self::FIELDS, handlers: Self::HANDLERS };
    /// The observables on fields.
    const FIELD_OUTPUTS: &'static [Output] = Self::OUTPUTS;
    /// The observables on methods.
    const METHOD_OUTPUTS: &'static [Output] = &[];
    /// Whether an observable or the drawing reads neighbours.
    const OBSERVES_NEIGHBORS: bool = false;
    /// Whether the kind draws itself.
    const DRAWS: bool = false;

    /// The least delay of what the handler sends.
    #[inline(always)]
    fn lookahead(_: &Self::Model, _: usize) -> f64 {
        0.0
    }

    /// The bound on the handler's rate.
    #[inline(always)]
    fn bound(_: &Self::Model, _: usize) -> Option<f64> {
        None
    }

    /// The handler's rate.
    #[inline(always)]
    fn rate(&self, _: usize, _: &Sight<'_, Self::Model>) -> f64 {
        0.0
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
    fn observe_methods(&self, _: &Sight<'_, Self::Model>, _: f64, _: &mut Ledger) {}

    /// The width of the bins of the histogram with this name, if a method declares it.
    fn method_bin_width(_: &Self::Model, _: &str) -> Option<f64> {
        None
    }

    /// The initial state.
    #[inline(always)]
    fn born(birth: &mut Birth<'_, Self::Model>) -> Whole<Self> {
        Whole(Self::create(birth))
    }

    /// The model's form of a message for this kind.
    #[inline(always)]
    fn wrap(message: Self::Message) -> <Self::Model as Program>::Message
    where
        Self::Model: Wraps<Self>,
    {
        <Self::Model as Wraps<Self>>::message(message)
    }

    /// Adds the terms of all its observables.
    #[inline(always)]
    fn scan(&self, sight: &Sight<'_, Self::Model>, time: f64, ledger: &mut Ledger) {
        self.observe(ledger);
        self.observe_methods(sight, time, ledger);
    }

    /// The width of the bins of the histogram with this name, if the kind declares it.
    fn scan_width(model: &Self::Model, name: &str) -> Option<f64> {
        Self::bin_width(model, name).or(Self::method_bin_width(model, name))
    }

    /// Draws the entity.
    fn draw(&self, _: &Sight<'_, Self::Model>, _: f64, _: &mut Canvas) {}
}

/// `K`, if the constant can be evaluated. If not, that is the only error about `K`.
pub type Checked<K, const COMPLETE: bool> = <K as Same<COMPLETE>>::Same;

/// See [`Checked`].
pub trait Same<const ANY: bool> {
    /// `Self`.
    type Same;
}

impl<K, const ANY: bool> Same<ANY> for K {
    type Same = K;
}

/// The message type of a kind that handles none.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub enum NoMessage {}

/// What `topology = ..` takes, for edges that hold an `E`.
#[diagnostic::on_unimplemented(
    message = "expected a `Topology<{E}>` or a `Graph<{E}>`, found `{Self}`",
    note = "if the edges hold data, name its type with `edge = Type`; put `?` after a `Result`"
)]
pub trait IntoTopology<E> {
    /// The topology.
    fn topology(self) -> crate::Topology<E>;
}

#[diagnostic::do_not_recommend]
impl<E, T: Into<crate::Topology<E>>> IntoTopology<E> for T {
    fn topology(self) -> crate::Topology<E> {
        self.into()
    }
}

/// A field with no `#[init(..)]`.
#[diagnostic::on_unimplemented(
    message = "a field of type `{Self}` has no first value",
    label = "this type has no default",
    note = "put `#[init(..)]` on the field, or implement `Default` for `{Self}`"
)]
pub trait Blank {
    /// The default.
    fn blank() -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Default> Blank for T {
    #[inline(always)]
    fn blank() -> Self {
        Self::default()
    }
}

/// Reports a state and a message, or two states, of different kinds. Typed addresses rule it out.
#[cold]
#[track_caller]
pub fn wrong_kind() -> ! {
    panic!("the entity is not of the kind that its number says")
}
