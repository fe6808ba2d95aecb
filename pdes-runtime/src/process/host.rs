//! What `#[handlers]` implements for a kind that has processes or keyed timers.

use super::address::Handle;
use crate::model::contract::Anatomy;
use crate::program::{Program, Scope};
use crate::{Data, EntityId};
use serde::{Deserialize, Serialize};
use std::marker::PhantomData;

/// A line that every host of a kind has.
#[derive(Clone, Copy)]
pub enum FixedLine {
    /// The processes that wait at one `cx.until`.
    Condition {
        /// The condition uses no local, so it holds for all of them or for none.
        is_common: bool,
    },
    /// The keys of a timer.
    Timers {
        /// Its handler's number.
        handler: usize,
    },
}

/// A kind of entity that keeps a table.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no processes",
    note = "put an `async fn` with `#[process]` in its `#[handlers]` block"
)]
pub trait Host: Anatomy {
    /// Any of its processes, at any wait, with its locals.
    type Frame: Data;
    /// Any message that one of them receives.
    type Mail: Data;

    /// The numbers of the timers that end holds and time-outs, if it has processes.
    const RUNNERS: Option<[usize; 2]> = None;
    /// The lines that it needs beside those two.
    const LINES: &'static [FixedLine];
    /// Whether it asks how long its plain timers have left.
    const TRACKS_TIMERS: bool = false;

    /// Runs a process to its next wait. `None` if it has ended.
    fn resume(&mut self, _: Self::Frame, _: &mut Scope<'_, Self::Model>) -> Option<Self::Frame> {
        None
    }

    /// The process's name, and the text of its wait.
    fn describe(_: &Self::Frame) -> (&'static str, &'static str) {
        ("", "")
    }

    /// The model's form of the post.
    fn post(
        _: &Self::Model,
        _: EntityId,
        _: Post<Self::Frame, Self::Mail>,
    ) -> <Self::Model as Program>::Message {
        unreachable!("only a kind with processes has addresses for them")
    }
}

/// What arrives at a host for its processes.
#[derive(Clone, Serialize, Deserialize)]
pub enum Post<F, L> {
    /// A message.
    Letter(Handle, L),
    /// An interrupt.
    Interrupt(Handle),
    /// An order to end.
    Kill(Handle),
    /// A process from another host.
    Traveller {
        /// Its locals.
        frame: F,
        /// Its unread messages, oldest first.
        mail: Box<[L]>,
        /// The interrupts that it has not been told of.
        signals: u32,
    },
}

/// What a process receives if it declares no `receives(..)`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum NoMessages {}

/// A process of kind `K` with its arguments, such as `Self::car(30.0)`, for
/// [`spawn`](crate::Context::spawn).
#[must_use = "a process does nothing until it is spawned or awaited"]
pub struct Call<K, P, L> {
    #[doc(hidden)]
    pub frame: P,
    types: PhantomData<fn(L) -> K>,
}

impl<K, P, L> Call<K, P, L> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn of(frame: P) -> Self {
        Self { frame, types: PhantomData }
    }
}

/// A kind with a process that receives `L`.
#[diagnostic::on_unimplemented(
    message = "this process receives no messages",
    note = "add `receives(YourMessage)` to its attribute, and to its address: `Process<{Self}, YourMessage>`"
)]
pub trait Carries<L>: Host {
    /// The message as mail.
    fn seal(letter: L) -> Self::Mail;
    /// The message in mail of this type.
    fn peek(mail: &Self::Mail) -> &L;
    /// The same, by value.
    fn open(mail: Self::Mail) -> L;
}

/// The method `In` is a process.
#[diagnostic::on_unimplemented(
    message = "only a process can do this",
    note = "make the method an `async fn` with `#[process]`"
)]
pub trait IsProcess<In>: Host {
    /// What it receives.
    type Received;
}

/// The method `In` declares `receives(..)`.
#[diagnostic::on_unimplemented(
    message = "receiving is not declared here",
    note = "add `receives(YourMessage)` to the attribute of the process"
)]
pub trait Receives<In>: Host + Carries<<Self as Receives<In>>::Received> {
    /// The type that it names.
    type Received;
}

/// The method `In` declares `travels`.
#[diagnostic::on_unimplemented(
    message = "travelling is not declared here",
    note = "add `travels` to the attribute of the process"
)]
pub trait MayTravel<In> {}

/// A kind that can keep a message of type `T` until its time.
#[diagnostic::on_unimplemented(
    message = "a `{T}` cannot be scheduled for cancelling here",
    note = "call this in a method of the `#[handlers]` block that declares `schedules({T})`"
)]
pub trait Defers<T>: Host {
    /// A process that only delivers the message.
    fn courier(message: T) -> Self::Frame;
}

/// A kind that keeps the times of its timers.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not keep the times of its timers",
    note = "call `cx.time_left` in a method of the `#[handlers]` block"
)]
pub trait TracksTimers: Host {}
