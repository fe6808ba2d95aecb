//! The structure factor of the horizon, and the correlation length that it shows.

use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};
use serde::Serialize;
use std::f64::consts::TAU;
use std::sync::Arc;

/// S(k) = |Σ τ exp(−ikx)|² / N over the N clocks τ, for waves along an axis of the lattice.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StructureFactor {
    /// The wave numbers, in radians per processor, from the longest wave to the shortest.
    pub k: Vec<f64>,
    /// The mean of S at each.
    pub s: Vec<f64>,
}

impl StructureFactor {
    /// ξ in S ∝ 1 / (1 + ξ²k²). That form holds only for long waves, so the fit is narrowed until
    /// it takes in just those with k under 1/ξ.
    pub(super) fn correlation_length(&self) -> Option<f64> {
        const FEWEST_WAVES: usize = 4;
        let mut waves = self.k.len();
        loop {
            let length = self.fit(waves);
            let fewer = match length {
                Some(length) => self.k.partition_point(|k| k * length <= 1.0),
                None => waves / 2,
            };
            if fewer.max(FEWEST_WAVES) >= waves {
                return length.filter(|length| length * self.k[0] < 1.0);
            }
            waves = fewer.max(waves / 2).max(FEWEST_WAVES);
        }
    }

    /// Fits 1/S = a + b·k² to the longest `waves`. The noise in S is in proportion to S, so the
    /// residuals are relative: S·(a + b·k²) − 1.
    fn fit(&self, waves: usize) -> Option<f64> {
        let sum = |power_of_s: i32, power_of_k: i32| -> f64 {
            let terms = self.k.iter().zip(&self.s).take(waves);
            terms.map(|(k, s)| s.powi(power_of_s) * k.powi(power_of_k)).sum()
        };
        // Cramer's rule; the determinant is positive, and cancels in the ratio.
        let a = sum(1, 0) * sum(2, 4) - sum(1, 2) * sum(2, 2);
        let b = sum(2, 0) * sum(1, 2) - sum(2, 2) * sum(1, 0);
        (waves > 2 && a > 0.0 && b > 0.0).then(|| (b / a).sqrt())
    }
}

/// Averages the structure factor over time and over the axes.
pub(super) struct Spectrum {
    transform: BluesteinsAlgorithm<f64>,
    dimensions: u32,
    line: Vec<Complex<f64>>,
    sums: Vec<f64>,
    terms: f64,
}

impl Spectrum {
    pub(super) fn new(side: usize, dimensions: u32) -> Self {
        // The planner would pick faster algorithms, and compile every one of them into each build.
        let inner = Radix4::new((2 * side).next_power_of_two(), FftDirection::Forward);
        Self {
            transform: BluesteinsAlgorithm::new(side, Arc::new(inner)),
            dimensions,
            line: vec![Complex::ZERO; side],
            sums: vec![0.0; side / 2],
            terms: 0.0,
        }
    }

    pub(super) fn add(&mut self, clocks: &[f64]) {
        let side = self.line.len();
        for axis in 0..self.dimensions {
            self.line.fill(Complex::ZERO);
            for (at, run) in (0..side).cycle().zip(clocks.chunks(side.pow(axis))) {
                self.line[at].re += run.iter().sum::<f64>();
            }
            self.transform.process(&mut self.line);
            for (sum, wave) in self.sums.iter_mut().zip(&self.line[1..]) {
                *sum += wave.norm_sqr() / clocks.len() as f64;
            }
            self.terms += 1.0;
        }
    }

    pub(super) fn mean(&self) -> StructureFactor {
        let longest = TAU / self.line.len() as f64;
        StructureFactor {
            k: (1..=self.sums.len()).map(|wave| wave as f64 * longest).collect(),
            s: self.sums.iter().map(|sum| sum / self.terms).collect(),
        }
    }
}
