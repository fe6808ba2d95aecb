//! The names of an entity's timers.

use std::{fmt, marker::PhantomData};

/// One of the timers of kind `E`. That of `#[timer] fn depart` is `E::DEPART`.
pub struct Timer<E> {
    pub(super) handler: usize,
    kind: PhantomData<fn() -> E>,
}

impl<E> Timer<E> {
    #[doc(hidden)]
    pub const fn of(handler: usize) -> Self {
        Self { handler, kind: PhantomData }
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
        self.handler == other.handler
    }
}

impl<E> Eq for Timer<E> {}

impl<E> fmt::Debug for Timer<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Timer({})", self.handler)
    }
}
