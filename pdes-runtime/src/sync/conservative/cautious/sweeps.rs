//! Runs sweeps, where the promises are each entity's own: the time of its next attempt, sent with
//! its state.

use super::{Counts, Peers};
use crate::Result;
use crate::bytes::take;
use crate::execute::Sweeps;
use crate::sync::channels::{Kind, Peer};
use crate::sync::conservative::lock_step::sweep_once;
use crate::sync::{Figures, Scheme, Tuning, worker::Worker};

use serde::{Deserialize, Serialize};

/// The most sweeps that a worker makes beyond a neighbour. More would find few attempts due.
const LEAD_SWEEPS: u64 = 2;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Progress {
    sweeps: u64,
    clock: f64,
}

pub(crate) struct SweepsAbreast {
    peers: Peers,
    counts: Counts,
}

impl SweepsAbreast {
    pub(crate) fn new(tuning: &Tuning, seed: u64, worker: &mut Worker<dyn Sweeps>) -> Self {
        Self { peers: Peers::new(tuning, seed, worker), counts: Counts::default() }
    }

    /// Hears the others, and waits for those that are too far behind.
    fn keep_abreast(
        &mut self,
        worker: &mut Worker<dyn Sweeps>,
        progress: &mut [Progress],
        sweeps: u64,
    ) -> Result<()> {
        loop {
            worker.poll()?;
            for from in worker.peers() {
                worker.read(from, &mut |kind, note| match kind {
                    Kind::Note => take(note).map(|heard| progress[from.0] = heard),
                    _ => Ok(()),
                })?;
            }
            let trails = |other: Peer, by| {
                !worker.channel(other).has_ended && progress[other.0].sweeps + by < sweeps
            };
            if !self.peers.adjacent.iter().any(|&other| trails(other, LEAD_SWEEPS))
                && !self.peers.link.holds_back(|other| trails(worker.channels.peer(other), 0))
            {
                return Ok(());
            }
            worker.wait()?;
        }
    }
}

impl Scheme for SweepsAbreast {
    type Executor = dyn Sweeps;

    fn run(&mut self, worker: &mut Worker<dyn Sweeps>) -> Result<()> {
        let mut own = Progress { sweeps: 0, clock: f64::NAN };
        let mut progress = vec![own; worker.peers().len()];
        worker.executor.begin();
        loop {
            // Every peer passes on the news of a fault.
            let faulted = worker.heed_fault();
            for to in worker.peers().filter(|to| faulted || self.peers.listeners[to.0]) {
                worker.post(to, &own)?;
            }
            self.keep_abreast(worker, &mut progress, own.sweeps)?;
            let until = worker.until().time();
            let swept = worker.executor.sweep(until, until);
            if swept.finished {
                break;
            }
            own = Progress { sweeps: own.sweeps + 1, clock: swept.clock };
            self.counts.step(progress.iter().chain([&own]).map(|progress| progress.clock));
        }
        worker.close()?;
        worker.executor.end();
        Ok(())
    }

    fn probe(&mut self, worker: &mut Worker<dyn Sweeps>) -> Result<()> {
        sweep_once(self, worker)
    }

    fn figures(&self) -> Figures {
        self.counts.figures()
    }
}
