//! Runs sweeps, where the promises are each entity's own: the time of its next attempt, sent with
//! its state.
//!
//! Those hold between any two sweeps. So the workers can break off there to move their borders, with
//! no need to reach a common time.

use super::Cautious;
use crate::Result;
use crate::kernel::Outset;
use crate::protocol::balance::Steward;
use crate::protocol::worker::Worker;
use crate::topology::{blocks::Blocks, partition::RegionId};
use serde::{Deserialize, Serialize};

/// The most sweeps that a worker makes beyond a neighbour. More would find few attempts due.
const LEAD_SWEEPS: u64 = 2;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Progress {
    sweeps: u64,
    clock: f64,
}

#[derive(Serialize, Deserialize)]
enum Note {
    /// Now and then with the seconds that the sender has worked, for the steward.
    Swept(Progress, Option<f64>),
    Stopped(Stop),
}

/// A worker's last note.
#[derive(Serialize, Deserialize)]
struct Stop {
    progress: Progress,
    is_finished: bool,
    is_at_rest: bool,
    /// The seconds that it has yet to account for.
    busy: f64,
    /// From the steward, the blocks for which it has broken off.
    plan: Option<Blocks>,
}

/// What a worker knows of all, until they next stop.
struct Knowledge {
    progress: Vec<Progress>,
    are_finished: bool,
    are_at_rest: bool,
    /// With the number of sweeps after which to break off for it.
    plan: Option<(Blocks, u64)>,
}

impl Knowledge {
    fn hear(&mut self, from: RegionId, note: Note, steward: &mut Option<Steward>) {
        match note {
            Note::Swept(progress, busy) => {
                self.progress[from.index()] = progress;
                steward.iter_mut().zip(busy).for_each(|(steward, busy)| steward.hear(from, busy));
            }
            Note::Stopped(stop) => {
                self.progress[from.index()] = stop.progress;
                self.are_finished &= stop.is_finished;
                self.are_at_rest &= stop.is_at_rest;
                self.plan =
                    self.plan.take().or(stop.plan.map(|blocks| (blocks, stop.progress.sweeps)));
                steward.iter_mut().for_each(|steward| steward.hear_last(from, stop.busy));
            }
        }
    }
}

impl Cautious {
    pub(super) fn run_sweeps(&mut self, worker: &mut Worker) -> Result<()> {
        let mut outset = Outset::Level;
        loop {
            let mut known = Knowledge {
                progress: vec![Progress { sweeps: 0, clock: f64::NAN }; worker.regions()],
                are_finished: true,
                are_at_rest: true,
                plan: None,
            };
            self.steward.iter_mut().for_each(|steward| steward.begin(worker));
            worker.region.begin_sweeps(outset);
            let stop = Note::Stopped(self.sweep_on(worker, &mut known)?);
            worker
                .close_hearing(Some(&stop), |from, it| known.hear(from, it, &mut self.steward))?;
            known.hear(worker.id, stop, &mut self.steward);
            worker.region.end_sweeps();
            if known.are_finished {
                return Ok(());
            }
            // A clock is 0 until its worker has seen every site, and then says nothing.
            let clocks = known.progress.iter().map(|it| it.clock).filter(|&clock| clock > 0.0);
            outset = clocks.reduce(f64::min).map_or(outset, Outset::Uneven);
            if let (Some(steward), Some((blocks, _))) = (&mut self.steward, known.plan)
                && known.are_at_rest
            {
                steward.carry_out(worker, blocks)?;
                self.look_around(worker);
            }
        }
    }

    /// Sweeps until the region is finished, or the borders are to move.
    fn sweep_on(&mut self, worker: &mut Worker, known: &mut Knowledge) -> Result<Stop> {
        let (own, mut faulted) = (worker.id.index(), false);
        let (is_finished, plan) = loop {
            let sweeps = known.progress[own].sweeps;
            let busy = self.steward.as_mut().and_then(|steward| steward.account(worker, sweeps));
            for to in worker.others() {
                // Any other worker would keep these accounts, and never weigh them.
                let busy = busy.filter(|_| to == Steward::SEAT);
                if faulted || self.around.listeners[to.index()] || busy.is_some() {
                    worker.post(to, &Note::Swept(known.progress[own], busy))?;
                }
            }
            self.keep_abreast(worker, known)?;
            let plan = self.steward.as_mut().and_then(|steward| steward.plan(worker));
            if plan.is_some() || known.plan.as_ref().is_some_and(|&(_, after)| sweeps >= after) {
                break (false, plan);
            }
            let until = worker.until().time();
            let swept = worker.region.sweep(until, until);
            if swept.finished {
                break (true, None);
            }
            known.progress[own] = Progress { sweeps: sweeps + 1, clock: swept.clock };
            self.count_step(known.progress.iter().map(|progress| progress.clock));
            faulted = worker.heed_fault();
        };
        Ok(Stop {
            progress: known.progress[own],
            is_finished,
            is_at_rest: worker.region.is_at_rest(),
            busy: self.steward.as_mut().map_or(0.0, |steward| steward.lap(worker)),
            plan,
        })
    }

    /// Hears the others, and waits for those that are too far behind.
    fn keep_abreast(&mut self, worker: &mut Worker, known: &mut Knowledge) -> Result<()> {
        loop {
            worker.poll()?;
            for from in worker.others() {
                while let Some(note) = worker.next(from)? {
                    known.hear(from, note, &mut self.steward);
                }
            }
            let sweeps = |region: RegionId| known.progress[region.index()].sweeps;
            let trails =
                |other, by| !worker.has_ended(other) && sweeps(other) + by < sweeps(worker.id);
            if !self.around.adjacent.iter().any(|&other| trails(other, LEAD_SWEEPS))
                && !self.link.holds_back(|other| trails(other, 0))
            {
                return Ok(());
            }
            worker.wait()?;
        }
    }
}
