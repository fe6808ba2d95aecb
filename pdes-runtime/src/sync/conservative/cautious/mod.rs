//! No barrier: a worker runs as far as its neighbours have promised to send nothing (Lubachevsky
//! 2000, §5; Bagrodia, Chandy and Liao 1991, §4.5).

mod null_messages;
mod sweeps;

pub(crate) use null_messages::NullMessages;
pub(crate) use sweeps::SweepsAbreast;

use super::links::Link;
use crate::execute::Executor;
use crate::sync::{Figures, Tuning, channels::Peer, ratio, worker::Worker};

/// The workers that one worker waits for and talks to.
struct Peers {
    adjacent: Vec<Peer>,
    /// For each peer, whether it hears of every step.
    listeners: Vec<bool>,
    link: Link,
}

impl Peers {
    fn new<E: Executor + ?Sized>(tuning: &Tuning, seed: u64, worker: &mut Worker<E>) -> Self {
        let link = Link::new(tuning, seed, worker);
        link.followers.iter().chain(&link.target).for_each(|&it| _ = worker.channels.connect(it));
        let (peer, mut listeners) =
            (|&it| worker.channels.peer(it), vec![false; worker.peers().len()]);
        let adjacent: Vec<_> = worker.neighbors.iter().map(peer).collect();
        for Peer(listener) in link.followers.iter().map(peer).chain(adjacent.iter().copied()) {
            listeners[listener] = true;
        }
        Self { adjacent, listeners, link }
    }
}

#[derive(Default)]
struct Counts {
    steps: u64,
    null_messages: u64,
    /// The sum, over steps, of the range of the clocks known here.
    spread: f64,
}

impl Counts {
    fn step(&mut self, clocks: impl Iterator<Item = f64>) {
        let known = clocks.filter(|clock| clock.is_finite());
        let (least, most) = known.fold((f64::INFINITY, 0.0f64), |(least, most), clock| {
            (least.min(clock), most.max(clock))
        });
        self.spread += (most - least).max(0.0);
        self.steps += 1;
    }

    fn figures(&self) -> Figures {
        vec![
            ("rounds", self.steps as f64),
            ("null_messages", self.null_messages as f64),
            ("spread", ratio(self.spread, self.steps)),
        ]
    }
}
