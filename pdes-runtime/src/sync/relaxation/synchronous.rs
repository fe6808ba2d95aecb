//! Synchronous relaxation (Lubachevsky 2000, §6; Bagrodia, Chandy and Liao 1991, §5).
//!
//! Every region simulates a window from the inputs that it has, and then all exchange what they
//! sent. A later pass redoes only the events that a changed input reaches. The window is done when
//! a pass changes nothing in it. The earliest open event is right in every pass, so even one token
//! hopping between workers makes progress.

use super::width::Cost;
use crate::Result;
use crate::execute::Speculates;
use crate::numeric::after;
use crate::queue::key::Key;
use crate::sync::{Figures, Scheme, Tuning, ratio, worker::Worker};

/// Events for each pass until the first window's width is known.
const PROBE: usize = 64;

pub(crate) struct Synchronous {
    tuning: Tuning,
    /// Unknown until the first window has shown how fast time passes.
    width: Option<f64>,
    windows: u64,
    passes: u64,
}

impl Synchronous {
    pub(crate) fn new(tuning: &Tuning) -> Self {
        Self { tuning: *tuning, width: None, windows: 0, passes: 0 }
    }
}

impl Scheme for Synchronous {
    type Executor = dyn Speculates;

    fn run(&mut self, worker: &mut Worker<dyn Speculates>) -> Result<()> {
        let (mut window, mut cost, mut executed) = (None::<(f64, Key)>, Cost::default(), 0);
        loop {
            let own = (worker.executor.lower_bound().min(worker.take_sent()), executed);
            let (gvt, busiest) = worker.reduce(own, |a, b| (a.0.min(b.0), u64::max(a.1, b.1)))?;
            worker.executor.commit(gvt);
            cost.add(busiest);
            if let Some((start, end)) = window {
                let is_overlong = self.width.is_none() || cost.is_excessive();
                if gvt >= end.min(worker.until()) || (is_overlong && gvt.time() > start) {
                    self.width =
                        std::mem::take(&mut cost).next_width(self.width, gvt.time() - start);
                    self.windows += 1;
                    window = None;
                }
            }
            if gvt >= worker.until() {
                worker.executor.settle(gvt);
                return worker.close();
            }
            let end = self.width.map_or(Key::NEVER, |width| Key::at(after(gvt.time(), width)));
            let (_, end) = *window.get_or_insert((gvt.time(), end));
            let budget = if self.width.is_some() { cost.budget() } else { PROBE };
            let (limits, before) =
                (super::limits(worker, &self.tuning, gvt, end, budget), worker.statistics());
            worker.executor.speculate(&limits);
            executed = worker.statistics().executed() - before.executed();
            cost.passes += 1;
            self.passes += 1;
        }
    }

    fn figures(&self) -> Figures {
        vec![
            ("windows", self.windows as f64),
            ("passes_per_window", ratio(self.passes as f64, self.windows)),
            ("window", self.width.unwrap_or(0.0)),
            ("overlap", 0.0),
        ]
    }
}
