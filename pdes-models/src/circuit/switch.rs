//! Anticipatory evaluation: each node keeps its links sorted by grade.

use super::{Circuit, Grade};
use pdes_runtime::prelude::*;

/// The link to `far` has a new grade.
#[derive(Clone, Data)]
pub(super) struct Regraded {
    pub(super) far: Address<Switch>,
    pub(super) from: Grade,
    pub(super) to: Grade,
}

#[derive(Entity)]
#[entity(model = Circuit)]
pub(super) struct Switch {
    #[shared]
    #[init(Reach::when_idle(model, model.node(id)))]
    pub(super) reach: Reach,
}

#[handlers]
impl Switch {
    #[message(writes(reach))]
    fn regrade(&mut self, cx: &mut Context<Self>, link: Regraded) {
        self.reach.regrade(cx.model().node(link.far.id()), link.from, link.to);
    }
}

/// For each grade above `CLOSED`, the set of nodes to which the link is at least that good.
#[derive(Clone, Data)]
pub(super) struct Reach {
    bits: Box<[u64]>,
    /// Words in each set.
    width: usize,
}

impl Reach {
    fn when_idle(model: &Circuit, node: usize) -> Self {
        let (nodes, idle) = (model.nodes as usize, model.grade(0));
        let width = nodes.div_ceil(64);
        let mut reach = Self { bits: vec![0; width * idle.0 as usize].into(), width };
        for far in (0..nodes).filter(|&far| far != node) {
            reach.regrade(far, Grade::CLOSED, idle);
        }
        reach
    }

    fn regrade(&mut self, far: usize, from: Grade, to: Grade) {
        for set in from.min(to).0..from.max(to).0 {
            self.bits[set as usize * self.width + far / 64] ^= 1 << (far % 64);
        }
    }

    /// The nodes that both reach at the best grade at which there are any.
    pub(super) fn best_vias(&self, other: &Self) -> Option<impl Iterator<Item = usize>> {
        let sets = self.bits.chunks(self.width).zip(other.bits.chunks(self.width));
        let mut common = sets.map(|(ours, theirs)| ours.iter().zip(theirs).map(|(a, b)| a & b));
        let best = common.rfind(|words| words.clone().any(|word| word != 0))?;
        Some(best.enumerate().flat_map(|(k, word)| ones(word).map(move |place| 64 * k + place)))
    }
}

/// The places of a word's set bits, from the lowest.
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(place)
    })
}
