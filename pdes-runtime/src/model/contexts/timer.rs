//! The names of an entity's timers.

use crate::process::Scalar;
use std::{fmt, marker::PhantomData};

/// One of the timers of kind `E`. That of `#[timer] fn depart` is `E::DEPART`.
pub struct Timer<E> {
    pub(crate) handler: usize,
    pub(crate) key: Option<Key>,
    pub(super) kind: PhantomData<fn() -> E>,
}

/// Which of a [`KeyedTimer`]'s timers one is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Key {
    /// The fixed line in which they all wait.
    pub(crate) line: usize,
    pub(crate) bits: u64,
}

/// A timer of kind `E` for each key. That of `#[timer] fn expire(.., flow: u32)` is `E::EXPIRE`.
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Router), topology = Topology::single())]
/// # struct Town {}
/// #[derive(Entity)]
/// #[entity(model = Town)]
/// struct Router {
///     #[observe(sum)]
///     last: u32,
/// }
///
/// #[handlers]
/// impl Router {
///     #[start]
///     fn start(&self, cx: &mut Context<Self>) {
///         cx.set_timer(Self::EXPIRE.key(7), 1.0);
///         cx.set_timer(Self::EXPIRE.key(8), 2.0);
///         cx.cancel_timer(Self::EXPIRE.key(8));
///     }
///
///     #[timer(writes(last))]
///     fn expire(&mut self, flow: u32) {
///         self.last = flow;
///     }
/// }
/// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
/// # simulation.run_until(100.0)?;
/// # assert_eq!(simulation.sample()?["last"], 7.0);
/// # Ok::<(), Error>(())
/// ```
pub struct KeyedTimer<E, K> {
    handler: usize,
    line: usize,
    types: PhantomData<fn(K) -> E>,
}

impl<E, K> KeyedTimer<E, K> {
    #[doc(hidden)]
    pub const fn of(handler: usize, line: usize) -> Self {
        Self { handler, line, types: PhantomData }
    }

    /// The timer for this key.
    #[inline]
    pub fn key(self, key: K) -> Timer<E>
    where
        K: Scalar,
    {
        Timer { key: Some(Key { line: self.line, bits: key.to_bits() }), ..Timer::of(self.handler) }
    }
}

impl<E> Timer<E> {
    #[doc(hidden)]
    pub const fn of(handler: usize) -> Self {
        Self { handler, key: None, kind: PhantomData }
    }
}

// Derives would require each of these traits of `E`.
impl<E> Clone for Timer<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Timer<E> {}

impl<E> PartialEq for Timer<E> {
    fn eq(&self, other: &Self) -> bool {
        (self.handler, self.key) == (other.handler, other.key)
    }
}

impl<E> Eq for Timer<E> {}

impl<E> fmt::Debug for Timer<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Timer({})", self.handler)
    }
}
