//! A logarithm of plain IEEE operations with no branch and no table, so that scalar code and
//! vector code on any machine give the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

/// The natural logarithm of a positive normal number, within a few units in the last place.
#[inline(always)]
pub(super) const fn ln(x: f64) -> f64 {
    let (e, s) = reduce(x);
    series(e, s)
}

/// The same within three parts in 10¹⁴.
#[inline(always)]
pub const fn quick_ln(x: f64) -> f64 {
    let (e, s) = reduce(x);
    short_series(e, s)
}

/// The first half of [`ln`]: `e` and `s`, with ln x = e·ln 2 + 2·atanh s.
#[inline(always)]
pub(super) const fn reduce(x: f64) -> (f64, f64) {
    const ONE: u64 = 1f64.to_bits();
    const MANTISSA: u64 = (1 << 52) - 1;
    const TWO_52: f64 = (1u64 << 52) as f64;
    // x = m·2^e, with m between √½ and √2.
    let shifted = x.to_bits() + (ONE - FRAC_1_SQRT_2.to_bits());
    let m = f64::from_bits((shifted & MANTISSA) + FRAC_1_SQRT_2.to_bits());
    // AVX2 cannot convert a 64-bit integer, so the exponent goes through a mantissa.
    let e = f64::from_bits(TWO_52.to_bits() | shifted >> 52) - (TWO_52 + 1023.0);
    (e, (m - 1.0) / (m + 1.0))
}

/// The second half. Here s² < 0.03, so ten terms of the series for atanh are enough.
#[inline(always)]
const fn series(e: f64, s: f64) -> f64 {
    let z = s * s;
    let z2 = z * z;
    let z4 = z2 * z2;
    let low = (2.0 / 3.0 + z * (2.0 / 5.0)) + z2 * (2.0 / 7.0 + z * (2.0 / 9.0));
    let high = (2.0 / 11.0 + z * (2.0 / 13.0)) + z2 * (2.0 / 15.0 + z * (2.0 / 17.0));
    let tail = low + z4 * (high + z4 * (2.0 / 19.0));
    (e * LN_2 + 2.0 * s) + (s * z) * tail
}

/// The second half of [`quick_ln`]: a Chebyshev fit to 2·atanh s ÷ s, in s².
#[inline(always)]
pub(super) const fn short_series(e: f64, s: f64) -> f64 {
    let z = s * s;
    let z2 = z * z;
    let low = 1.999_999_999_999_947_2 + z * 0.666_666_666_795_792_6;
    let middle = 0.399_999_948_918_323_8 + z * 0.285_721_661_458_757_27;
    let high = 0.221_742_499_100_774_9 + z * 0.196_080_956_397_530_54;
    e * LN_2 + s * (low + z2 * (middle + z2 * high))
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_system_logarithm() {
        let spread = (1..200_000).map(|k| f64::from(k) / 199_999.0);
        let extremes = (1..53).flat_map(|k| [0.5f64.powi(k), 1.0 - 0.5f64.powi(k)]);
        for x in spread.chain(extremes) {
            assert!((super::ln(x) - x.ln()).abs() <= 4.0 * f64::EPSILON * x.ln().abs(), "{x}");
            assert!((super::quick_ln(x) - x.ln()).abs() <= 3e-14 * x.ln().abs(), "{x}");
        }
    }
}
