//! What can be observed and added up.

use crate::output::{ledger::Measure, scan::Scan};

/// A number of any type, or a `bool` as 0 or 1.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a number",
    label = "expected a number",
    note = "give an integer, a float or a `bool`"
)]
pub trait Number {
    /// The nearest `f64`.
    fn real(&self) -> f64;
}

macro_rules! numbers {
    ($($type:ty),*; |$value:ident| $real:expr) => {$(
        #[diagnostic::do_not_recommend]
        impl Number for $type {
            #[inline(always)]
            fn real(&self) -> f64 {
                let $value = *self;
                $real
            }
        }
    )*};
}

numbers!(bool, i8, i16, i32, u8, u16, u32, f32; |value| value.into());
numbers!(i64, i128, isize, u64, u128, usize; |value| value as f64);
numbers!(f64; |value| value);

#[diagnostic::do_not_recommend]
impl<T: Number> Number for &T {
    #[inline(always)]
    fn real(&self) -> f64 {
        T::real(self)
    }
}

/// One entity's terms in an observable. `MANY` only keeps the two implementations apart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be observed",
    note = "observe a number, a `bool`, or an `Option`, list or iterator of them; \
            an `#[observe]` method can compute one"
)]
pub trait Terms<const MANY: bool> {
    /// Adds them.
    fn post(self, scan: &mut Scan<'_>, output: usize);
}

#[diagnostic::do_not_recommend]
impl<T: Number> Terms<false> for T {
    #[inline(always)]
    fn post(self, scan: &mut Scan<'_>, output: usize) {
        scan.add_only(output, self.real());
    }
}

#[diagnostic::do_not_recommend]
impl<T: IntoIterator<Item: Number>> Terms<true> for T {
    #[inline(always)]
    fn post(self, scan: &mut Scan<'_>, output: usize) {
        self.into_iter().for_each(|term| scan.add(output, term.real()));
    }
}

/// One entity's terms in a row of sums.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be observed under `names`",
    note = "observe a list or an iterator of numbers, with one for each name"
)]
pub trait TermRow {
    /// Adds each to its own sum.
    fn post(self, scan: &mut Scan<'_>, output: usize);
}

#[diagnostic::do_not_recommend]
impl<T: IntoIterator<Item: Number>> TermRow for T {
    fn post(self, scan: &mut Scan<'_>, output: usize) {
        scan.ledger.post_row(output, &mut self.into_iter().map(|term| term.real()));
    }
}

/// The names of a row of sums.
pub type LabelList = Vec<String>;

/// The value of `names`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a list of names",
    note = "give a list or an iterator of texts, such as `&model.species`"
)]
pub trait Labels {
    /// The names.
    fn list(self) -> LabelList;
}

#[diagnostic::do_not_recommend]
impl<T: IntoIterator<Item: AsRef<str>>> Labels for T {
    fn list(self) -> LabelList {
        self.into_iter().map(|name| name.as_ref().to_owned()).collect()
    }
}

/// One entity's terms in shares whose categories are the variants of an enum.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not name the categories of `shares`",
    note = "observe an enum with `#[derive(Choice)]`, or an `Option`, array or `Vec` of one; \
            for numbered categories, add `of = ..`"
)]
pub trait Categories {
    /// The variants, in snake case.
    const NAMES: &'static [&'static str];

    /// Shows the index of each term's variant.
    fn each(&self, visit: &mut impl FnMut(usize));

    /// Adds the terms.
    #[inline(always)]
    fn post(&self, scan: &mut Scan<'_>, output: usize) {
        self.each(&mut |category| scan.add(output, category as f64));
    }
}

macro_rules! lists_of_categories {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Categories, $($generics)*> Categories for $type {
            const NAMES: &'static [&'static str] = T::NAMES;

            #[inline(always)]
            fn each(&self, visit: &mut impl FnMut(usize)) {
                self.iter().for_each(|term| term.each(visit));
            }
        }
    )*};
}

lists_of_categories!([] Option<T>, [] Vec<T>, [] std::collections::VecDeque<T>, [] &[T], [const N: usize] [T; N]);

/// The type of an `#[output]` field.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a type of output",
    note = "an `#[output]` field is a `Tally`, a `Gauge`, `Bins` or `Derived`"
)]
pub trait OutputField {
    /// How it is measured.
    const MEASURE: Measure;

    /// The field for the observable at this index.
    fn at(output: usize) -> Self;
}

/// An output that handlers add to.
#[diagnostic::on_unimplemented(
    message = "a handler cannot add to `{Self}`",
    note = "pass a `Tally`, `Gauge` or `Bins` field of the model, as in `cx.model().served`"
)]
pub trait Accumulator {
    /// The observable's index.
    fn output(self) -> usize;

    /// Whether it takes only finite values.
    fn is_histogram(&self) -> bool;
}

/// What could follow `output +=`: nothing.
#[diagnostic::on_unimplemented(
    message = "an output cannot be changed in place",
    label = "the model is read-only",
    note = "write `cx.add(cx.model().output, amount)`, or `cx.count(cx.model().tally)`"
)]
pub trait InPlace {}
