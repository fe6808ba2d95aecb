//! The macros of pdes. Use them through `pdes-runtime`.
//!
//! Each goes through the same stages: `parse` reads the annotated item, `check` finds mistakes,
//! `analyze` works out what follows from the declarations, and `generate` writes the code. No stage
//! stops at a mistake: all are reported at once, beside enough code that none causes another.

mod analyze;
mod check;
mod errors;
mod expand;
mod generate;
mod parse;
#[cfg(test)]
mod tests;
mod tokens;

use proc_macro::TokenStream;

/// Makes a struct a model: its parameters, tables, outputs, topology and kinds of entity.
///
/// `#[model(..)]` on the struct takes `entities(..)` and `topology`, and optionally `edge`, `check`,
/// `sampling`, `until`, `stop`, `records(..)`, `name` and `speculation_safe`. Each field has one
/// of these:
///
/// | Attribute | The field is |
/// |---|---|
/// | `#[param(default = .., range = .., above = ..)]` | A parameter |
/// | `#[table(expr)]` | Computed once, from the parameters and the tables above it |
/// | `#[output(..)]` | A `Tally`, a `Gauge`, `Bins` with a `width`, or `Derived` with a `value` |
///
/// ```
/// use pdes_runtime::prelude::*;
///
/// /// Sites on a square lattice.
/// #[derive(Model)]
/// #[model(entities(Site), topology = Topology::torus([self.size; 2]), until = 10)]
/// struct Magnet {
///     /// Sites along each side.
///     #[param(default = 64, range = 1..=4096)]
///     size: u32,
///     #[table(self.size * self.size)]
///     sites: u32,
///     /// Flips so far.
///     #[output]
///     flips: Tally,
/// }
/// # #[derive(Entity)]
/// # #[entity(model = Magnet)]
/// # struct Site;
/// # #[handlers]
/// # impl Site {}
///
/// assert_eq!(Magnet::new(&Parameters::new().with("size", 3))?.sites, 9);
/// assert!(Magnet::new(&Parameters::new().with("size", 0)).is_err());
/// # Ok::<(), Error>(())
/// ```
#[proc_macro_derive(Model, attributes(model, param, table, output))]
pub fn derive_model(input: TokenStream) -> TokenStream {
    expand::model(input.into()).into()
}

/// Makes a struct a kind of entity. It also needs a [`#[handlers]`](macro@handlers) block.
///
/// `#[entity(model = M)]` names its model. There, `init = expr` builds the whole entity, and
/// `setup = expr` computes one value from `model` and `rng` that every `init` sees as `setup`.
/// On a field:
///
/// | Attribute | Meaning |
/// |---|---|
/// | `#[shared]` | Neighbours can see it |
/// | `#[init(expr)]` | Its first value, from `model`, `id`, `position`, `sublattice`, `location`, `degree`, `rng` and the fields above; `Default` if left out |
/// | `#[observe(sum)]` | An observable: `sum`, `mean`, `min`, `max`, `histogram` or `shares`, with an optional `name` |
/// | `#[snapshot]` | Snapshots hold it, and no field that is not marked so |
///
/// ```
/// use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Site), topology = Topology::ring(8))]
/// # struct Ring;
///
/// #[derive(Entity)]
/// #[entity(model = Ring)]
/// struct Site {
///     #[shared]
///     #[init(if rng.chance(0.5) { 1 } else { -1 })]
///     #[observe(mean, name = "magnetization")]
///     spin: i8,
///     flips: u64,
/// }
/// # #[handlers]
/// # impl Site {}
/// ```
#[proc_macro_derive(Entity, attributes(entity, shared, init, observe, snapshot))]
pub fn derive_entity(input: TokenStream) -> TokenStream {
    expand::entity(input.into()).into()
}

/// Makes the methods of an `impl` block the handlers of a kind of entity.
///
/// | On a method | It |
/// |---|---|
/// | `#[start]`, `#[message]`, `#[timer]`, `#[poisson]`, `#[change]` | Handles that kind of event |
/// | `#[process]` | Is an `async fn` that takes model time |
/// | `#[reaction(field: A + B -> C + D, rate = ..)]` | Is a reaction among neighbouring sites |
/// | `#[rate(of = handler)]` | Gives a Poisson handler's rate |
/// | `#[observe(..)]`, `#[draw]`, `#[snapshot]` | Gives an observable, draws the entity, or lists its objects |
/// | `#[helper(..)]` | Can be called by methods that name it in `calls(..)` |
///
/// Each declares what it does, with `reads`, `writes`, `sends`, `schedules`, `promises`, `sleeps` and
/// `finishes`; whatever it does not declare fails to compile. `#[handlers(dormant)]` starts the
/// entities asleep.
///
/// ```
/// use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Site), topology = Topology::ring(8))]
/// # struct Ring;
///
/// #[derive(Clone, Data)]
/// struct Rumor;
///
/// #[derive(Entity)]
/// #[entity(model = Ring)]
/// struct Site {
///     #[init(id.0 == 0)]
///     knows: bool,
/// }
///
/// #[handlers]
/// impl Site {
///     #[poisson(rate = 2.0, when = self.knows, sends(Rumor), lookahead = 0.1)]
///     fn tell(&self, cx: &mut Context<Self>) {
///         cx.send(cx.random_neighbor(), 0.1, Rumor);
///     }
///
///     #[message(writes(knows))]
///     fn hear(&mut self, _: Rumor) {
///         self.knows = true;
///     }
/// }
/// ```
#[proc_macro_attribute]
pub fn handlers(arguments: TokenStream, input: TokenStream) -> TokenStream {
    expand::handlers(arguments.into(), input.into()).into()
}

