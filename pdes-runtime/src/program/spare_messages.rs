//! Messages that are done with, kept for what they have on the heap.

use serde::de::DeserializeOwned;
use std::any::Any;
use std::mem::needs_drop;

/// However many messages of a type a region once took in, it keeps no more than this.
const MOST: usize = 1 << 16;

/// A generated enum of messages, whose contents can be kept and used again.
pub trait Recycled: Sized {
    /// Hands over what it holds.
    fn give_to(self, spare: &mut SpareMessages);
    /// A clone.
    fn copy_with(&self, spare: &mut SpareMessages) -> Self;
    /// Reads one from the front of postcard `bytes`, unless they are garbled.
    fn take_with(bytes: &mut &[u8], spare: &mut SpareMessages) -> Option<Self>;
}

/// A stack for each of the user's types. Whichever kind a message was for, it can serve another.
#[derive(Default)]
pub struct SpareMessages(Vec<Box<dyn Any + Send>>);

struct Stack<T> {
    messages: Vec<T>,
    /// How often it has been found empty. A region that only sends would hoard any more.
    wanted: usize,
}

impl SpareMessages {
    #[inline]
    fn stack<T: Send + 'static>(&mut self) -> &mut Stack<T> {
        let at = self.0.iter().position(|stack| stack.is::<Stack<T>>()).unwrap_or_else(|| {
            self.0.push(Box::new(Stack::<T> { messages: Vec::new(), wanted: 0 }));
            self.0.len() - 1
        });
        self.0[at].downcast_mut().expect("it was found by its type")
    }

    #[inline(always)]
    pub(crate) fn push<T: Send + 'static>(&mut self, message: T) {
        if needs_drop::<T>() {
            let Stack { messages, wanted } = self.stack();
            messages.extend((messages.len() < *wanted).then_some(message));
        }
    }

    /// A spare one, if there is any and `refill` can overwrite it.
    #[inline(always)]
    pub(crate) fn pop<T: Send + 'static>(
        &mut self,
        refill: impl FnOnce(&mut T) -> bool,
    ) -> Option<T> {
        let Stack { messages, wanted } = needs_drop::<T>().then(|| self.stack())?;
        *wanted = (*wanted + usize::from(messages.is_empty())).min(MOST);
        let mut old = messages.pop()?;
        refill(&mut old).then_some(old)
    }

    #[inline(always)]
    pub(crate) fn keep<T: Recycled>(&mut self, message: T) {
        if needs_drop::<T>() {
            message.give_to(self);
        }
    }

    #[inline(always)]
    pub(crate) fn copy<T: Recycled + Clone>(&mut self, message: &T) -> T {
        if needs_drop::<T>() { message.copy_with(self) } else { message.clone() }
    }

    /// Reads a message from the front of `bytes`.
    #[inline(always)]
    pub(crate) fn take<T: Recycled + DeserializeOwned>(
        &mut self,
        bytes: &mut &[u8],
    ) -> postcard::Result<T> {
        let mut rest = *bytes;
        if needs_drop::<T>()
            && let Some(message) = T::take_with(&mut rest, self)
        {
            *bytes = rest;
            return Ok(message);
        }
        crate::bytes::take(bytes)
    }
}
