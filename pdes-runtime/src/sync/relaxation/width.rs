//! Adapts the width of a window of synchronous relaxation to what windows have cost.
//!
//! Costs are in events of the busiest worker. Every worker sees the same ones, and so makes the
//! same choices.

/// A barrier takes about as long as this many events.
const BARRIER: f64 = 16.0;
/// With more events than this in a window, the journal outgrows the cache.
const ROOMY: f64 = 2048.0;

/// What a window has cost so far.
#[derive(Default)]
pub(super) struct Cost {
    pub(super) passes: u64,
    first_pass: f64,
    later_passes: f64,
}

impl Cost {
    /// Adds the events of the last pass.
    pub(super) fn add(&mut self, events: u64) {
        let sum = if self.passes == 1 { &mut self.first_pass } else { &mut self.later_passes };
        *sum += events as f64;
    }

    /// Whether the window is far too wide, as when events suddenly come faster.
    pub(super) fn is_excessive(&self) -> bool {
        self.first_pass > 2.0 * ROOMY || self.later_passes > ROOMY / 4.0 + 2.0 * self.first_pass
    }

    /// The most events that the next pass may run, which bounds what a wrong guess can waste.
    pub(super) fn budget(&self) -> usize {
        match self.passes {
            0 => (3.0 * ROOMY) as usize,
            passes => ((ROOMY / 8.0 + self.first_pass) / passes as f64).max(BARRIER) as usize,
        }
    }

    /// The width of the next window, if this one had `width` and covered so much time. A wider one
    /// spreads the cost of the barriers, and multiplies the repeats.
    pub(super) fn next_width(&self, width: Option<f64>, covered: f64) -> Option<f64> {
        let Some(width) = width else { return covered.is_normal().then_some(covered) };
        let (barriers, repeats) = (BARRIER * self.passes as f64, 2.0 * self.later_passes);
        let factor = match self.first_pass {
            _ if self.is_excessive() => (covered / width).clamp(0.01, 0.5),
            events if events > ROOMY => 0.95,
            _ => 1.0 + 0.1 * (barriers - repeats) / (barriers + repeats),
        };
        Some((width * factor).clamp(f64::MIN_POSITIVE, f64::MAX))
    }
}
