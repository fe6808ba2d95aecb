//! The states of a region, around one that may be borrowed for writing.
//!
//! Two slices, one on each side of that state, would need no `unsafe`. But on a graph, a processor
//! cannot guess on which side the next neighbour lies.
#![allow(unsafe_code)]

use crate::topology::layout::Place;
use std::ptr::NonNull;

pub(crate) struct Others<'a, S> {
    /// For `'a`, all of these may be read but the one that is borrowed.
    states: NonNull<[S]>,
    borrowed: Option<Place>,
    /// A copy of the borrowed state, where an entity can be its own neighbour.
    stand_in: Option<&'a S>,
}

impl<'a, S> Others<'a, S> {
    #[inline(always)]
    pub(crate) fn all(states: &'a [S]) -> Self {
        Self { states: states.into(), borrowed: None, stand_in: None }
    }

    #[inline(always)]
    pub(crate) fn around(
        states: &'a mut [S],
        place: Place,
        stand_in: Option<&'a S>,
    ) -> (&'a mut S, Self) {
        assert!(place.index() < states.len(), "the region holds the entity");
        let states = NonNull::from(states);
        // SAFETY: it is within a slice that is ours alone for `'a`, and `get` never gives it out.
        let own = unsafe { states.cast().add(place.index()).as_mut() };
        (own, Self { states, borrowed: Some(place), stand_in })
    }

    #[inline(always)]
    pub(crate) fn get(&self, place: Place) -> &'a S {
        assert!(place.index() < self.states.len(), "a neighbour that is read has been declared");
        if self.borrowed == Some(place) {
            std::hint::cold_path();
            return self.stand_in.expect("an entity that is its own neighbour has a stand-in");
        }
        // SAFETY: it is within the slice, and is not the one that is borrowed.
        unsafe { self.states.cast().add(place.index()).as_ref() }
    }
}

impl<S> Clone for Others<'_, S> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Others<'_, S> {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_borrowed_state_is_seen_only_through_its_stand_in() {
        let mut states = [10, 11, 12];
        let (own, others) = Others::around(&mut states, Place(1), Some(&11));
        *own = 99;
        assert_eq!([0, 1, 2].map(|place| *others.get(Place(place))), [10, 11, 12]);
        assert_eq!(*Others::all(&states).get(Place(1)), 99);
    }

    #[test]
    #[should_panic = "has a stand-in"]
    fn without_a_stand_in_it_is_refused() {
        Others::around(&mut [10, 11], Place(1), None).1.get(Place(1));
    }

    #[test]
    #[should_panic = "has been declared"]
    fn a_place_beyond_the_region_is_refused() {
        Others::all(&[10, 11]).get(Place(2));
    }
}
