//! `Send` and `Sync` for a modeler's types, proved in one place for each.
//!
//! As supertraits they would be proved again, and refused again, at every line of generated code.
#![allow(unsafe_code)]

use crate::language::plumbing::{Tagged, Whole};
use std::ops::Deref;

/// With `Itself = Self`, a type that is `Send` and `Sync`.
pub trait Threaded {
    /// `Self`.
    type Itself: Send + Sync;
}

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

macro_rules! as_their_contents {
    ($($wrapper:ident),*) => {$(
        // SAFETY: it holds only a `T`, which is its own `Itself`, and so is `Send`.
        unsafe impl<T: Threaded<Itself = T>> Send for $wrapper<T> {}
        // SAFETY: and `Sync`.
        unsafe impl<T: Threaded<Itself = T>> Sync for $wrapper<T> {}
    )*};
}

as_their_contents!(Common, Whole, Tagged);
