//! No barrier: a worker runs as far as its neighbours have promised to send nothing (Lubachevsky
//! 2000, §5; Bagrodia, Chandy and Liao 1991, §4.5).

mod events;
mod sweeps;

use super::links::Link;
use crate::Result;
use crate::protocol::balance::Steward;
use crate::protocol::worker::Worker;
use crate::protocol::{Figures, Scheme, Tuning, ratio};
use crate::topology::partition::{Owners, RegionId};
use std::sync::Arc;

/// Events between promises: enough to pay for a frame, and few enough to keep neighbours busy.
const STEP: u64 = 192;

/// What follows from where the region's borders are.
struct Surroundings {
    owners: Arc<Owners>,
    adjacent: Vec<RegionId>,
    /// For each region, whether it hears of every step.
    listeners: Vec<bool>,
    step_events: u64,
}

impl Surroundings {
    fn new(worker: &Worker, link: &Link) -> Self {
        let layout = worker.region.layout();
        let mut listeners =
            if worker.outlook.joint { vec![true; worker.regions()] } else { layout.adjacent() };
        let adjacent = worker.others().filter(|region| listeners[region.index()]).collect();
        link.followers.iter().for_each(|follower| listeners[follower.index()] = true);
        // A promise of entities takes a scan of the rim, which each step must pay for.
        let scan = if worker.outlook.promises { layout.rim().len() as u64 / 4 } else { 0 };
        Self { owners: layout.owners.clone(), adjacent, listeners, step_events: STEP.max(scan) }
    }
}

pub(crate) struct Cautious {
    around: Surroundings,
    link: Link,
    /// Only in sweeps whose borders can move.
    steward: Option<Steward>,
    steps: u64,
    null_messages: u64,
    /// The sum, over steps, of the range of the clocks known here.
    spread: f64,
}

impl Cautious {
    pub(crate) fn new(
        tuning: &Tuning,
        seed: u64,
        worker: &Worker,
        steward: Option<Steward>,
    ) -> Self {
        let link = Link::new(tuning, seed, worker);
        Self {
            around: Surroundings::new(worker, &link),
            link,
            steward,
            steps: 0,
            null_messages: 0,
            spread: 0.0,
        }
    }

    fn look_around(&mut self, worker: &Worker) {
        if !Arc::ptr_eq(&self.around.owners, &worker.region.layout().owners) {
            self.around = Surroundings::new(worker, &self.link);
        }
    }

    fn count_step(&mut self, clocks: impl Iterator<Item = f64>) {
        let known = clocks.filter(|clock| clock.is_finite());
        let (least, most) = known.fold((f64::INFINITY, 0.0f64), |(least, most), clock| {
            (least.min(clock), most.max(clock))
        });
        self.spread += (most - least).max(0.0);
        self.steps += 1;
    }
}

impl Scheme for Cautious {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        self.look_around(worker);
        if worker.outlook.sweep_rate.is_some() {
            self.run_sweeps(worker)
        } else {
            self.run_events(worker)
        }
    }

    fn figures(&self) -> Figures {
        let mut figures = vec![
            ("rounds", self.steps as f64),
            ("null_messages", self.null_messages as f64),
            ("spread", ratio(self.spread, self.steps)),
        ];
        figures.extend(self.steward.iter().flat_map(Steward::figures));
        figures
    }
}
