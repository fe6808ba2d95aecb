//! Judges from the workers' busy times where the borders should be, and whether moving them pays.

use crate::topology::blocks::Blocks;
use smallvec::SmallVec;
use std::collections::VecDeque;

/// Legs whose median is taken, so that one interruption moves nothing.
const LEAST_LEGS: usize = 3;
const MOST_LEGS: usize = 15;
/// Shorter legs are added together, up to so many seconds for the busiest worker.
const SHORTEST_LEG: f64 = 0.002;
/// The busiest worker may be this much above the mean.
const TOLERANCE: f64 = 0.03;
/// A move must wait until the imbalance has cost so many times its price.
const THRIFT: f64 = 2.0;

/// How one border has moved.
#[derive(Clone, Copy)]
struct Course {
    /// At its last move, the share of all the work that was on the wrong side, with a sign.
    excess: f64,
    /// How much of the way it goes. It falls when the border overshoots, as on a narrow hot spot.
    gain: f64,
}

pub(super) struct Scales {
    /// For each worker, its share of the work in each leg since the last move.
    shares: Vec<VecDeque<f64>>,
    /// The mean busy time in each of those legs.
    lengths: VecDeque<f64>,
    open_leg: Vec<f64>,
    courses: Vec<Course>,
}

impl Scales {
    pub(super) fn new(workers: usize) -> Self {
        Self {
            shares: vec![VecDeque::new(); workers],
            lengths: VecDeque::new(),
            open_leg: vec![0.0; workers],
            courses: vec![Course { excess: 0.0, gain: 1.0 }; workers],
        }
    }

    /// Takes each worker's busy seconds in a leg.
    pub(super) fn weigh(&mut self, busy: impl Iterator<Item = f64>) {
        self.open_leg.iter_mut().zip(busy).for_each(|(sum, busy)| *sum += busy);
        if self.open_leg.iter().all(|&busy| busy < SHORTEST_LEG) {
            return;
        }
        let note = |list: &mut VecDeque<f64>, value| {
            list.truncate(MOST_LEGS - 1);
            list.push_front(value);
        };
        let total: f64 = self.open_leg.iter().sum();
        note(&mut self.lengths, total / self.open_leg.len() as f64);
        for (shares, busy) in self.shares.iter_mut().zip(&mut self.open_leg) {
            note(shares, std::mem::take(busy) / total);
        }
    }

    /// Blocks with equal work, if they are worth a move that takes `price` seconds.
    pub(super) fn better_blocks(&mut self, blocks: &Blocks, price: f64) -> Option<Blocks> {
        if self.lengths.len() < LEAST_LEGS {
            return None;
        }
        let work: SmallVec<[f64; 16]> = self.shares.iter().map(median).collect();
        let (total, workers) = (work.iter().sum::<f64>(), work.len() as f64);
        let imbalance = work.iter().fold(0.0, |most, &it| it.max(most)) * workers / total - 1.0;
        let lost = imbalance * self.lengths.iter().sum::<f64>();
        if !(imbalance > TOLERANCE && lost > THRIFT * price) {
            return None;
        }
        let better = blocks.with_borders(|border| {
            let (before, fair) = (work[..border].iter().sum::<f64>(), border as f64 / workers);
            let (course, excess) = (&mut self.courses[border], before / total - fair);
            let has_overshot = excess / course.excess < -0.5 && course.excess != 0.0;
            let gain = course.gain * if has_overshot { 0.5 } else { 1.5 };
            *course = Course { excess, gain: gain.clamp(0.01, 1.0) };
            position_of(before - course.gain * excess * total, &work, blocks)
        });
        self.forget();
        Some(better)
    }

    /// Drops the legs so far.
    pub(super) fn forget(&mut self) {
        self.shares.iter_mut().for_each(VecDeque::clear);
        self.lengths.clear();
        self.open_leg.fill(0.0);
    }
}

fn median(values: &VecDeque<f64>) -> f64 {
    let mut sorted: SmallVec<[f64; MOST_LEGS + 1]> = values.iter().copied().collect();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

/// The position that has `amount` of the work before it, if each block's is evenly spread.
fn position_of(mut amount: f64, work: &[f64], blocks: &Blocks) -> f64 {
    let mut position = 0.0;
    for (&work, size) in work.iter().zip(blocks.sizes()) {
        if amount < work {
            return position + size * amount / work;
        }
        (amount, position) = (amount - work, position + size);
    }
    position
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::{partition::Owners, shape::Shape};

    /// Balances 1,000 entities, given the seconds of work in a leg for a worker with some of them.
    /// Returns the busiest worker's time over the mean at the end, and the number of moves.
    fn settle(workers: usize, price: f64, work: impl Fn(usize, usize, u32) -> f64) -> (f64, u32) {
        let shape = Shape::Complete(1000);
        let mut blocks = Blocks::of(&shape, &Owners::new(&shape, workers, None).unwrap()).unwrap();
        let (mut scales, mut moves, mut busy) = (Scales::new(workers), 0, Vec::new());
        for leg in 0..300 {
            let owners = blocks.owners();
            busy = vec![0.0; workers];
            for id in 0..1000 {
                let worker = owners.of(crate::EntityId(id)).index();
                busy[worker] += work(leg, worker, id);
            }
            scales.weigh(busy.iter().copied());
            if let Some(better) = scales.better_blocks(&blocks, price).filter(|it| *it != blocks) {
                (blocks, moves) = (better, moves + 1);
            }
        }
        let most = busy.iter().copied().fold(0.0, f64::max);
        (most * workers as f64 / busy.iter().sum::<f64>(), moves)
    }

    #[test]
    fn borders_settle_where_the_work_is_equal() {
        let slow_core = |_, worker, _| if worker == 1 { 2e-5 } else { 1e-5 };
        let slope = |_, _, id| f64::from(id) * 4e-8;
        let hot_spot = |_, _, id| if (440..540).contains(&id) { 2e-4 } else { 1e-6 };
        for workers in [2, 3, 4] {
            for (imbalance, moves) in [
                settle(workers, 1e-4, slow_core),
                settle(workers, 1e-4, slope),
                settle(workers, 1e-4, hot_spot),
            ] {
                assert!(imbalance < 1.05 && moves < 30, "{workers}: {imbalance} after {moves}");
            }
        }
    }

    #[test]
    fn nothing_moves_for_an_interruption_or_at_too_high_a_price() {
        let interrupted = |leg, worker, _| if leg % 7 == 0 && worker == 0 { 1e-4 } else { 1e-5 };
        assert_eq!(settle(2, 1e-4, interrupted).1, 0);
        assert_eq!(settle(2, 1.0, |_, worker, _| (1 + worker) as f64 * 1e-5).1, 0);
    }
}
