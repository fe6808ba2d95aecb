//! Runs sweeps, where the promises are each entity's own: the time of its next attempt, sent with
//! its state.

use super::{Counts, Peers};
use crate::Result;
use crate::execute::Sweeps;
use crate::sync::conservative::lock_step::sweep_once;
use crate::sync::{Figures, Scheme, Tuning, worker::Worker};
use crate::topology::partition::RegionId;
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
    pub(crate) fn new(tuning: &Tuning, seed: u64, worker: &Worker<dyn Sweeps>) -> Self {
        Self { peers: Peers::new(tuning, seed, worker), counts: Counts::default() }
    }

    /// Hears the others, and waits for those that are too far behind.
    fn keep_abreast(
        &mut self,
        worker: &mut Worker<dyn Sweeps>,
        progress: &mut [Progress],
    ) -> Result<()> {
        loop {
            worker.poll()?;
            for from in worker.others() {
                while let Some(note) = worker.next(from)? {
                    progress[from.index()] = note;
                }
            }
            let sweeps = |region: RegionId| progress[region.index()].sweeps;
            let trails =
                |other, by| !worker.has_ended(other) && sweeps(other) + by < sweeps(worker.id);
            if !self.peers.adjacent.iter().any(|&other| trails(other, LEAD_SWEEPS))
                && !self.peers.link.holds_back(|other| trails(other, 0))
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
        let mut progress = vec![Progress { sweeps: 0, clock: f64::NAN }; worker.regions()];
        let own = worker.id.index();
        worker.executor.begin();
        loop {
            let faulted = worker.heed_fault();
            for to in worker.others().filter(|to| faulted || self.peers.listeners[to.index()]) {
                worker.post(to, &progress[own])?;
            }
            self.keep_abreast(worker, &mut progress)?;
            let until = worker.until().time();
            let swept = worker.executor.sweep(until, until);
            if swept.finished {
                break;
            }
            progress[own] = Progress { sweeps: progress[own].sweeps + 1, clock: swept.clock };
            self.counts.step(progress.iter().map(|progress| progress.clock));
        }
        worker.close::<Progress>(None)?;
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
