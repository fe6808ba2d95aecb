//! Interval arithmetic: bounds on a formula, from bounds on what it reads.
//!
//! Rounding keeps order, so ends that are computed as the formula is need no rounding outward.
//! A value of NaN is not bounded; it is a fault where it is met.

use super::formula::{Binary, Formula, Term, Unary, Variable};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    const ALL: Self = Self { low: -INFINITY, high: INFINITY };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// Bounds on `formula`, while the variables and the time stay within theirs.
    pub fn of(formula: &Formula, variable: &dyn Fn(Variable) -> Self, time: Self) -> Self {
        let of = |operand| Self::of(operand, variable, time);
        match formula.term() {
            Term::Number(number) => Self::point(*number),
            Term::Variable(it) => variable(*it),
            Term::Time => time,
            Term::Unary(function, a) => of(a).apply(*function),
            Term::Binary(operator, a, b) => of(a).with(*operator, of(b)),
            Term::If(test, a, b) => match of(test) {
                Self { low: 0.0, high: 0.0 } => of(b),
                test if test.holds(0.0) => {
                    let (a, b) = (of(a), of(b));
                    Self::around([a.low, a.high, b.low, b.high])
                }
                _ => of(a),
            },
        }
    }

    /// The least interval that holds the values, without those that are NaN.
    fn around<const N: usize>(values: [f64; N]) -> Self {
        let low = values.into_iter().fold(f64::NAN, f64::min);
        let high = values.into_iter().fold(f64::NAN, f64::max);
        Self { low, high }
    }

    fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether it holds `phase` plus some multiple of `period`, or nearly does.
    fn meets(self, phase: f64, period: f64) -> bool {
        let margin = 4.0 * f64::EPSILON * self.low.abs().max(self.high.abs());
        ((self.low - margin - phase) / period).ceil() <= (self.high + margin - phase) / period
    }

    fn apply(self, function: Unary) -> Self {
        let between = |least: f64, most: f64| {
            Self::around([self.low, self.high].map(|end| function.apply(end.clamp(least, most))))
        };
        let ends = between(-INFINITY, INFINITY);
        let wave = |crest: f64| Self {
            low: if self.meets(crest + PI, TAU) { -1.0 } else { ends.low },
            high: if self.meets(crest, TAU) { 1.0 } else { ends.high },
        };
        match function {
            _ if self.low == self.high || self.low.is_nan() => ends,
            Unary::Sqrt | Unary::Ln | Unary::Log10 => between(0.0, INFINITY),
            Unary::Asin | Unary::Acos | Unary::Atanh => between(-1.0, 1.0),
            Unary::Acosh => between(1.0, INFINITY),
            Unary::Abs | Unary::Cosh if self.holds(0.0) => {
                Self { low: function.apply(0.0), ..ends }
            }
            Unary::Sin => wave(FRAC_PI_2),
            Unary::Cos => wave(0.0),
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Self::ALL,
            // The factorial has poles from -1 down, and one minimum of 0.8856 between 0 and 1.
            Unary::Factorial if self.low <= -1.0 => Self::ALL,
            Unary::Factorial if self.low < 1.0 => Self { low: 0.885, ..ends },
            _ => ends,
        }
    }

    fn with(self, operator: Binary, other: Self) -> Self {
        let corners = |a: Self| {
            let pairs = [(a.low, other.low), (a.low, other.high), (a.high, other.low)];
            let [p, q, r] = pairs.map(|(a, b)| operator.apply(a, b));
            [p, q, r, operator.apply(a.high, other.high)]
        };
        // Where a corner is 0 × ∞, 0 ÷ 0 or the like, the other corners bound all that is near it,
        // but for the zeros along its edge.
        let or_zero = |values: [f64; 4]| values.map(|it| if it.is_nan() { 0.0 } else { it });
        let is_point = |it: Self| it.low == it.high;
        match operator {
            _ if is_point(self) && is_point(other) => Self::around(corners(self)),
            Binary::Equal if self.low <= other.high && other.low <= self.high => {
                Self { low: 0.0, high: 1.0 }
            }
            Binary::Multiply => Self::around(or_zero(corners(self))),
            Binary::Divide if other.low == 0.0 && self.low >= 0.0 => {
                Self { low: 0.0, high: if self.high == 0.0 { 0.0 } else { INFINITY } }
            }
            Binary::Divide if other.holds(0.0) => Self::ALL,
            Binary::Divide => Self::around(or_zero(corners(self))),
            Binary::Power if self.low > 0.0 => Self::around(corners(self)),
            Binary::Power if !is_point(other) && self.low < 0.0 => Self::ALL,
            Binary::Power if other.low < 0.0 && self.holds(0.0) && self.low < 0.0 => Self::ALL,
            // On either side of a base of 0, a power is monotonic.
            Binary::Power if self.holds(0.0) => {
                let [a, b] = [self, Self::point(0.0)].map(|it| Self::around(corners(it)));
                Self::around([a.low, a.high, b.low, b.high])
            }
            _ => Self::around(corners(self)),
        }
    }
}
