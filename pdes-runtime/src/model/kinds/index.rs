//! A kind's place among a model's kinds, as a type that looks up a list at compile time.

/// The lens that shows no field.
///
/// A neighbour has `Why` in place of fields. The compiler's error for a missing field cannot carry
/// a note, but it does print that type, so the type's name is the advice.
#[derive(Clone, Copy)]
pub struct Blind<Why>(pub(crate) Why);

/// The method has no `writes(..)` for the neighbour's kind.
#[derive(Clone, Copy)]
pub struct NoFieldsUntilAddedToWrites;

/// The function has no attribute, so it declares nothing.
#[derive(Clone, Copy)]
pub struct MoveThisFunctionIntoHandlersAsAHelperWithReads;

/// The neighbour may be of any kind.
#[derive(Clone, Copy)]
pub struct PickAKindFirstWithNarrowOrNeighborsOf;

/// The end of a list: [`Blind`] with `Why` for each further kind, and with `Any` for no kind.
#[derive(Clone, Copy)]
pub struct Rest<Why = NoFieldsUntilAddedToWrites, Any = Why>(pub(crate) Why, pub(crate) Any);

/// A lens for each kind.
pub trait Lenses: Copy {
    /// The lens for the first kind.
    type Head: Copy;
    /// Those for the others.
    type Tail: Lenses;
    /// That for a neighbour of any kind.
    type Any: Copy;

    /// The head and the tail.
    fn split(self) -> (Self::Head, Self::Tail);
    /// The lens for a neighbour of any kind.
    fn any(self) -> Self::Any;
}

impl<Why: Copy, Any: Copy> Lenses for Rest<Why, Any> {
    type Head = Blind<Why>;
    type Tail = Self;
    type Any = Blind<Any>;

    #[inline(always)]
    fn split(self) -> (Blind<Why>, Self) {
        (Blind(self.0), self)
    }

    #[inline(always)]
    fn any(self) -> Blind<Any> {
        Blind(self.1)
    }
}

impl<H: Copy, T: Lenses> Lenses for (H, T) {
    type Head = H;
    type Tail = T;
    type Any = T::Any;

    #[inline(always)]
    fn split(self) -> Self {
        self
    }

    #[inline(always)]
    fn any(self) -> T::Any {
        self.1.any()
    }
}

/// A kind's place among a model's kinds, as a type.
pub trait Index {
    /// As a number.
    const VALUE: usize;
    /// The lens at this place.
    type Get<L: Lenses>: Copy;
    /// The list with `F` at this place.
    type With<L: Lenses, F: Copy>: Lenses;

    /// Looks the lens up.
    fn get<L: Lenses>(list: L) -> Self::Get<L>;
    /// Replaces it.
    fn with<L: Lenses, F: Copy>(list: L, lens: F) -> Self::With<L, F>;
}

/// The first place.
pub struct First;

/// The place after `I`.
pub struct Next<I>(I);

/// No place, so always [`Blind`].
pub struct Nowhere;

impl Index for First {
    const VALUE: usize = 0;
    type Get<L: Lenses> = L::Head;
    type With<L: Lenses, F: Copy> = (F, L::Tail);

    #[inline(always)]
    fn get<L: Lenses>(list: L) -> L::Head {
        list.split().0
    }

    #[inline(always)]
    fn with<L: Lenses, F: Copy>(list: L, lens: F) -> (F, L::Tail) {
        (lens, list.split().1)
    }
}

impl<I: Index> Index for Next<I> {
    const VALUE: usize = I::VALUE + 1;
    type Get<L: Lenses> = I::Get<L::Tail>;
    type With<L: Lenses, F: Copy> = (L::Head, I::With<L::Tail, F>);

    #[inline(always)]
    fn get<L: Lenses>(list: L) -> Self::Get<L> {
        I::get(list.split().1)
    }

    #[inline(always)]
    fn with<L: Lenses, F: Copy>(list: L, lens: F) -> Self::With<L, F> {
        let (head, tail) = list.split();
        (head, I::with(tail, lens))
    }
}

impl Index for Nowhere {
    const VALUE: usize = usize::MAX;
    type Get<L: Lenses> = L::Any;
    type With<L: Lenses, F: Copy> = L;

    #[inline(always)]
    fn get<L: Lenses>(list: L) -> L::Any {
        list.any()
    }

    #[inline(always)]
    fn with<L: Lenses, F: Copy>(list: L, _: F) -> L {
        list
    }
}
