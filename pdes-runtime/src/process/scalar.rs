//! The locals that a process keeps across a wait.
//!
//! A macro knows only the types that are written. Any other local is kept as a [`Word`].

use super::facility::Grant;
use crate::{Address, Data, EntityId};
use serde::{Deserialize, Serialize};

/// A value that fits in 64 bits: a number, a `bool`, a `char`, an `EntityId`, an `Address`, a
/// [`Grant`], or a pair of `u32`. It can be the key of a timer, and can live across a wait without
/// its type being written.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the key of a timer",
    note = "a key is a number, a `bool`, a `char`, an `EntityId`, an `Address` or a pair of `u32`"
)]
pub trait Scalar: Copy {
    /// Tells the type from the others. Checkpoints hold it, so it cannot change.
    #[doc(hidden)]
    const SORT: u8;

    #[doc(hidden)]
    fn to_bits(self) -> u64;

    #[doc(hidden)]
    fn from_bits(bits: u64) -> Self;
}

macro_rules! scalars {
    ($($sort:literal $type:ty $(where $kind:ident)?: |$value:ident| $to:expr, |$bits:ident| $from:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl$(<$kind>)? Scalar for $type {
            const SORT: u8 = $sort;

            #[inline(always)]
            fn to_bits(self) -> u64 {
                let $value = self;
                $to
            }

            #[inline(always)]
            fn from_bits($bits: u64) -> Self {
                $from
            }
        }
    )*};
    ($($sort:literal $type:ty),*) => {
        scalars!($($sort $type: |it| it as u64, |bits| bits as $type;)*);
    };
}

scalars!(0 u8, 1 u16, 2 u32, 3 usize, 4 i8, 5 i16, 6 i32, 7 i64, 8 isize);
scalars! {
    9 u64: |it| it, |bits| bits;
    10 f64: |it| f64::to_bits(it), |bits| f64::from_bits(bits);
    11 f32: |it| f32::to_bits(it).into(), |bits| f32::from_bits(bits as u32);
    12 bool: |it| it.into(), |bits| bits != 0;
    13 char: |it| it.into(), |bits| char::from_u32(bits as u32).unwrap_or_default();
    14 EntityId: |it| it.0.into(), |bits| EntityId(bits as u32);
    15 Address<K> where K: |it| it.id().0.into(), |bits| Address::new(EntityId(bits as u32));
    16 (u32, u32): |it| u64::from(it.0) << 32 | u64::from(it.1), |bits| ((bits >> 32) as u32, bits as u32);
    17 Grant: |it| it.0, |bits| Grant(bits);
}

/// A [`Scalar`] of any type, in nine bytes.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[repr(C, packed)]
pub struct Word {
    bits: u64,
    sort: u8,
}

/// [`Scalar`], with the advice for a local.
#[diagnostic::on_unimplemented(
    message = "this `{Self}` lives across a wait, so its type must be written",
    label = "used after the wait",
    note = "declare it as in `let name: Type = ..;`, or bind it again in that way before the wait",
    note = "a borrow or a neighbour cannot be kept at all: take it again after the wait"
)]
pub trait Untyped: Sized {
    /// The value as a word.
    fn pack(self) -> Word;
    /// The value in a word.
    fn unpack(word: Word) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Scalar> Untyped for T {
    #[inline(always)]
    fn pack(self) -> Word {
        Word { bits: self.to_bits(), sort: T::SORT }
    }

    #[inline(always)]
    fn unpack(Word { bits, sort }: Word) -> Self {
        assert!(sort == T::SORT, "one of its locals had another type when the run was saved");
        T::from_bits(bits)
    }
}

/// Carries the type of a local from where it is saved to where it is restored. Only making one has a
/// bound, so a type that lacks it is one error.
pub struct Local<T> {
    pack: fn(T) -> Word,
    unpack: fn(Word) -> T,
}

impl<T> Local<T> {
    /// For a type that is yet to be inferred.
    #[inline(always)]
    pub fn inferred() -> Self
    where
        T: Untyped,
    {
        Self { pack: T::pack, unpack: T::unpack }
    }

    /// The local, to keep.
    #[inline(always)]
    pub fn save(&self, value: T) -> Word {
        (self.pack)(value)
    }

    /// The local again.
    #[inline(always)]
    pub fn restore(&self, word: Word) -> T {
        (self.unpack)(word)
    }
}

/// The written type of a local or an argument that a process keeps.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be kept across a wait",
    label = "a waiting process is copied, checkpointed and sent between workers",
    note = "put `#[derive(Clone, Data)]` on your own type, or finish with the value before the wait"
)]
pub trait Kept {
    /// See `Checked`.
    const CHECK: bool = true;
}

#[diagnostic::do_not_recommend]
impl<T: Data> Kept for T {}
