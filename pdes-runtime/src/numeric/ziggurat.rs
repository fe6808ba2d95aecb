//! Exponential draws by Marsaglia and Tsang's ziggurat, which nearly always needs one multiplication.

use super::logarithm::ln;
use super::random::Random;

const LAYERS: usize = 256;
/// Where the tail starts, and the area of each layer, for 256 layers.
const TAIL: f64 = 7.697_117_470_131_05;
const AREA: f64 = 3.949_659_822_581_557e-3;

/// The width of each layer from the bottom up, and the density at that distance.
static EDGES: [(f64, f64); LAYERS + 1] = {
    let mut edges = [(0.0, 1.0); LAYERS + 1];
    edges[0] = (TAIL + 1.0, 0.0);
    edges[1] = (TAIL, AREA / (TAIL + 1.0));
    let mut layer = 2;
    while layer < LAYERS {
        let density = edges[layer - 1].1 + AREA / edges[layer - 1].0;
        edges[layer] = (-ln(density), density);
        layer += 1;
    }
    edges
};

/// A positive draw of mean 1. It takes exactly one draw from `random`.
#[inline(always)]
pub(super) fn exponential(random: &mut Random) -> f64 {
    let bits = random.bits();
    let (layer, x) = point(bits);
    if x < EDGES[layer + 1].0 { x } else { beyond_core(bits) }
}

#[inline(always)]
fn point(bits: u64) -> (usize, f64) {
    let layer = bits as usize % LAYERS;
    (layer, Random::unit(bits) * EDGES[layer].0)
}

#[cold]
#[inline(never)]
fn beyond_core(mut bits: u64) -> f64 {
    let mut random = Random::new(bits);
    loop {
        let (layer, x) = point(bits);
        let ((_, low), (core, high)) = (EDGES[layer], EDGES[layer + 1]);
        if x < core {
            return x;
        }
        if layer == 0 {
            return TAIL - ln(random.uniform());
        }
        if ln(low + random.uniform() * (high - low)) < -x {
            return x;
        }
        bits = random.bits();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_layers_close_at_the_top() {
        let (width, density) = EDGES[LAYERS - 1];
        assert!((density + AREA / width - 1.0).abs() < 1e-9);
    }

    #[test]
    fn draws_fill_equally_likely_bins_and_the_tail() {
        let (mut random, mut bins, mut far, draws) = (Random::new(5), [0f64; 1000], 0.0, 4e6f64);
        for _ in 0..draws as usize {
            let x = exponential(&mut random);
            bins[((-x).exp() * 1000.0) as usize] += 1.0;
            far += f64::from(x > 9.0);
        }
        let chi2: f64 = bins.iter().map(|n| (n - draws / 1e3).powi(2) / (draws / 1e3)).sum();
        assert!((chi2 - 999.0).abs() < 4.5 * 1998f64.sqrt(), "chi-squared {chi2}");
        let expected = draws * (-9f64).exp();
        assert!((far - expected).abs() < 4.5 * expected.sqrt(), "{far} beyond 9");
    }
}
