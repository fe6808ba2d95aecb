//! Vector instructions, chosen when the program runs. Every path gives the same bits.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::hint::select_unpredictable;

/// How many numbers make a group: one for each bit of a byte.
pub(crate) const GROUP: usize = 8;

/// For each byte, the places of the bits that are set.
static ONES: [[u16; GROUP]; 256] = {
    let (mut table, mut byte) = ([[0; GROUP]; 256], 0);
    while byte < table.len() {
        let (mut rest, mut count) = (byte, 0);
        while rest != 0 {
            table[byte][count] = rest.trailing_zeros() as u16;
            (rest, count) = (rest & (rest - 1), count + 1);
        }
        byte += 1;
    }
    table
};

/// The places of the bits that are set, and then zeros.
#[inline(always)]
pub(crate) fn ones(bits: u8) -> &'static [u16; GROUP] {
    &ONES[usize::from(bits)]
}

/// A set of instructions that this processor has. Only `available` finds one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path(Instructions);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Default for Path {
    /// The fastest that this processor has.
    fn default() -> Self {
        Self::available().next().unwrap_or(Self(Instructions::Portable))
    }
}

impl Path {
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt");
        let all = [
            #[cfg(target_arch = "x86_64")]
            (
                Instructions::Avx512,
                has_avx2
                    && is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl"),
            ),
            #[cfg(target_arch = "x86_64")]
            (Instructions::Avx2, has_avx2),
            (Instructions::Portable, true),
        ];
        all.into_iter().filter(|(_, present)| *present).map(|(instructions, _)| Self(instructions))
    }

    #[inline(always)]
    pub(crate) fn instructions(self) -> Instructions {
        self.0
    }

    /// Runs portable code, compiled with this path's instructions. `work` must be inlined, and
    /// then knows its path at compile time.
    #[inline(always)]
    pub(crate) fn compiled<T, R>(self, work: impl FnOnce(Self, &mut T) -> R, on: &mut T) -> R {
        match self.0 {
            Instructions::Portable => work(Self(Instructions::Portable), on),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `available` found these instructions on this processor.
            Instructions::Avx2 => unsafe { with_avx2(work, on) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx512 => unsafe { with_avx512(work, on) },
        }
    }

    /// A bit for each time that is before `end`. No time may be NaN.
    #[inline(always)]
    pub(crate) fn before(self, times: &[f64; GROUP], end: f64) -> u8 {
        self.below(times, &[end; GROUP])
    }

    /// A bit for each number that is below its limit.
    #[inline(always)]
    pub(crate) fn below(self, numbers: &[f64; GROUP], limits: &[f64; GROUP]) -> u8 {
        match self.0 {
            Instructions::Portable => {
                (0..GROUP).rfold(0, |bits, k| bits << 1 | u8::from(numbers[k] < limits[k]))
            }
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `available` found AVX2 for either path.
            Instructions::Avx2 | Instructions::Avx512 => unsafe { below(numbers, limits) },
        }
    }

    /// The least of the other times; infinite if there are none.
    #[inline(always)]
    pub(crate) fn least_from(self, times: &[f64; GROUP], end: f64) -> f64 {
        match self.0 {
            Instructions::Portable => times.iter().fold(f64::INFINITY, |least, &time| {
                select_unpredictable((time >= end) & (time < least), time, least)
            }),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Instructions::Avx2 | Instructions::Avx512 => unsafe { least_from(times, end) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt")]
fn with_avx2<T, R>(work: impl FnOnce(Path, &mut T) -> R, on: &mut T) -> R {
    work(Path(Instructions::Avx2), on)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512dq,avx512vl,popcnt")]
fn with_avx512<T, R>(work: impl FnOnce(Path, &mut T) -> R, on: &mut T) -> R {
    work(Path(Instructions::Avx512), on)
}

/// Each half of a group, with its lanes that are below their limits.
#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn halves(numbers: &[f64; GROUP], limits: &[f64; GROUP]) -> [(__m256d, __m256d); 2] {
    let marked = |k: usize| {
        let half = |of: &[f64; GROUP]| _mm256_setr_pd(of[k], of[k + 1], of[k + 2], of[k + 3]);
        (half(numbers), _mm256_cmp_pd::<_CMP_LT_OQ>(half(numbers), half(limits)))
    };
    [marked(0), marked(4)]
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn below(numbers: &[f64; GROUP], limits: &[f64; GROUP]) -> u8 {
    let [(_, low), (_, high)] = halves(numbers, limits);
    (_mm256_movemask_pd(low) | _mm256_movemask_pd(high) << 4) as u8
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn least_from(times: &[f64; GROUP], end: f64) -> f64 {
    let rest = |(half, early)| _mm256_blendv_pd(half, _mm256_set1_pd(f64::INFINITY), early);
    let [low, high] = halves(times, &[end; GROUP]);
    let four = _mm256_min_pd(rest(low), rest(high));
    let two = _mm_min_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd::<1>(four));
    _mm_cvtsd_f64(_mm_min_sd(two, _mm_unpackhi_pd(two, two)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn every_path_splits_a_group_as_comparing_each_time_does() {
        let (mut random, values) = (Random::new(2), [-3.0, 0.0, 0.5, 1.0, 2.5, f64::INFINITY]);
        for _ in 0..2000 {
            let [end, times @ ..]: [f64; GROUP + 1] =
                std::array::from_fn(|_| values[random.below(values.len())]);
            let early: Vec<u16> = (0..GROUP as u16).filter(|&k| times[k as usize] < end).collect();
            let least = times.into_iter().filter(|&time| time >= end).fold(f64::INFINITY, f64::min);
            for path in Path::available() {
                let bits = path.before(&times, end);
                assert_eq!(ones(bits)[..bits.count_ones() as usize], early, "{path:?}");
                assert_eq!(path.least_from(&times, end), least, "{path:?}");
            }
        }
    }
}
