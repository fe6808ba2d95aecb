//! The objects of one sector.

use serde::de::{Deserialize, Deserializer, SeqAccess, Visitor};
use serde::{Serialize, Serializer};
use std::fmt;
use std::ops::{Deref, DerefMut};

/// A list of the objects in a sector, which holds up to `USUAL` of them inside the entity.
///
/// It can be any length, and reads as a slice. Unlike a `Vec` or a `SmallVec`, it is back inside
/// the entity whenever it is short enough, and `relaxation` saves it in one copy.
///
/// ```
/// use pdes_runtime::motion::Roster;
///
/// let mut roster: Roster<u32, 2> = [5, 6, 7].into_iter().collect();
/// assert_eq!(roster.swap_remove(0), 5);
/// roster.push(8);
/// roster.retain(|&number| number != 6);
/// assert_eq!(*roster, [7, 8]);
/// ```
// In this order, the length shares a cache line with the first objects.
#[repr(C)]
pub struct Roster<T, const USUAL: usize> {
    /// All the objects if there are more than `USUAL`. Otherwise it only keeps its allocation.
    overflow: Vec<T>,
    len: usize,
    /// Filled with copies of the first object pushed, so that `T` needs no default.
    inline: Option<[T; USUAL]>,
}

impl<T: Copy, const USUAL: usize> Roster<T, USUAL> {
    /// An empty list.
    pub const fn new() -> Self {
        Self { overflow: Vec::new(), len: 0, inline: None }
    }

    /// Adds an object at the end.
    #[inline]
    pub fn push(&mut self, object: T) {
        match self.inline.as_mut().and_then(|inline| inline.get_mut(self.len)) {
            Some(place) => *place = object,
            None => self.make_room_for(object),
        }
        self.len += 1;
    }

    #[cold]
    fn make_room_for(&mut self, object: T) {
        let inline = self.inline.get_or_insert([object; USUAL]);
        if self.len == USUAL {
            self.overflow.clear();
            self.overflow.reserve(USUAL + USUAL / 2 + 1);
            self.overflow.extend_from_slice(inline);
        }
        if self.len >= USUAL {
            self.overflow.push(object);
        }
    }

    /// Takes out an object, and puts the last in its place.
    ///
    /// # Panics
    ///
    /// If there is none at `index`.
    #[inline]
    pub fn swap_remove(&mut self, index: usize) -> T {
        let objects = &mut **self;
        let (object, last) = (objects[index], objects.len() - 1);
        objects[index] = objects[last];
        self.shorten(last);
        object
    }

    /// Keeps the objects that are `wanted`, in their order.
    #[inline]
    pub fn retain(&mut self, mut wanted: impl FnMut(&T) -> bool) {
        // Copying every object costs less than a mispredicted branch.
        let (objects, mut kept) = (&mut **self, 0);
        for index in 0..objects.len() {
            let object = objects[index];
            objects[kept] = object;
            kept += usize::from(wanted(&object));
        }
        self.shorten(kept);
    }

    #[inline]
    fn shorten(&mut self, len: usize) {
        if std::mem::replace(&mut self.len, len) > USUAL {
            self.shorten_overflow();
        }
    }

    #[cold]
    fn shorten_overflow(&mut self) {
        self.overflow.truncate(self.len);
        if let Some(inline) = self.inline.as_mut().and_then(|inline| inline.get_mut(..self.len)) {
            inline.copy_from_slice(&self.overflow);
        }
    }
}

impl<T, const USUAL: usize> Deref for Roster<T, USUAL> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.inline.as_ref().and_then(|inline| inline.get(..self.len)).unwrap_or(&self.overflow)
    }
}

impl<T, const USUAL: usize> DerefMut for Roster<T, USUAL> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        self.inline
            .as_mut()
            .and_then(|inline| inline.get_mut(..self.len))
            .unwrap_or(&mut self.overflow)
    }
}

impl<T: Copy, const USUAL: usize> Clone for Roster<T, USUAL> {
    #[inline]
    fn clone(&self) -> Self {
        let overflow = if self.len > USUAL { self.overflow.clone() } else { Vec::new() };
        Self { overflow, ..*self }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.len = source.len;
        match (&mut self.inline, &source.inline) {
            (Some(own), Some(its)) if source.len <= USUAL => {
                own[..source.len].copy_from_slice(&its[..source.len])
            }
            (own, its) => *own = *its,
        }
        if source.len > USUAL {
            self.overflow.clone_from(&source.overflow);
        } else {
            self.overflow.clear();
        }
    }
}

impl<T: Copy, const USUAL: usize> Default for Roster<T, USUAL> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Copy, const USUAL: usize> Extend<T> for Roster<T, USUAL> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, objects: I) {
        objects.into_iter().for_each(|object| self.push(object));
    }
}

impl<T: Copy, const USUAL: usize> FromIterator<T> for Roster<T, USUAL> {
    fn from_iter<I: IntoIterator<Item = T>>(objects: I) -> Self {
        let mut roster = Self::new();
        roster.extend(objects);
        roster
    }
}

impl<'a, T, const USUAL: usize> IntoIterator for &'a Roster<T, USUAL> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: fmt::Debug, const USUAL: usize> fmt::Debug for Roster<T, USUAL> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl<T: Serialize, const USUAL: usize> Serialize for Roster<T, USUAL> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (**self).serialize(serializer)
    }
}

impl<'de, T: Copy + Deserialize<'de>, const USUAL: usize> Deserialize<'de> for Roster<T, USUAL> {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut roster = Self::new();
        Self::deserialize_in_place(deserializer, &mut roster).map(|()| roster)
    }

    #[inline]
    fn deserialize_in_place<D: Deserializer<'de>>(from: D, old: &mut Self) -> Result<(), D::Error> {
        old.shorten(0);
        from.deserialize_seq(Reader(old))
    }
}

struct Reader<'a, T, const USUAL: usize>(&'a mut Roster<T, USUAL>);

impl<'de, T: Copy + Deserialize<'de>, const USUAL: usize> Visitor<'de> for Reader<'_, T, USUAL> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    #[inline]
    fn visit_seq<A: SeqAccess<'de>>(self, mut objects: A) -> Result<Self::Value, A::Error> {
        while let Some(object) = objects.next_element()? {
            self.0.push(object);
        }
        Ok(())
    }
}
