//! The values that a site can hold, by number.

/// The number of a species.
pub type Held = u8;

/// A type with few values. `#[derive(Data)]` implements it for an enum whose variants have no fields.
#[diagnostic::on_unimplemented(
    message = "a reaction cannot change a field of type `{Self}`",
    label = "its values cannot be listed",
    note = "use a `bool`, or an enum with `#[derive(Clone, Data)]` and up to 256 variants that have no fields",
    note = "to change a count of molecules, write a `#[poisson]` handler"
)]
pub trait Species: Sized + 'static {
    /// How many values there are.
    const COUNT: usize;

    /// The value's number, below [`COUNT`](Self::COUNT).
    fn number(&self) -> Held;
    /// The value with this number.
    fn numbered(number: Held) -> Self;
}

impl Species for bool {
    const COUNT: usize = 2;

    #[inline(always)]
    fn number(&self) -> Held {
        (*self).into()
    }

    #[inline(always)]
    fn numbered(number: Held) -> Self {
        number != 0
    }
}

/// The species of one field of `K`. It stands for the field's type, which a macro cannot name.
///
/// Only [`alphabet`] asks for [`Species`], so a field of another type gets one error.
pub struct Alphabet<K, S> {
    field: fn(&K) -> &S,
    count: usize,
    number: fn(&S) -> Held,
    numbered: fn(Held) -> S,
}

/// The alphabet of the field that `field` picks.
#[inline(always)]
pub fn alphabet<K, S: Species>(field: fn(&K) -> &S) -> Alphabet<K, S> {
    Alphabet { field, count: S::COUNT, number: S::number, numbered: S::numbered }
}

impl<K, S> Alphabet<K, S> {
    /// How many species there are.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    /// What a site holds.
    #[inline(always)]
    pub fn of(&self, site: &K) -> Held {
        (self.number)((self.field)(site))
    }

    /// The number of a species.
    #[inline(always)]
    pub fn number(&self, species: S) -> Held {
        (self.number)(&species)
    }

    /// The species with a number.
    #[inline(always)]
    pub fn species(&self, number: Held) -> S {
        (self.numbered)(number)
    }
}
