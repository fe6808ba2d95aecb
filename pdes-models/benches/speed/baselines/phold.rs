//! PHOLD on a binary heap.

use pdes_runtime::rand::RngExt;
use pdes_runtime::rand_distr::Exp1;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The hops before `until`.
pub fn hops(entities: u32, population: u32, lookahead: f64, until: f64) -> f64 {
    let mut random = super::generator();
    let mut send = |from: u32, now: f64| {
        let elsewhere = random.random_range(0..entities);
        let to = if random.random_bool(0.25) { elsewhere } else { from };
        let wait: f64 = random.sample(Exp1);
        Reverse(((now + lookahead + wait * (1.0 - lookahead)).to_bits(), to))
    };
    let mut pending: BinaryHeap<_> =
        (0..entities * population).map(|k| send(k % entities, 0.0)).collect();
    let mut received = vec![0u64; entities as usize];
    while let Some(mut next) = pending.peek_mut().filter(|next| next.0.0 < until.to_bits()) {
        let Reverse((time, entity)) = *next;
        received[entity as usize] += 1;
        *next = send(entity, f64::from_bits(time));
    }
    received.iter().sum::<u64>() as f64
}
