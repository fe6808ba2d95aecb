//! The refusal of a method that has a role, and is outside any `#[handlers]` block.

/// Holds for no type.
#[diagnostic::on_unimplemented(
    message = "this method has a role, but is outside the `#[handlers]` block of `{Self}`",
    label = "it would never run",
    note = "move it into that block; a kind has only one"
)]
pub trait InHandlers {}

/// The type whose method it is.
#[diagnostic::on_unimplemented(
    message = "this method has a role, but `{Self}` is not a kind of entity",
    note = "move it into the `#[handlers]` block of a struct with `#[derive(Entity)]`"
)]
pub trait Stray {
    /// `Self`. If it has no block at all, its model says so, and nothing more is said here.
    type Kind;
}

/// Stands for the body of such a method of `S`.
pub fn stray<S: Stray<Kind = K>, K: InHandlers>() -> ! {
    unreachable!("generated code never meets the bound")
}
