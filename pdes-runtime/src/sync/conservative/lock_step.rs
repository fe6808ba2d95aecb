//! Sweeps with a barrier after each: the form that `window` and `bounded-lag` take for thinned clocks.
//!
//! With no delays, the earliest that an entity can be affected is just its neighbours' next attempt.

use crate::Result;
use crate::execute::Sweeps;
use crate::numeric::after;
use crate::sync::{Figures, Lookahead, Scheme, Tuning, worker::Worker};

/// The usual lag, in mean waits. It is wide enough to cost almost nothing.
const LAG: f64 = 32.0;

#[derive(Default)]
pub(crate) struct LockStep {
    /// Under `bounded-lag`, how far beyond the earliest attempt a sweep may go.
    lag: Option<f64>,
    sweeps: u64,
}

impl LockStep {
    pub(crate) fn with_lag(tuning: &Tuning, lookahead: &Lookahead) -> Self {
        Self { lag: tuning.lag.or(lookahead.sweep_rate.map(|rate| LAG / rate)), sweeps: 0 }
    }
}

impl Scheme for LockStep {
    type Executor = dyn Sweeps;

    fn run(&mut self, worker: &mut Worker<dyn Sweeps>) -> Result<()> {
        let (mut clock, mut end) = (0.0f64, worker.until().time());
        worker.executor.begin();
        loop {
            clock = worker.reduce(clock, f64::min)?;
            let until = worker.until().time();
            // A clock says only whether the end that its sweep knew has been reached.
            if std::mem::replace(&mut end, until) == until && clock >= until {
                break;
            }
            let limit = self.lag.map_or(until, |lag| after(clock, lag).min(until));
            clock = worker.executor.sweep(limit, until).clock;
            self.sweeps += 1;
        }
        worker.close()?;
        worker.executor.end();
        Ok(())
    }

    fn probe(&mut self, worker: &mut Worker<dyn Sweeps>) -> Result<()> {
        sweep_once(self, worker)
    }

    fn figures(&self) -> Figures {
        match self.lag {
            Some(lag) => super::bounded_lag::figures([self.sweeps, 0, 0], lag),
            None => vec![("rounds", self.sweeps as f64)],
        }
    }
}

/// Makes one sweep, which leaves the entities at different times. After a fault the scheme runs on,
/// since there may be an earlier one.
pub(super) fn sweep_once(
    scheme: &mut impl Scheme<Executor = dyn Sweeps>,
    worker: &mut Worker<dyn Sweeps>,
) -> Result<()> {
    let until = worker.until().time();
    worker.executor.begin();
    worker.executor.sweep(until, until);
    let are_at_rest = worker.reduce(worker.executor.is_at_rest(), |a, b| a && b)?;
    worker.close()?;
    worker.executor.end();
    if are_at_rest { Ok(()) } else { scheme.run(worker) }
}
