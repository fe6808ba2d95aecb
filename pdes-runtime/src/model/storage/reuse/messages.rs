//! What generated enums of messages need in order to be [`Recycled`].

use crate::model::storage::{NoMessage, Tagged};
use crate::program::{Recycled, SpareMessages, Threaded};

/// Reads the number of one of so many variants. A lone variant has no tag.
#[inline(always)]
pub fn take_tag(bytes: &mut &[u8], variants: usize) -> Option<usize> {
    if variants == 1 { Some(0) } else { crate::bytes::take(bytes).ok() }
}

impl<T: Recycled + Threaded<Itself = T>> Recycled for Tagged<T> {
    #[inline(always)]
    fn give_to(self, spare: &mut SpareMessages) {
        self.0.give_to(spare);
    }

    #[inline(always)]
    fn copy_with(&self, spare: &mut SpareMessages) -> Self {
        Self(self.0.copy_with(spare))
    }

    #[inline(always)]
    fn take_with(bytes: &mut &[u8], spare: &mut SpareMessages) -> Option<Self> {
        T::take_with(bytes, spare).map(Self)
    }
}

impl Recycled for NoMessage {
    fn give_to(self, _: &mut SpareMessages) {}

    fn copy_with(&self, _: &mut SpareMessages) -> Self {
        match *self {}
    }

    fn take_with(_: &mut &[u8], _: &mut SpareMessages) -> Option<Self> {
        None
    }
}
