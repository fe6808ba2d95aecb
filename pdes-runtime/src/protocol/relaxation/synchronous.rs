//! Synchronous relaxation (Lubachevsky 2000, §6; Bagrodia, Chandy and Liao 1991, §5).
//!
//! Every region simulates a window from the inputs that it has, and then all exchange what they
//! sent. A later pass redoes only the events that a changed input reaches. The window is done when
//! a pass changes nothing in it. The earliest open event is right in every pass, so even one token
//! hopping between workers makes progress.

use super::pace::{Cost, Pace};
use super::scout::Scout;
use crate::Result;
use crate::numeric::after;
use crate::protocol::worker::Worker;
use crate::protocol::{Figures, Scheme, Tuning, ratio};
use crate::queue::key::Key;
use serde::{Deserialize, Serialize};

/// Events for each pass until the first window's width is known.
const PROBE: usize = 64;

#[derive(Serialize, Deserialize)]
struct Pass {
    floor: Key,
    executed: u64,
    rim: usize,
}

pub(crate) struct Synchronous {
    tuning: Tuning,
    pace: Pace,
    /// One for each depth that has been tried. Depths double, so there are few.
    scouts: Vec<Scout>,
    rim: usize,
    windows: u64,
    passes: u64,
    /// The sum of the windows' depths of overlap.
    overlap: u64,
}

impl Synchronous {
    pub(crate) fn new(tuning: &Tuning, worker: &Worker) -> Self {
        let (pace, rim) = (Pace::new(tuning.overlap), worker.region.layout().rim().len());
        Self { tuning: *tuning, pace, scouts: Vec::new(), rim, windows: 0, passes: 0, overlap: 0 }
    }

    /// Makes the first guess of the window's inputs, and returns where the window ends.
    fn open_window(&mut self, worker: &mut Worker, floor: Key, cost: &mut Cost) -> Result<Key> {
        let Some(width) = self.pace.width else { return Ok(Key::NEVER) };
        let (end, depth) = (Key::at(after(floor.time(), width)), self.pace.depth);
        if depth > 0 && self.pace.rim > 0.0 {
            let scout = match self.scouts.iter().position(|scout| scout.depth == depth) {
                Some(known) => &mut self.scouts[known],
                None => self.scouts.push_mut(Scout::new(worker, depth)?),
            };
            cost.scouted = scout.guess(worker, floor, end.min(worker.until()))? as f64;
            self.overlap += u64::from(depth);
        }
        Ok(end)
    }
}

impl Scheme for Synchronous {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        let (mut window, mut cost, mut executed) = (None::<(f64, Key)>, Cost::default(), 0);
        loop {
            let own = Pass {
                floor: worker.region.speculative_floor().min(worker.take_sent()),
                executed,
                rim: self.rim,
            };
            let (mut floor, mut most, mut rim) = (own.floor, executed, self.rim);
            worker.exchange(&own, |pass| {
                (floor, most, rim) =
                    (floor.min(pass.floor), most.max(pass.executed), rim.max(pass.rim))
            })?;
            worker.region.commit(floor);
            self.pace.rim = rim as f64;
            *(if cost.passes == 1 { &mut cost.first_pass } else { &mut cost.later_passes }) +=
                most as f64;
            if let Some((start, end)) = window {
                let overlong = self.pace.width.is_none() || cost.is_excessive();
                if floor >= end.min(worker.until()) || (overlong && floor.time() > start) {
                    self.pace.adapt(&std::mem::take(&mut cost), floor.time() - start);
                    self.windows += 1;
                    window = None;
                }
            }
            if floor >= worker.until() {
                worker.region.settle(floor);
                return worker.close::<Pass>(None);
            }
            let (_, end) = match window {
                Some(window) => window,
                None => *window.insert((floor.time(), self.open_window(worker, floor, &mut cost)?)),
            };
            let budget = if self.pace.width.is_some() { cost.budget() } else { PROBE };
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
            ("window", self.pace.width.unwrap_or(0.0)),
            ("overlap", ratio(self.overlap as f64, self.windows)),
        ]
    }
}
