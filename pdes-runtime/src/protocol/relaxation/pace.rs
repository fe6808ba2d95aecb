//! Adapts the width of a window and the depth of the overlap to what windows have cost.
//!
//! Costs are in events of the busiest worker. Every worker sees the same ones, and so makes the
//! same choices.

/// A barrier takes about as long as this many events.
const BARRIER: f64 = 16.0;
/// With more events than this in a window, the journal outgrows the cache.
const ROOMY: f64 = 2048.0;
/// Windows over which a depth of overlap is judged.
const EPOCH: u32 = 16;
const DEEPEST: u32 = 64;

#[derive(Default)]
pub(super) struct Cost {
    pub(super) passes: u64,
    pub(super) first_pass: f64,
    pub(super) later_passes: f64,
    pub(super) scouted: f64,
}

impl Cost {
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
}

pub(super) struct Pace {
    /// Unknown until the first window has shown how fast time passes.
    pub(super) width: Option<f64>,
    pub(super) depth: u32,
    adapts_depth: bool,
    /// The most entities on any worker's rim.
    pub(super) rim: f64,
    /// In this epoch: the windows, their useful events, and everything else that they cost.
    epoch: (u32, f64, f64),
    /// While another depth is on trial: the one before, and its overhead for each useful event.
    incumbent: Option<(u32, f64)>,
    /// Epochs since the last trial, and between trials; each failure doubles the wait.
    rest: (u32, u32),
    tries_deeper: bool,
}

impl Pace {
    pub(super) fn new(overlap: Option<u32>) -> Self {
        Self {
            width: None,
            depth: overlap.unwrap_or(0),
            adapts_depth: overlap.is_none(),
            rim: 0.0,
            epoch: (0, 0.0, 0.0),
            incumbent: None,
            rest: (0, 2),
            tries_deeper: true,
        }
    }

    /// Copying a band in and out, and its two barriers.
    fn price_of(&self, depth: u32) -> f64 {
        if depth == 0 { 0.0 } else { 4.0 * BARRIER + 4.0 * self.rim * f64::from(depth + 1) }
    }

    /// A wider window spreads the fixed costs, and multiplies the repeats.
    pub(super) fn adapt(&mut self, cost: &Cost, elapsed: f64) {
        let Some(width) = self.width else {
            self.width = Some(elapsed).filter(|elapsed| elapsed.is_normal());
            return;
        };
        let (fixed, repeats) =
            (BARRIER * cost.passes as f64 + self.price_of(self.depth), 2.0 * cost.later_passes);
        let factor = match cost.first_pass {
            _ if cost.is_excessive() || cost.scouted > ROOMY => (elapsed / width).clamp(0.01, 0.5),
            events if events > ROOMY => 0.95,
            _ => 1.0 + 0.1 * (fixed - repeats) / (fixed + repeats),
        };
        self.width = Some((width * factor).clamp(f64::MIN_POSITIVE, f64::MAX));
        let (windows, useful, overhead) = self.epoch;
        self.epoch =
            (windows + 1, useful + cost.first_pass, overhead + fixed + repeats + cost.scouted);
        if self.epoch.0 == EPOCH && self.adapts_depth {
            self.adapt_depth();
        }
        if self.epoch.0 == EPOCH {
            self.epoch = (0, 0.0, 0.0);
        }
    }

    /// Now and then tries a deeper or a shallower overlap, and keeps it if it costs less.
    fn adapt_depth(&mut self) {
        let (_, useful, overhead) = self.epoch;
        let share = overhead / useful.max(1.0);
        if let Some((depth, before)) = self.incumbent.take() {
            let has_failed = share >= before;
            self.depth = if has_failed { depth } else { self.depth };
            self.tries_deeper ^= has_failed;
            self.rest = (0, if has_failed { self.rest.1.saturating_mul(2) } else { 1 });
            return;
        }
        self.rest.0 += 1;
        let other = if self.tries_deeper || self.depth == 0 {
            (2 * self.depth).clamp(1, DEEPEST)
        } else {
            self.depth / 2
        };
        // A band that costs more than all the overhead of a window cannot repay itself.
        let may_pay = self.price_of(other) < overhead / f64::from(EPOCH);
        self.tries_deeper &= may_pay;
        if self.rest.0 >= self.rest.1 && may_pay {
            self.incumbent = Some((std::mem::replace(&mut self.depth, other), share));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The depth in most windows, if repeats fall with depth as given.
    fn usual_depth(rim: f64, repeats: impl Fn(u32) -> f64) -> u32 {
        let (mut pace, mut depths) = (Pace { rim, ..Pace::new(None) }, Vec::new());
        for _ in 0..4000 {
            pace.adapt(
                &Cost {
                    passes: 2,
                    first_pass: 1000.0,
                    later_passes: repeats(pace.depth),
                    scouted: 0.0,
                },
                1.0,
            );
            depths.push(pace.depth);
        }
        depths.sort_unstable();
        depths[2000]
    }

    #[test]
    fn the_overlap_deepens_only_while_that_pays() {
        let cured_at_four = |depth: u32| 100.0 * f64::from(4u32.saturating_sub(depth));
        assert_eq!(usual_depth(2.0, cured_at_four), 4);
        assert_eq!(usual_depth(2000.0, cured_at_four), 0);
        assert_eq!(usual_depth(2.0, |_| 400.0), 0);
    }
}
