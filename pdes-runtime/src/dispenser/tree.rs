//! A tree of sums, eight to a node so that a node is one cache line.

use super::{Selector, first_past};
use crate::{memory::filled, numeric::random::Random};

const WIDTH: usize = 8;

pub(crate) struct Tree {
    /// The rates, then their sums by eights, up to a single node.
    levels: Vec<Vec<[f64; WIDTH]>>,
}

impl Tree {
    pub(super) fn new(slots: usize) -> Self {
        let above = |&nodes: &usize| (nodes > 1).then(|| nodes.div_ceil(WIDTH));
        let sizes = std::iter::successors(Some(slots.div_ceil(WIDTH).max(1)), above);
        Self { levels: sizes.map(|nodes| filled([0.0; WIDTH], nodes)).collect() }
    }
}

#[inline(always)]
fn sum(node: &[f64; WIDTH]) -> f64 {
    ((node[0] + node[1]) + (node[2] + node[3])) + ((node[4] + node[5]) + (node[6] + node[7]))
}

impl Selector for Tree {
    #[inline]
    fn set(&mut self, slot: u32, rate: f64) {
        let (mut index, mut value) = (slot as usize, rate);
        for level in &mut self.levels {
            let node = &mut level[index / WIDTH];
            if node[index % WIDTH] == value {
                return;
            }
            node[index % WIDTH] = value;
            (index, value) = (index / WIDTH, sum(node));
        }
    }

    #[inline]
    fn total(&mut self) -> f64 {
        sum(&self.levels[self.levels.len() - 1][0])
    }

    /// A fresh draw at each level keeps full precision inside a branch of tiny rates.
    fn pick(&mut self, random: &mut Random) -> u32 {
        self.levels.iter().rev().fold(0, |index, level| {
            let mut sums = level[index];
            (1..WIDTH).for_each(|k| sums[k] += sums[k - 1]);
            index * WIDTH + first_past(&sums, random.uniform() * sums[WIDTH - 1])
        }) as u32
    }
}
