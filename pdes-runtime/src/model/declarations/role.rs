//! What each kind of method can know, whatever it declares.

/// A role that can see the time.
#[diagnostic::on_unimplemented(
    message = "the time cannot be seen from here",
    note = "a `#[rate]`, or a `#[helper]` that takes a `View`, sees the time if it declares `reads(now)`"
)]
pub trait HasTime {}

/// A role that can see every neighbour.
#[diagnostic::on_unimplemented(
    message = "the rate of a clock on an edge sees only the neighbour at its end",
    note = "use `cx.partner()`, or add `lateral` to see the surroundings of both ends"
)]
pub trait SeesAll {}

/// A role that belongs to one edge.
#[diagnostic::on_unimplemented(
    message = "only a clock on an edge has a partner",
    note = "add `per_edge` to the `#[poisson]` attribute; pass `cx.partner().index()` to a helper"
)]
pub trait HasPartner {}

/// A role that answers a change.
#[diagnostic::on_unimplemented(
    message = "only a `#[change]` handler knows what changed",
    note = "call `cx.changed()` in that handler, and pass on the neighbour's `index()`"
)]
pub trait HasChange {}

/// A role that receives a message.
#[diagnostic::on_unimplemented(
    message = "only a `#[message]` handler has a sender",
    note = "call `cx.sender()` in that handler, and pass it on or keep it in a field"
)]
pub trait HasSender {}

/// A role that could draw through a `View`. There is none.
#[diagnostic::on_unimplemented(
    message = "a `View` cannot draw random numbers",
    label = "rates, observables and drawings depend on the state alone",
    note = "draw in a handler or in `#[init(..)]`, and keep the number in a field"
)]
pub trait HasGenerator {}

macro_rules! roles {
    ($($(#[$doc:meta])* $role:ident: $($ability:ident),*;)*) => {$(
        $(#[$doc])*
        pub struct $role;
        $(#[diagnostic::do_not_recommend] impl $ability for $role {})*
    )*};
}

roles! {
    /// A rate, or a function that a rate may call.
    Timeless: SeesAll;
    /// The rate of a clock on an edge.
    EdgeRate: HasPartner;
    /// The same, if it reads the time.
    TimedEdgeRate: HasPartner, HasTime;
    /// The same, if it reads the surroundings of both ends.
    LateralRate: SeesAll, HasPartner;
    /// Any other method.
    Timed: SeesAll, HasTime;
    /// The handler of a clock on an edge, or a rate that reads both the time and the surroundings.
    OnEdge: SeesAll, HasTime, HasPartner;
    /// A change handler.
    OnChange: SeesAll, HasTime, HasChange;
    /// A message handler.
    OnMessage: SeesAll, HasTime, HasSender;
}