/// Belongs to [`derive@Model`]. It is refused without that.
#[proc_macro_attribute]
pub fn model(arguments: TokenStream, input: TokenStream) -> TokenStream {
    expand::underived("Model", arguments.into(), input.into()).into()
}

/// Belongs to [`derive@Entity`]. It is refused without that.
#[proc_macro_attribute]
pub fn entity(arguments: TokenStream, input: TokenStream) -> TokenStream {
    expand::underived("Entity", arguments.into(), input.into()).into()
}

// `#[handlers]` takes these attributes off its methods, so they run only where it is missing.
macro_rules! roles {
    ($($name:ident: $role:ident),*) => {$(
        /// A role of a method in a [`#[handlers]`](macro@handlers) block. It is refused elsewhere.
        #[proc_macro_attribute]
        pub fn $name(_: TokenStream, input: TokenStream) -> TokenStream {
            expand::stray(parse::Role::$role, input.into()).into()
        }
    )*};
}

roles! {
    start: Start, message: Message, timer: Timer, poisson: Poisson, change: Change,
    rate: Rate, observe: Observe, draw: Draw, snapshot: Snapshot, helper: Helper, process: Process,
    reaction: Reaction
}

/// Lets a struct or an enum be a message or a field, with no dependency on serde.
///
/// It implements `Serialize` and `Deserialize`, and takes serde's attributes, but for those that
/// would not be read back as they were saved, such as `skip`. Derive `Clone` too.
/// The engine may copy a value field by field, as that derive does, to reuse its allocations.
///
/// ```
/// use pdes_runtime::prelude::*;
///
/// #[derive(Clone, Data)]
/// enum Call {
///     Offer { to: EntityId, length: f64 },
///     HangUp,
/// }
/// ```
#[proc_macro_derive(Data, attributes(serde))]
pub fn derive_data(input: TokenStream) -> TokenStream {
    expand::data(input.into()).into()
}

/// Lets an enum be a parameter or a column of a record, where its variants are written in kebab-case.
/// It can also name the categories of `#[observe(shares)]`.
///
/// ```
/// use pdes_runtime::prelude::*;
///
/// #[derive(Debug, PartialEq, Choice)]
/// enum Dynamics {
///     Metropolis,
///     HeatBath,
/// }
///
/// #[derive(Model)]
/// #[model(entities(Site), topology = Topology::ring(8))]
/// struct Chain {
///     #[param(default = Dynamics::Metropolis)]
///     dynamics: Dynamics,
/// }
/// # #[derive(Entity)]
/// # #[entity(model = Chain)]
/// # struct Site;
/// # #[handlers]
/// # impl Site {}
///
/// let chain = Chain::new(&Parameters::new().with("dynamics", "heat-bath"))?;
/// assert_eq!(chain.dynamics, Dynamics::HeatBath);
/// # Ok::<(), Error>(())
/// ```
#[proc_macro_derive(Choice)]
pub fn derive_choice(input: TokenStream) -> TokenStream {
    expand::choice(input.into()).into()
}

/// Makes a struct a type of record, whose fields are its columns. List it in the model's `records(..)`.
///
/// ```
/// use pdes_runtime::prelude::*;
///
/// #[derive(Record)]
/// struct Decay {
///     energy: f64,
/// }
///
/// #[derive(Model)]
/// #[model(entities(Source), topology = Topology::single(), records(Decay))]
/// struct Counter;
///
/// #[derive(Entity)]
/// #[entity(model = Counter)]
/// struct Source;
///
/// #[handlers]
/// impl Source {
///     #[poisson(rate = 1.0)]
///     fn decay(&self, cx: &mut Context<Self>) {
///         let energy = cx.rng().exponential(1.0);
///         cx.record(Decay { energy });
///     }
/// }
/// ```
#[proc_macro_derive(Record)]
pub fn derive_record(input: TokenStream) -> TokenStream {
    expand::record(input.into()).into()
}
