//! Moves the borders between workers after a [leg](super::legs) or between two sweeps, so that none
//! keeps the others waiting.

mod depot;
mod scales;
mod steward;
mod trials;

pub(crate) use depot::Depot;
pub(crate) use steward::Steward;

use super::legs::{Accounts, Outcome};
use super::{Figures, worker::Worker};
use crate::Result;
use crate::numeric::random::Random;
use crate::topology::{
    blocks::Blocks,
    partition::{Owners, RegionId},
};
use scales::Scales;
use std::sync::Arc;
use std::time::Instant;
use trials::{Sample, Trials, Verdict};

crate::names::named! {
    /// Whether entities pass from one thread to another during a run.
    pub enum Borders("kind of borders") {
        /// They pass from busier threads to idler ones.
        Adaptive = "adaptive",
        /// Each thread keeps its region.
        Fixed = "fixed",
        /// They pass often and at random, as a test.
        Random = "random",
    }
}

/// Until one has been timed, what a move is taken to cost for each entity of a region, and for each
/// edge that its layout goes through.
const GUESSED_SECONDS: f64 = 5e-9;

/// What may become of the borders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Freedom {
    pub(crate) borders: Borders,
    /// Whether the first worker may take every entity, while that is faster.
    pub(crate) may_fold: bool,
}

pub(crate) struct Balance {
    depot: Arc<Depot>,
    /// How the entities are shared, or will be again once the run unfolds.
    blocks: Blocks,
    scales: Scales,
    trials: Option<Trials>,
    /// Only for random borders.
    random: Option<Random>,
    price: f64,
    moves: u64,
    /// The seconds of all legs, and of those that were folded.
    seconds: f64,
    folded_seconds: f64,
}

/// Whether the first worker has every entity.
pub(super) fn is_folded(worker: &Worker) -> bool {
    let layout = worker.region.layout();
    layout.owners.block(RegionId(0)) == Some(0..layout.entities())
}

impl Balance {
    /// `None` if the worker's borders cannot move.
    pub(crate) fn new(
        freedom: Freedom,
        seed: u64,
        depot: &Arc<Depot>,
        worker: &Worker,
    ) -> Option<Self> {
        let (Freedom { borders, may_fold }, layout) = (freedom, worker.region.layout());
        let blocks = Blocks::of(&layout.shape, &layout.owners);
        Some(Self {
            depot: depot.clone(),
            blocks: blocks.filter(|_| borders != Borders::Fixed)?,
            scales: Scales::new(worker.regions()),
            trials: may_fold.then(Trials::default),
            random: (borders == Borders::Random).then(|| Random::new(seed).fork(1)),
            price: GUESSED_SECONDS * (layout.own().len() as f64 + layout.tabulated_edges()),
            moves: 0,
            seconds: 0.0,
            folded_seconds: 0.0,
        })
    }

    pub(super) fn is_random(&self) -> bool {
        self.random.is_some()
    }

    pub(super) fn may_fold(&self) -> bool {
        self.trials.is_some()
    }

    /// How long the last move took.
    pub(super) fn price(&self) -> f64 {
        self.price
    }

    pub(super) fn figures(&self) -> Figures {
        let folded = self.folded_seconds / self.seconds.max(f64::MIN_POSITIVE);
        let folded = self.trials.as_ref().map(|_| ("folded", folded));
        std::iter::once(("moves", self.moves as f64)).chain(folded).collect()
    }

    /// Returns whether entities have moved. Every worker must do the same.
    pub(super) fn adjust(
        &mut self,
        worker: &mut Worker,
        legs: &Accounts,
        may_move: bool,
    ) -> Result<bool> {
        let (is_folded, seconds) = (is_folded(worker), legs.most(|leg| leg.seconds));
        self.seconds += seconds;
        if is_folded {
            self.folded_seconds += seconds;
        } else {
            // A replay may have taken the borders back.
            let layout = worker.region.layout();
            self.blocks = Blocks::of(&layout.shape, &layout.owners).expect("blocks stay blocks");
            self.scales.weigh(legs.iter().map(|leg| leg.busy));
        }
        if !may_move || legs.outcome() != Outcome::AtRest {
            return Ok(false);
        }
        let owners = match (self.verdict(legs), is_folded) {
            (Verdict::Switch, true) => Some(self.blocks.owners()),
            (Verdict::Switch, false) => Some(self.blocks.folded()),
            (Verdict::Stay, true) => None,
            (Verdict::Stay, false) => {
                self.better_blocks(legs.most(|leg| leg.move_price)).as_ref().map(Blocks::owners)
            }
        };
        let Some(owners) = owners else { return Ok(false) };
        self.move_to(worker, owners).map(|()| true)
    }

    fn move_to(&mut self, worker: &mut Worker, owners: Owners) -> Result<()> {
        let started = Instant::now();
        self.depot.hand_over(worker, owners)?;
        self.price = started.elapsed().as_secs_f64();
        self.moves += 1;
        Ok(())
    }

    fn verdict(&mut self, legs: &Accounts) -> Verdict {
        let Some(trials) = &mut self.trials else { return Verdict::Stay };
        if let Some(random) = &mut self.random {
            return if random.chance(0.3) { Verdict::Switch } else { Verdict::Stay };
        }
        let leg = Sample {
            seconds: legs.most(|leg| leg.seconds),
            busy: legs.iter().map(|leg| leg.busy).sum(),
            events: legs.iter().map(|leg| leg.events as f64).sum(),
        };
        trials.judge(leg, legs.most(|leg| leg.move_price))
    }

    fn better_blocks(&mut self, price: f64) -> Option<Blocks> {
        let better = match &mut self.random {
            Some(random) => self.blocks.with_borders(|_| random.uniform() * self.blocks.units()),
            None => self.scales.better_blocks(&self.blocks, price)?,
        };
        (better != self.blocks).then_some(better)
    }
}
