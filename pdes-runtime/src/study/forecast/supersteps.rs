//! The bulk-synchronous cost model: a superstep costs the most work, the most packets, and a barrier.

use super::{Costs, Prediction, split::Split};
use crate::Protocol;
use crate::topology::partition::RegionId;

/// Whether a protocol's events save what would undo them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Work {
    Safe,
    Speculative,
}

/// Sums over the supersteps of a replay.
#[derive(Clone, Copy)]
pub(super) struct Load {
    kind: Work,
    /// How many processors take part in a barrier. Nobody would start the idle ones.
    participants: usize,
    events: u64,
    packets: u64,
    barriers: u64,
}

/// Adds up a replay, one superstep after another.
pub(super) struct Supersteps {
    load: Load,
    /// The events and packets of each region in the open superstep.
    open: Vec<(u64, u64)>,
    active: Vec<RegionId>,
}

impl Supersteps {
    pub(super) fn new(split: &Split, kind: Work) -> Self {
        let kind = if split.occupied == 1 { Work::Safe } else { kind };
        let load = Load { kind, participants: split.occupied, events: 0, packets: 0, barriers: 0 };
        Self { load, open: vec![(0, 0); split.processors], active: Vec::new() }
    }

    /// For a protocol in which a processor waits for its neighbours only.
    pub(super) fn among_neighbors(mut self) -> Self {
        self.load.participants = self.load.participants.min(3);
        self
    }

    /// Adds an event that sends so many packets.
    pub(super) fn add(&mut self, region: RegionId, packets: u32) {
        let open = &mut self.open[region.index()];
        if open.0 == 0 {
            self.active.push(region);
        }
        *open = (open.0 + 1, open.1 + u64::from(packets));
    }

    pub(super) fn close(&mut self, barriers: u64) {
        let open =
            self.active.drain(..).map(|region| std::mem::take(&mut self.open[region.index()]));
        let (events, packets) =
            open.fold((0, 0), |most, own| (own.0.max(most.0), own.1.max(most.1)));
        self.load.events += events;
        self.load.packets += packets;
        self.load.barriers += barriers;
    }

    /// Adds and closes the supersteps of `(superstep, event)` pairs, which come in any order.
    pub(super) fn add_all(&mut self, pairs: &mut [(u32, u32)], split: &Split) {
        pairs.sort_unstable();
        for superstep in pairs.chunk_by(|a, b| a.0 == b.0) {
            for &(_, event) in superstep {
                self.add(split.regions[event as usize], split.packets[event as usize]);
            }
            self.close(1);
        }
    }

    pub(super) fn load(self) -> Load {
        self.load
    }
}

impl Load {
    pub(super) fn predict(&self, protocol: Protocol, events: usize, costs: &Costs) -> Prediction {
        let event = if self.kind == Work::Safe { costs.conservative } else { costs.speculative };
        let parts = [
            self.events as f64 * event,
            self.packets as f64 * costs.g,
            self.barriers as f64 * barrier_seconds(costs, self.participants),
        ];
        Prediction::new(protocol, events, self.barriers, parts, costs)
    }
}

/// Beyond two processors a barrier takes more hops, and a frame goes to each relative in a tree.
pub(super) fn barrier_seconds(costs: &Costs, participants: usize) -> f64 {
    const MOST_RELATIVES: usize = 6;
    let relatives = participants.saturating_sub(1).min(MOST_RELATIVES);
    costs.l * (participants as f64).log2() + costs.g * relatives.saturating_sub(1) as f64
}
