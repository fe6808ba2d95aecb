//! A borrow whose type is checked at run time.
//!
//! `dyn Any` would need no `unsafe`, but asks for the type by a call that cannot be inlined, and a
//! host asks twice whenever it resumes a process.
#![allow(unsafe_code)]

use std::any::{Any, TypeId};
use std::ptr;

pub(super) struct Erased<'a> {
    value: &'a mut dyn Any,
    /// That of `value`.
    type_id: TypeId,
}

impl<'a> Erased<'a> {
    #[inline(always)]
    pub(super) fn new<T: Any>(value: &'a mut T) -> Self {
        Self { value, type_id: TypeId::of::<T>() }
    }

    pub(super) fn get<T: Any>(&self) -> Option<&T> {
        self.value.downcast_ref()
    }

    #[inline(always)]
    pub(super) fn get_mut<T: Any>(&mut self) -> Option<&mut T> {
        let value = ptr::from_mut(self.value).cast::<T>();
        // SAFETY: it was made from a `&mut T`, and stays borrowed for as long as `self` is.
        (self.type_id == TypeId::of::<T>()).then(|| unsafe { &mut *value })
    }
}

#[cfg(test)]
mod tests {
    use super::Erased;

    #[test]
    fn a_value_comes_back_only_as_its_own_type() {
        let mut value = 7u32;
        let mut erased = Erased::new(&mut value);
        assert_eq!(erased.get_mut::<i32>(), None);
        *erased.get_mut::<u32>().unwrap() += 1;
        assert_eq!(erased.get(), Some(&8u32));
    }
}
