//! Replays Time Warp, the `asynchronous` protocol.
//!
//! Each processor runs its events in order without waiting for their causes, up to a *lead* of so
//! many events beyond global virtual time (GVT). An event is right once its causes are, and those of
//! other processors have arrived. One that ran before then is undone and run again.

use super::history::History;
use super::split::Split;
use super::supersteps::barrier_seconds;
use super::{Costs, Prediction};
use crate::Protocol;

/// The protocol adapts how far it runs ahead, so the replay takes the best of these leads.
const LEADS: [usize; 5] = [8, 32, 128, 512, 2048];
/// Within its lead, a processor exchanges packets so many times, and GVT moves on so many.
const EXCHANGES: f64 = 8.0;
const ROUNDS: usize = 2;
/// Finding, undoing and repeating an event costs about as much as this many events.
const REPEAT: f64 = 2.0;

/// One processor's seconds: in all, and on events and on packets.
#[derive(Clone, Copy, Default)]
struct Processor {
    clock: f64,
    work: f64,
    packets: f64,
    /// The rounds of GVT that it has paid for.
    rounds: usize,
}

pub(super) fn predict(history: &History, split: &Split, costs: &Costs) -> Prediction {
    let all = LEADS.map(|lead| with_lead(history, split, costs, lead));
    all.into_iter().fold(all[0], |best, it| if it.speedup > best.speedup { it } else { best })
}

fn with_lead(history: &History, split: &Split, costs: &Costs, lead: usize) -> Prediction {
    // A lone processor knows that it is safe, and saves nothing.
    let cost = if split.occupied == 1 { costs.conservative } else { costs.speculative };
    let (barrier, latency) =
        (barrier_seconds(costs, split.occupied), costs.l + cost * lead as f64 / EXCHANGES);
    let round_events = lead * split.occupied / ROUNDS;
    let mut processors = vec![Processor::default(); split.processors];
    // When each event is right, and when all those up to the end of each round are.
    let (mut right, mut committed) = (Vec::with_capacity(history.len()), Vec::new());
    let mut latest = 0.0_f64;
    for event in 0..history.len() {
        let (round, region) = (event / round_events, split.regions[event]);
        if round > committed.len() {
            committed.push(latest);
        }
        let own = &mut processors[region.index()];
        own.clock += barrier * (round - std::mem::replace(&mut own.rounds, round)) as f64;
        if let Some(gvt) = round.checked_sub(ROUNDS + 1) {
            own.clock = own.clock.max(committed[gvt] + barrier);
        }
        let (mut ready, mut has_run_early) = (own.clock, false);
        for cause in history.causes(event) {
            let delay = if split.regions[cause] == region { 0.0 } else { latency };
            let arrival: f64 = right[cause] + delay;
            ready = ready.max(arrival);
            has_run_early |= arrival > own.clock && !history.is_only_sender(cause, event);
        }
        let work = cost * if has_run_early { 1.0 + REPEAT } else { 1.0 };
        let packets = costs.g * f64::from(split.packets[event]);
        (own.work, own.packets) = (own.work + work, own.packets + packets);
        own.clock += work + packets;
        right.push(ready + cost);
        latest = latest.max(ready + cost).max(own.clock);
    }
    let busy = |it: &Processor| it.work + it.packets;
    let busiest = processors.into_iter().max_by(|a, b| busy(a).total_cmp(&busy(b)));
    let (Processor { work, packets, .. }, seconds) =
        (busiest.unwrap_or_default(), latest + barrier);
    let parts = [work, packets, (seconds - work - packets).max(0.0)];
    Prediction::new(Protocol::Asynchronous, history.len(), committed.len() as u64 + 1, parts, costs)
}
