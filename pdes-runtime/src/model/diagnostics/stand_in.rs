//! Stand-ins for generic parameters, so that a constant can check a generic item.

/// The type of a `const` parameter.
pub trait StandIn {
    /// Any value of it.
    const VALUE: Self;
}

macro_rules! stand_ins {
    ($value:literal: $($type:ty),*) => {$(
        impl StandIn for $type {
            const VALUE: Self = $value;
        }
    )*};
}

stand_ins!(1: u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
stand_ins!(true: bool);
stand_ins!('1': char);

/// A check that every type passes. It is what is left if the stand-ins miss the item's bounds.
pub trait Unchecked {
    /// It passes.
    const __CHECK: bool = true;
}

impl<T> Unchecked for T {}
