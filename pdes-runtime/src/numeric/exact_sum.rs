//! A sum of floats with no rounding, so that its order cannot matter.

use super::vectors::Path;
use serde::{Deserialize, Serialize};

const DIGIT_BITS: usize = 32;
/// Every exponent of an `f64`, and room for the carries.
const DIGITS: usize = 2048 / DIGIT_BITS + 4;
/// The bit that is worth 1.
const UNITS: usize = 1075;
/// Adding this leaves the nearest whole number in the low bits, with none of a cast's checks.
const ROUNDER: f64 = (3u64 << 51) as f64;

type Digits = [i128; DIGITS];

/// A fixed-point number as wide as the whole range of `f64`.
///
/// A term adds at most 85 bits to one digit, so 2⁴² terms fit between carries.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub(crate) struct ExactSum {
    /// A sum of small whole terms has none.
    digits: Option<Box<Digits>>,
    /// Small whole terms, which are the commonest.
    whole: i128,
    non_finite: f64,
}

impl ExactSum {
    #[inline(always)]
    pub(crate) fn add(&mut self, term: f64) {
        let whole = (term + ROUNDER).to_bits() as i32;
        if f64::from(whole) == term {
            self.whole += i128::from(whole);
        } else {
            self.add_to_digits(term);
        }
    }

    /// Faster than one at a time, if all the terms are small and whole.
    pub(crate) fn add_all(&mut self, terms: &[f64]) {
        // With this offset, those that fit an `i32` leave the high half of the word as it was.
        const OFFSET: f64 = ROUNDER + (1u64 << 31) as f64;
        let (total, flaws) = Path::default().compiled(
            #[inline(always)]
            |_, terms| {
                terms.iter().fold((0u64, 0), |(total, flaws), &term| {
                    let rounded = term + OFFSET;
                    let bits = rounded.to_bits().wrapping_sub(ROUNDER.to_bits());
                    let rest = (rounded - OFFSET - term).abs().to_bits();
                    (total.wrapping_add(bits), flaws | bits >> 32 | rest)
                })
            },
            &mut &*terms,
        );
        if flaws == 0 && u32::try_from(terms.len()).is_ok() {
            self.whole += i128::from(total) - ((terms.len() as i128) << 31);
        } else {
            terms.iter().for_each(|&term| self.add(term));
        }
    }

    #[inline]
    fn add_to_digits(&mut self, term: f64) {
        let bits = term.to_bits();
        let exponent = (bits >> 52 & 0x7ff) as usize;
        if exponent == 0x7ff {
            self.non_finite += term;
            return;
        }
        let mantissa = (bits & ((1 << 52) - 1) | u64::from(exponent != 0) << 52) as i64;
        let sign = bits as i64 >> 63;
        let place = exponent.max(1);
        let scale = 1i64 << (place % DIGIT_BITS);
        self.digits()[place / DIGIT_BITS] +=
            i128::from((mantissa ^ sign) - sign) * i128::from(scale);
    }

    #[inline(always)]
    fn digits(&mut self) -> &mut Digits {
        #[cold]
        fn zeros() -> Box<Digits> {
            Box::new([0; DIGITS])
        }
        self.digits.get_or_insert_with(zeros)
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        if let Some(its) = &other.digits {
            self.digits().iter_mut().zip(its.iter()).for_each(|(mine, its)| *mine += its);
            carry(self.digits());
        }
        self.whole += other.whole;
        self.non_finite += other.non_finite;
    }

    /// The sum, rounded.
    pub(crate) fn value(&self) -> f64 {
        if self.non_finite != 0.0 {
            return if self.non_finite.is_nan() { f64::NAN } else { self.non_finite };
        }
        if self.digits.is_none() {
            return self.whole as f64;
        }
        let mut digits = self.carried();
        let negative = digits[DIGITS - 1] < 0;
        if negative {
            digits.iter_mut().for_each(|digit| *digit = -*digit);
            carry(&mut digits);
        }
        let top = digits.iter().rposition(|&digit| digit != 0).unwrap_or(0).max(2);
        let (rest, leading) = digits[..=top].split_at(top - 2);
        let leading = leading.iter().rev().fold(0, |high, &digit| high << DIGIT_BITS | digit);
        let sticky = i128::from(rest.iter().any(|&digit| digit != 0));
        let size = libm::scalbn(
            (leading | sticky) as f64,
            (rest.len() * DIGIT_BITS) as i32 - UNITS as i32,
        );
        if negative { -size } else { size }
    }

