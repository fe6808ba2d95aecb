//! Deals the runs of an ensemble to threads as they come free, on one rank or on several.
//!
//! The ranks meet in short rounds. Each says what it has finished and how many more runs it can
//! take, and all work out the same deal from that, so no rank is set aside to manage the others.

use super::{parcel::Parcel, replica::Replica};
use crate::transport::{Audience, Ranks};
use crate::{Error, ErrorKind, ModelType, Result};
use serde::{Deserialize, Serialize};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

const ROUND: Duration = Duration::from_millis(10);

pub(super) struct Dealer<'a> {
    pub(super) model: ModelType,
    pub(super) epoch: Option<f64>,
    pub(super) ranks: &'a (dyn Ranks + 'static),
    pub(super) pool: &'a rayon::ThreadPool,
    /// No run before this one is wanted. It rises as results are settled, and so alike on every rank.
    pub(super) first: &'a AtomicUsize,
    /// The runs before this one are wanted. Any rank may lower it, and the others follow.
    pub(super) wanted: &'a AtomicUsize,
}

/// What a rank says in a round.
#[derive(Serialize, Deserialize)]
struct Bid {
    finished: Vec<(usize, Result<Parcel>)>,
    /// Runs that it has been dealt, and has not finished.
    held: usize,
    appetite: usize,
    wanted: usize,
}

impl Dealer<'_> {
    /// Has `attempt` make each wanted run on some rank, and shows every result to `settle` on all,
    /// with whether another rank made it.
    pub(super) fn deal(
        &self,
        attempt: &(dyn Fn(usize) -> Result<Replica> + Sync),
        settle: &(dyn Fn(usize, Result<Replica>, bool) + Sync),
    ) -> Result<()> {
        if self.ranks.count() == 1 {
            let next = AtomicUsize::new(0);
            let take = || {
                next.fetch_max(self.first.load(Relaxed), Relaxed);
                Some(next.fetch_add(1, Relaxed)).filter(|&it| it < self.wanted.load(Relaxed))
            };
            self.pool.broadcast(|_| {
                while let Some(index) = take() {
                    settle(index, attempt(index), false);
                }
            });
            return Ok(());
        }
        let ((hand, dealt), (finish, finished)) = (mpsc::channel(), mpsc::channel());
        let (dealt, wanted) = (Mutex::new(dealt), self.wanted);
        let take = || dealt.lock().ok()?.recv().ok();
        self.pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| {
                while let Some(index) = take() {
                    // Every run that is dealt must be answered, or the rounds would never end.
                    let result = (index < wanted.load(Relaxed)).then(|| {
                        catch_unwind(AssertUnwindSafe(|| attempt(index))).unwrap_or_else(|_| {
                            Err(Error::new(ErrorKind::Worker, "a run panicked"))
                        })
                    });
                    let _ = finish
                        .send(result.map(|result| (index, result.map(|it| Parcel::new(&it)))));
                }
            });
            self.rounds(hand, &finished, settle).inspect_err(|_| wanted.store(0, Relaxed))
        })
    }

    fn rounds(
        &self,
        hand: mpsc::Sender<usize>,
        answers: &mpsc::Receiver<Option<(usize, Result<Parcel>)>>,
        settle: &dyn Fn(usize, Result<Replica>, bool),
    ) -> Result<()> {
        let (own, mut next, mut held) = (self.ranks.rank(), 0, 0);
        loop {
            let finished: Vec<_> = answers.try_iter().inspect(|_| held -= 1).flatten().collect();
            // Runs shorter than a round are dealt ahead, so that no thread waits for the next.
            let is_short = |parcel: &Parcel| parcel.wall_seconds < ROUND.as_secs_f64();
            let short = finished.iter().filter(|(_, it)| it.as_ref().is_ok_and(is_short)).count();
            let appetite = (self.pool.current_num_threads() + 2 * short).saturating_sub(held);
            let bid = Bid { finished, held, appetite, wanted: self.wanted.load(Relaxed) };
            let bids = self.ranks.gather(Ok(vec![bid]), Audience::Everyone)?;

            let wanted = bids.iter().map(|bid| bid.wanted).min().unwrap_or(0);
            self.wanted.fetch_min(wanted, Relaxed);
            next = next.max(self.first.load(Relaxed));
            let is_over = next >= wanted && bids.iter().all(|bid| bid.held == 0);
            let appetites: Vec<_> = bids.iter().map(|bid| bid.appetite).collect();
            for rank in turns(&appetites).take(wanted.saturating_sub(next)) {
                if rank == own && hand.send(next).is_ok() {
                    held += 1;
                }
                next += 1;
            }
            for (rank, bid) in bids.into_iter().enumerate() {
                for (index, parcel) in bid.finished {
                    settle(
                        index,
                        parcel.and_then(|parcel| parcel.open(self.model, self.epoch)),
                        rank != own,
                    );
                }
            }
            if is_over {
                return Ok(());
            }
            std::thread::sleep(ROUND);
        }
    }
}

/// The ranks in turn, each as often as its appetite, so that a few runs go to as many ranks.
fn turns(appetites: &[usize]) -> impl Iterator<Item = usize> {
    let most = appetites.iter().copied().max().unwrap_or(0);
    (0..most).flat_map(move |turn| (0..appetites.len()).filter(move |&rank| appetites[rank] > turn))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_hungry_rank_gets_a_run_before_any_gets_two() {
        assert_eq!(super::turns(&[3, 0, 1, 2]).collect::<Vec<_>>(), [0, 2, 3, 0, 3, 0]);
    }
}
