//! The types of a model's `#[output]` fields.

use crate::model::contract::{Accumulator, InPlace, OutputField};
use crate::output::ledger::Measure;
use std::ops::{AddAssign, SubAssign};

/// A running total, which handlers add to with [`count`](super::Context::count) and
/// [`add`](super::Context::add).
#[derive(Clone, Copy, Debug)]
pub struct Tally(usize);

/// A level, which handlers move with [`add`](super::Context::add). Its mean over time is reported
/// too, as `NAME_mean`.
#[derive(Clone, Copy, Debug)]
pub struct Gauge(usize);

/// A histogram of the values that handlers [`add`](super::Context::add). The observable is their mean.
#[derive(Clone, Copy, Debug)]
pub struct Bins(usize);

/// An observable that the model computes from the others.
#[derive(Clone, Copy, Debug)]
pub struct Derived(());

macro_rules! accumulators {
    ($($type:ident: $measure:ident),*) => {$(
        #[diagnostic::do_not_recommend]
        impl OutputField for $type {
            const MEASURE: Measure = Measure::$measure;

            fn at(output: usize) -> Self {
                Self(output)
            }
        }

        #[diagnostic::do_not_recommend]
        impl Accumulator for $type {
            #[inline(always)]
            fn output(self) -> usize {
                self.0
            }

            #[inline(always)]
            fn is_histogram(&self) -> bool {
                matches!(Self::MEASURE, Measure::Histogram)
            }
        }

        // These never hold. They are here to say what to write instead.
        #[doc(hidden)]
        impl<T: InPlace> AddAssign<T> for $type {
            fn add_assign(&mut self, _: T) {}
        }

        #[doc(hidden)]
        impl<T: InPlace> SubAssign<T> for $type {
            fn sub_assign(&mut self, _: T) {}
        }
    )*};
}

accumulators!(Tally: Tally, Gauge: Gauge, Bins: Histogram);

#[diagnostic::do_not_recommend]
impl OutputField for Derived {
    const MEASURE: Measure = Measure::Derived;

    fn at(_: usize) -> Self {
        Self(())
    }
}
