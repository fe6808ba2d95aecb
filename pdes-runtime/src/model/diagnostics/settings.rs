//! The types of the expressions in `#[model(..)]`.

use crate::{Result, Topology};

/// What `topology = ..` takes, for edges that hold an `E`.
#[diagnostic::on_unimplemented(
    message = "expected a `Topology<{E}>` or a `Graph<{E}>`, found `{Self}`",
    note = "if the edges hold data, name its type with `edge = Type`; put `?` after a `Result`"
)]
pub trait IntoTopology<E> {
    /// The topology.
    fn topology(self) -> Topology<E>;
}

#[diagnostic::do_not_recommend]
impl<E, T: Into<Topology<E>>> IntoTopology<E> for T {
    fn topology(self) -> Topology<E> {
        self.into()
    }
}

/// Gives a `check` its type.
pub fn verdict(result: Result<()>) -> Result<()> {
    result
}
