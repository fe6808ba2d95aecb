//! Balances sweeps, which have no legs: they are fast only while every site may run ahead.
//!
//! The workers tell the first of them how long they have worked, and go on. It stops them only for a move.

use super::Balance;
use crate::Result;
use crate::protocol::{Figures, worker::Worker};
use crate::topology::{blocks::Blocks, partition::RegionId};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// An account covers at least so many visits to sites, which take about 2 ms.
const ACCOUNT_VISITS: u64 = 1 << 21;
/// Until one has been timed, what a move is taken to cost for each byte of a region.
const GUESSED_SECONDS: f64 = 4e-10;
/// In so many sweeps every worker hears of its ghosts, so that random moves cannot stall a run.
const FEWEST_SWEEPS: usize = 4;

pub(crate) struct Steward {
    balance: Balance,
    /// The sweeps in an account.
    period: u64,
    /// When this worker's account was opened, and how long it had waited by then.
    opened: (Instant, Duration),
    /// Each worker's busy seconds in the accounts that others have yet to give.
    accounts: Vec<VecDeque<f64>>,
    /// What they add when they stop.
    rest: Vec<Option<f64>>,
    /// Whether the scales have had more accounts since they were last read.
    has_news: bool,
    /// For random borders, the sweeps until the next move, and before the one after it at most.
    countdown: (usize, usize),
}

impl Steward {
    /// The worker that decides.
    pub(crate) const SEAT: RegionId = RegionId(0);

    pub(crate) fn new(mut balance: Balance, worker: &Worker) -> Self {
        let (regions, layout) = (worker.regions(), worker.region.layout());
        let sites = (layout.entities() as usize).div_ceil(regions);
        balance.price =
            GUESSED_SECONDS * (sites * (worker.region.state_bytes() + size_of::<f64>())) as f64;
        Self {
            balance,
            period: ACCOUNT_VISITS.div_ceil(sites as u64).next_power_of_two(),
            opened: (Instant::now(), worker.waited),
            accounts: vec![VecDeque::new(); regions],
            rest: vec![None; regions],
            has_news: false,
            countdown: (FEWEST_SWEEPS, FEWEST_SWEEPS),
        }
    }

    pub(crate) fn figures(&self) -> Figures {
        self.balance.figures()
    }

    /// Opens an account, as sweeps begin.
    pub(crate) fn begin(&mut self, worker: &Worker) {
        self.lap(worker);
    }

    /// Closes the account, and opens the next.
    pub(crate) fn lap(&mut self, worker: &Worker) -> f64 {
        let (started, waited) =
            std::mem::replace(&mut self.opened, (Instant::now(), worker.waited));
        (self.opened.0 - started).saturating_sub(worker.waited - waited).as_secs_f64()
    }

    /// The worker's busy seconds, if an account is due after so many sweeps.
    pub(crate) fn account(&mut self, worker: &Worker, sweeps: u64) -> Option<f64> {
        let busy = (sweeps > 0 && sweeps.is_multiple_of(self.period)).then(|| self.lap(worker))?;
        if worker.id != Self::SEAT {
            return Some(busy);
        }
        self.hear(worker.id, busy);
        None
    }

    pub(crate) fn hear(&mut self, from: RegionId, busy: f64) {
        self.accounts[from.index()].push_back(busy);
        if self.accounts.iter().all(|accounts| !accounts.is_empty()) {
            self.balance.scales.weigh(self.accounts.iter_mut().filter_map(VecDeque::pop_front));
            self.has_news = true;
        }
    }

    /// Takes what a worker has done since its last account, when it stops.
    pub(crate) fn hear_last(&mut self, from: RegionId, busy: f64) {
        self.rest[from.index()] = Some(busy);
        if self.rest.iter().all(Option::is_some) {
            let all = self.accounts.iter_mut().zip(&mut self.rest);
            self.balance.scales.weigh(all.map(|(it, rest)| it.drain(..).chain(rest.take()).sum()));
            self.has_news = true;
        }
    }

    /// The blocks to move to, if this worker decides and a move pays.
    pub(crate) fn plan(&mut self, worker: &Worker) -> Option<Blocks> {
        if worker.id != Self::SEAT || worker.others().any(|other| worker.has_ended(other)) {
            return None;
        }
        if let Some(random) = &mut self.balance.random {
            let (left, most) = self.countdown;
            if left > 0 {
                self.countdown.0 -= 1;
                return None;
            }
            // Ever fewer, so that a long test stays quick.
            self.countdown = (FEWEST_SWEEPS + random.below(most), most + most / 4);
        } else if !std::mem::take(&mut self.has_news) {
            return None;
        }
        self.balance.better_blocks(self.balance.price)
    }

    /// Every worker must do the same.
    pub(crate) fn carry_out(&mut self, worker: &mut Worker, blocks: Blocks) -> Result<()> {
        let balance = &mut self.balance;
        balance.move_to(worker, blocks.owners())?;
        balance.blocks = blocks;
        // The last accounts covered unequal numbers of sweeps.
        balance.scales.forget();
        let own = balance.price;
        worker.exchange(&own, |theirs| balance.price = balance.price.max(theirs))
    }
}