    /// All of it, in the one form that it has after a carry.
    fn carried(&self) -> Digits {
        let mut digits = self.digits.as_deref().copied().unwrap_or([0; DIGITS]);
        digits[UNITS / DIGIT_BITS] += self.whole << (UNITS % DIGIT_BITS);
        carry(&mut digits);
        digits
    }
}

/// Brings every digit but the top one into `0..2³²`.
fn carry(digits: &mut Digits) {
    let first = digits.iter().position(|&digit| digit != 0).unwrap_or(DIGITS);
    for k in first..DIGITS - 1 {
        digits[k + 1] += digits[k] >> DIGIT_BITS;
        digits[k] &= (1 << DIGIT_BITS) - 1;
    }
}

/// The digits that are not zero, with their places.
#[derive(Serialize, Deserialize)]
struct Stored(Vec<(u8, i64)>, f64);

impl From<ExactSum> for Stored {
    fn from(sum: ExactSum) -> Self {
        let digits = sum.carried();
        let digits = (0..).zip(digits.iter()).filter(|(_, digit)| **digit != 0);
        let non_finite = if sum.non_finite.is_nan() { f64::NAN } else { sum.non_finite };
        Self(digits.map(|(place, &digit)| (place, digit as i64)).collect(), non_finite)
    }
}

impl From<Stored> for ExactSum {
    fn from(Stored(digits, non_finite): Stored) -> Self {
        Self::from_digits(digits, non_finite)
    }
}

impl ExactSum {
    /// The digit in place `k` is worth 2^(32k − 1075). `non_finite` is the sum of the other terms.
    pub(crate) fn from_digits(digits: Vec<(u8, i64)>, non_finite: f64) -> Self {
        let mut sum = Self { non_finite, ..Self::default() };
        for (place, digit) in digits {
            sum.digits()[usize::from(place).min(DIGITS - 1)] = digit.into();
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::ExactSum;

    fn sum(terms: &[f64]) -> f64 {
        let mut sum = ExactSum::default();
        terms.iter().for_each(|&term| sum.add(term));
        let mut in_bulk = ExactSum::default();
        in_bulk.add_all(terms);
        assert_eq!(in_bulk.value().to_bits(), sum.value().to_bits(), "{terms:?}");
        postcard::from_bytes::<ExactSum>(&postcard::to_stdvec(&sum).unwrap()).unwrap().value()
    }

    #[test]
    fn keeps_what_floats_would_lose() {
        assert_eq!(sum(&[1e300, 1.5, -1e300]), 1.5);
        assert_eq!(sum(&[0.1; 10]), 1.0);
        assert_eq!(sum(&[-3.0, 1e-320, -0.25]), -3.25);
        assert_eq!(sum(&[5e-324, 5e-324]), 1e-323);
        assert_eq!(sum(&[f64::MAX, f64::MAX, -f64::MAX]), f64::MAX);
        assert_eq!(sum(&[-2147483648.0, 2147483648.0, 4294967297.0, 0.5, -7.0]), 4294967290.5);
        assert_eq!(sum(&[]), 0.0);
        for odd in [0.0, -0.0, 1e-300, 0.5, -2147483648.0, -2147483649.0, 2147483648.0, -1e17] {
            let mut terms = [[-3.0, 2147483647.0, 3.0, -2147483647.0]; 10].concat();
            terms.insert(17, odd);
            assert_eq!(sum(&terms), odd);
        }
        assert!(sum(&[f64::INFINITY, f64::NEG_INFINITY]).is_nan());
    }
}
