//! Arithmetic whose bits depend on neither the machine nor the order of work.

pub(crate) mod digest;
pub(crate) mod divisor;
pub(crate) mod exact_sum;
pub(crate) mod logarithm;
#[cfg(test)]
mod pinned;
pub(crate) mod random;
pub(crate) mod thinning;
pub(crate) mod vectors;
pub(crate) mod ziggurat;

/// The time `delay` after `now`. A positive delay always moves time forward.
#[inline(always)]
pub(crate) fn after(now: f64, delay: f64) -> f64 {
    let time = now + delay;
    if time == now && delay > 0.0 { now.next_up() } else { time }
}

/// `f64::min` without the cost of its care for NaN: if either is one, it gives `other`.
#[inline(always)]
pub(crate) fn earlier(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

/// The least of some times, in a loop that vectors can run.
#[inline(always)]
pub(crate) fn earliest(times: &[f64]) -> f64 {
    let (groups, rest) = times.as_chunks::<8>();
    let mut least = [f64::INFINITY; 8];
    for group in groups {
        least.iter_mut().zip(group).for_each(|(least, &time)| *least = earlier(*least, time));
    }
    least.iter().chain(rest).copied().fold(f64::INFINITY, earlier)
}

/// [`earlier`], but for `f64::max`.
#[inline(always)]
pub(crate) fn later(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}
