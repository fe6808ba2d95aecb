//! Synchronous relaxation (Lubachevsky 2000, §6; Bagrodia, Chandy and Liao 1991, §5).
//!
//! Every region simulates a window from the inputs that it has, and then all exchange what they
//! sent. A later pass redoes only the events that a changed input reaches. The window is done when
//! a pass changes nothing in it. The earliest open event is right in every pass, so even one token
//! hopping between workers makes progress.

use crate::Result;
use crate::numeric::after;
use crate::protocol::worker::Worker;
use crate::protocol::{Figures, Scheme, Tuning, ratio};
use crate::queue::key::Key;
use serde::{Deserialize, Serialize};

/// A barrier takes about as long as this many events.
const BARRIER: f64 = 16.0;
/// With more events than this in a window, the journal outgrows the cache.
const ROOMY: f64 = 2048.0;
/// Events for each pass until the first window's width is known.
const PROBE: usize = 64;

#[derive(Serialize, Deserialize)]
struct Pass {
    floor: Key,
    executed: u64,
}

/// The cost of the window so far, in events of the busiest worker.
#[derive(Default)]
struct Cost {
    passes: u64,
    first_pass: f64,
    later_passes: f64,
}

pub(crate) struct Synchronous {
    tuning: Tuning,
    width: Option<f64>,
    windows: u64,
    passes: u64,
}

impl Synchronous {
    pub(crate) fn new(tuning: &Tuning) -> Self {
        Self { tuning: *tuning, width: None, windows: 0, passes: 0 }
    }

    /// Balances barriers, which a wider window spreads, against repeats, which it multiplies.
    /// Every worker sees the same costs, and so keeps the same width.
    fn adapt(&mut self, cost: &Cost, elapsed: f64) {
        self.windows += 1;
        let Some(width) = self.width else {
            self.width = Some(elapsed).filter(|elapsed| elapsed.is_normal());
            return;
        };
        let (barriers, repeats) = (BARRIER * cost.passes as f64, 2.0 * cost.later_passes);
        let factor = match cost.first_pass {
            events if events > 2.0 * ROOMY => 0.5,
            events if events > ROOMY => 0.95,
            _ => 1.0 + 0.1 * (barriers - repeats) / (barriers + repeats),
        };
        self.width = Some((width * factor).clamp(f64::MIN_POSITIVE, f64::MAX));
    }
}

impl Scheme for Synchronous {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        let (mut window, mut cost, mut executed) = (None::<(f64, Key)>, Cost::default(), 0);
        loop {
            let own =
                Pass { floor: worker.region.speculative_floor().min(worker.take_sent()), executed };
            let (mut floor, mut most) = (own.floor, executed);
            worker.exchange(&own, |pass| {
                (floor, most) = (floor.min(pass.floor), most.max(pass.executed))
            })?;
            worker.region.commit(floor);
            *(if cost.passes == 1 { &mut cost.first_pass } else { &mut cost.later_passes }) +=
                most as f64;
            if let Some((start, end)) = window {
                let overlong =
                    self.width.is_none() || cost.first_pass + cost.later_passes > 8.0 * ROOMY;
                if floor >= end.min(worker.until()) || (overlong && floor.time() > start) {
                    self.adapt(&std::mem::take(&mut cost), floor.time() - start);
                    window = None;
                }
            }
            if floor >= worker.until() {
                worker.region.settle(floor);
                return worker.close::<Pass>(None);
            }
            let end = |width| Key::at(after(floor.time(), width));
            let (_, end) =
                *window.get_or_insert((floor.time(), self.width.map_or(Key::NEVER, end)));
            let budget = if self.width.is_some() { self.tuning.optimism.max(PROBE) } else { PROBE };
            let before = worker.region.books().executed();
            worker.region.speculate(&super::halt(worker, &self.tuning, floor, end, budget));
            executed = worker.region.books().executed() - before;
            cost.passes += 1;
            self.passes += 1;
        }
    }

    fn figures(&self) -> Figures {
        vec![
            ("windows", self.windows as f64),
            ("passes_per_window", ratio(self.passes as f64, self.windows)),
            ("window", self.width.unwrap_or(0.0)),
        ]
    }
}
