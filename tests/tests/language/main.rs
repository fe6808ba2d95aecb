//! The language itself: what it accepts, what it makes of it, and what it refuses.

// Generated code must be as quiet as this in a user's crate.
#![warn(clippy::pedantic)]
#![allow(clippy::float_cmp, reason = "these values are exact")]

mod depot;
mod generics;
mod graph;
mod idioms;
mod ordinary_rust;
mod parameters;
mod runs;
mod storage;

fn handlers<M: pdes_runtime::Model>() -> Vec<&'static str> {
    M::KINDS[0].handlers.iter().map(|handler| handler.name).collect()
}

/// After changing a message, run with `TRYBUILD=overwrite` and read the difference.
#[test]
fn misuse_fails_to_compile_with_a_clear_message() {
    trybuild::TestCases::new().compile_fail("tests/language/misuse/*.rs");
}
