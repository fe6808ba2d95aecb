//! Processes, what they wait for, and what they share.
//!
//! A process is an `async fn` with `#[process]` in a [`#[handlers]`](macro@crate::handlers) block. The
//! guide's page *Processes* teaches them.
//!
//! | For an example of | See |
//! |---|---|
//! | Starting a process, sending it a message and waiting for its end | [`Process`] |
//! | Time-outs, the first of two waits, and interrupts | [`Wait`] |
//! | Sharing servers, an amount or items | [`Resource`], [`Container`], [`Store`] |
//!
//! The other types are mostly what those methods return, and a model seldom names them.

// A kind that has processes keeps a `Table` beside its fields, and gets a few handlers that run them: two
// timers, a message, a start and a change handler. So every back end and every checkpoint treats them as
// it treats any other state and event.
//
// A table is never copied for an event. While one may yet be undone, each part of the table logs its
// edits, and the log is kept with the copy of the entity's fields. That is why a `Resource` holds only
// the numbers of its lines, and the lines themselves are in the table.

mod address;
mod blocked;
mod claim;
mod context;
mod facility;
mod host;
mod keyed;
mod lines;
mod runner;
mod scalar;
mod scheduler;
mod site;
mod slab;
mod table;
mod waits;

pub use address::{Process, Ticket};
pub use facility::{Container, Get, Grant, Request, Resource, Store, Transfer};
pub use host::{Call, NoMessages};
pub use scalar::Scalar;
pub use waits::{
    Either, Hold, Interrupt, Interruptible, Join, Or, Receive, Travel, Until, Wait, Within,
};

pub(crate) use {blocked::Blocked, runner::RUNNER, table::Hosting};

/// What generated code builds on.
pub(crate) mod plumbing {
    pub use super::context::spawn;
    pub use super::facility::{Facilities, Facility, FindFacilities, HasNoFacilities};
    pub use super::host::{
        Carries, Defers, FixedLine, Host, IsProcess, MayTravel, Post, Receives, TracksTimers,
    };
    pub use super::keyed::DueKeys;
    pub use super::runner::{deliver, deliver_scheduled, run_processes, time_out_processes};
    pub use super::scalar::{Kept, Local, Untyped, Word};
    pub use super::site::{Awaited, Question, Site, Step, never, raw_scope, set_lookahead};
    pub use super::table::{Guests, Processes, StateOf};
}
