//! `Send` and `Sync` for a modeler's types, with one compile error for a type that lacks them.

use std::ops::Deref;

/// The one place where a type is proved to be `Send` and `Sync`.
pub trait Threaded {
    /// `Self`, or an unknown type if the check of a field has failed.
    type Itself: Send + Sync;
}

/// Implies `Send + Sync`. As plain supertraits, those would be refused again at every generated
/// `impl`, whereas the compiler says nothing of a bound on an unknown type.
pub trait ThreadSafe: Threaded<Itself = Self> + Threaded<Itself: Send + Sync> {}

impl<T: Threaded<Itself = T> + Threaded<Itself: Send + Sync>> ThreadSafe for T {}

/// A model, as workers share it. It has its own cache lines, which no worker's writes disturb.
#[derive(Debug)]
#[repr(align(128))]
pub(crate) struct Common<M>(pub(crate) M);

impl<M> Deref for Common<M> {
    type Target = M;

    #[inline(always)]
    fn deref(&self) -> &M {
        &self.0
    }
}
