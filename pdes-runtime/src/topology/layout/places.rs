//! Finds the place of an entity by its number, in a memory that follows the number of entries.

use super::Place;
use crate::numeric::random::mix;
use crate::topology::EntityId;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// With an entry for one entity in so many, an array by number is not much larger than a hash table.
const DENSE: usize = 8;

#[derive(Debug)]
pub(super) struct Places {
    entities: usize,
    /// One of the two is empty.
    by_number: Vec<Place>,
    hashed: HashMap<EntityId, Place, BuildHasherDefault<Mixer>>,
}

impl Places {
    pub(super) fn new(entities: u32) -> Self {
        Self { entities: entities as usize, by_number: Vec::new(), hashed: HashMap::default() }
    }

    /// `None` unless the places are in an array.
    #[inline(always)]
    pub(super) fn by_number(&self, id: EntityId) -> Option<Place> {
        self.by_number.get(id.index()).copied()
    }

    #[inline]
    pub(super) fn get(&self, id: EntityId) -> Place {
        self.by_number(id).or_else(|| self.hashed.get(&id).copied()).unwrap_or(Place::NOWHERE)
    }

    #[inline]
    pub(super) fn insert(&mut self, id: EntityId, place: Place) {
        if let Some(entry) = self.by_number.get_mut(id.index()) {
            return *entry = place;
        }
        self.hashed.insert(id, place);
        if self.hashed.len() * DENSE >= self.entities {
            self.by_number = vec![Place::NOWHERE; self.entities];
            for (id, place) in std::mem::take(&mut self.hashed) {
                self.by_number[id.index()] = place;
            }
        }
    }
}

#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.0 = mix(self.0 ^ u64::from(number));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
