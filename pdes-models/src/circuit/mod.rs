//! A circuit-switched network with alternate routing (Lubachevsky 2000, §3.4).

mod link;
mod switch;

use link::Link;
use pdes_runtime::prelude::*;
use pdes_runtime::{Partition, ensure_memory};
use switch::Switch;

/// Calls between every pair of nodes take the direct link, or else two links through a third node.
#[derive(Model)]
#[model(
    entities(Link if id.0 < self.links(), Switch),
    topology = self.network(),
    until = 20.0,
    check = self.check_memory(),
    speculation_safe
)]
pub struct Circuit {
    /// Nodes, with a link between every pair.
    #[param(default = 30, range = 2..=65_535)]
    nodes: u32,
    /// Trunks on each link. A call holds one on each link of its path.
    #[param(default = 100)]
    trunks: u32,
    /// Erlangs offered to each pair of nodes. The mean holding time is 1.
    #[param(default = 85.0, range = 0.0..)]
    load: f64,
    /// Where a call goes when its own link is full.
    #[param(default = Policy::Alba)]
    policy: Policy,
    /// How the best via is found. Every call is routed alike by both.
    #[param(default = Evaluation::Lazy)]
    evaluation: Evaluation,
    /// For `alba`, the shares of busy trunks at which a link enters its next load class.
    #[param(default = [0.8, 0.9], range = 0.0..=1.0)]
    boundaries: Vec<f64>,
    /// Idle trunks that each link keeps for its own calls.
    #[param(default = 0, range = 0..=self.trunks)]
    reserve: u32,
    /// The boundaries, in busy trunks. The allowance keeps 0.55 of 100 from rounding up to 56.
    #[table(self.boundaries.iter().map(|share| (share * f64::from(self.trunks) - 1e-6).ceil() as u32).collect())]
    thresholds: Vec<u32>,
    /// The share of the calls so far that were blocked.
    #[output(value = sample["blocked"] / sample["offered"].max(1.0))]
    blocking: Derived,
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum Policy {
    /// Nowhere: it is blocked.
    Direct,
    /// Least busy alternative: the two-link path with the most idle trunks.
    Lba,
    /// Aggregated least busy alternative: a two-link path in the lightest load class.
    Alba,
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum Evaluation {
    /// A call that overflows looks at every two-link path.
    Lazy,
    /// Each node keeps its links sorted by grade, ready for such a call.
    Anticipatory,
}

/// How welcome other pairs' calls are on a link: all that the policy needs to know of it.
/// A path is as good as the worse of its links.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Data)]
struct Grade(u32);

impl Grade {
    const CLOSED: Self = Self(0);
}

impl Circuit {
    fn grade(&self, busy: u32) -> Grade {
        let spare = (self.trunks - self.reserve).saturating_sub(busy);
        match self.policy {
            Policy::Lba => Grade(spare),
            Policy::Alba if spare > 0 => {
                Grade(1 + self.thresholds.iter().filter(|&&next| busy < next).count() as u32)
            }
            Policy::Alba | Policy::Direct => Grade::CLOSED,
        }
    }

    fn links(&self) -> u32 {
        self.nodes * (self.nodes - 1) / 2
    }

    /// The number of a switch's node.
    fn node(&self, switch: EntityId) -> usize {
        (switch.0 - self.links()) as usize
    }

    fn has_switches(&self) -> bool {
        self.evaluation == Evaluation::Anticipatory && self.policy != Policy::Direct
    }

    /// Links come first, in the order 0–1, 0–2, 1–2, 0–3 and so on; then any switches.
    ///
    /// A link's edges lead to the two links of each via in turn, and then to its two switches.
    fn network(&self) -> Topology {
        let (links, switches) = (self.links(), if self.has_switches() { self.nodes } else { 0 });
        let vias = if self.policy == Policy::Direct { 0 } else { self.nodes };
        let link = |a: u32, b: u32| a.max(b) * (a.max(b) - 1) / 2 + a.min(b);
        let mut graph = Graph::new(links + switches);
        for (a, b) in (1..self.nodes).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let paths = (0..vias).filter(|&via| via != a && via != b);
            let ends = [a, b].into_iter().filter(|_| switches > 0).map(|node| links + node);
            let legs = paths.flat_map(|via| [link(a, via), link(via, b)]);
            legs.chain(ends).for_each(|other| graph.arc(link(a, b), other, (), 0.0));
        }
        // Every link borders on every part of any split, so looking for a good one is wasted.
        let dealt = Partition::new(move |id, workers| {
            if id.0 < links { id.index() * workers / links as usize } else { id.index() % workers }
        });
        Topology::from(graph).with_partition(if switches > 0 { dealt } else { Partition::blocks() })
    }

    fn check_memory(&self) -> Result<()> {
        let (nodes, links) = (f64::from(self.nodes), f64::from(self.links()));
        let edges = if self.policy == Policy::Direct { 0.0 } else { 2.0 * nodes * links };
        ensure_memory("parameter `nodes`", 40.0 * (links + edges))?;
        let calls = links * f64::from(self.trunks).min(2.0 * self.load);
        let sets = if self.has_switches() { nodes * f64::from(self.grade(0).0) } else { 0.0 };
        let bytes = 64.0 * calls + sets * (nodes / 8.0 + 8.0);
        ensure_memory("parameters `nodes`, `trunks` and `load`", bytes)
    }
}
