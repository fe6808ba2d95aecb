//! Moves the borders between workers after a [leg](super::legs), so that none keeps the others waiting.

mod depot;
mod scales;

pub(crate) use depot::Depot;

use super::legs::{Accounts, Outcome};
use super::worker::Worker;
use crate::Result;
use crate::numeric::random::Random;
use crate::topology::blocks::Blocks;
use scales::Scales;
use std::sync::Arc;
use std::time::Instant;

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

/// Until one has been timed, what a move is taken to cost for each entity of a region.
const GUESSED_SECONDS: f64 = 5e-9;

pub(crate) struct Balance {
    depot: Arc<Depot>,
    scales: Scales,
    /// Only for random borders.
    random: Option<Random>,
    price: f64,
    moves: u64,
}

fn blocks_of(worker: &Worker) -> Option<Blocks> {
    let layout = worker.region.layout();
    Blocks::of(&layout.shape, &layout.owners)
}

impl Balance {
    /// `None` if the worker's borders cannot move.
    pub(crate) fn new(
        borders: Borders,
        seed: u64,
        depot: &Arc<Depot>,
        worker: &Worker,
    ) -> Option<Self> {
        (borders != Borders::Fixed && blocks_of(worker).is_some()).then(|| Self {
            depot: depot.clone(),
            scales: Scales::new(worker.regions()),
            random: (borders == Borders::Random).then(|| Random::new(seed).fork(1)),
            price: GUESSED_SECONDS * worker.region.layout().own().len() as f64,
            moves: 0,
        })
    }

    pub(super) fn is_random(&self) -> bool {
        self.random.is_some()
    }

    /// How long the last move took.
    pub(super) fn price(&self) -> f64 {
        self.price
    }

    pub(super) fn figure(&self) -> (&'static str, f64) {
        ("moves", self.moves as f64)
    }

    /// Every worker must do the same.
    pub(super) fn adjust(
        &mut self,
        worker: &mut Worker,
        legs: &Accounts,
        may_move: bool,
    ) -> Result<()> {
        self.scales.weigh(legs.iter().map(|leg| leg.busy));
        if may_move
            && legs.outcome() == Outcome::AtRest
            && let Some(blocks) = blocks_of(worker)
            && let Some(better) = self.better_blocks(&blocks, legs)
            && better != blocks
        {
            let started = Instant::now();
            self.depot.hand_over(worker, better.owners())?;
            self.price = started.elapsed().as_secs_f64();
            self.moves += 1;
        }
        Ok(())
    }

    fn better_blocks(&mut self, blocks: &Blocks, legs: &Accounts) -> Option<Blocks> {
        if let Some(random) = &mut self.random {
            return Some(blocks.with_borders(|_| random.uniform() * blocks.units()));
        }
        self.scales.better_blocks(blocks, legs.most(|leg| leg.move_price))
    }
}
