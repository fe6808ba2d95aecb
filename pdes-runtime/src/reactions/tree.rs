//! A sum tree for many picks and few changes: each node keeps the running sums of its children.

use crate::Data;

const WIDTH: usize = 8;

#[derive(Clone, Debug, Data)]
struct Level {
    weights: Vec<[f64; WIDTH]>,
    /// The sum of the weights before each one in its node.
    starts: Vec<[f64; WIDTH]>,
}

/// Every sum is recomputed from its parts, so none can drift.
#[derive(Clone, Debug, Data)]
pub(super) struct Tree {
    /// The leaves come first.
    levels: Vec<Level>,
    total: f64,
}

impl Tree {
    pub fn new(mut leaves: usize) -> Self {
        let mut levels = Vec::new();
        while leaves > 1 || levels.is_empty() {
            leaves = leaves.div_ceil(WIDTH).max(1);
            let zeros = vec![[0.0; WIDTH]; leaves];
            levels.push(Level { weights: zeros.clone(), starts: zeros });
        }
        Self { levels, total: 0.0 }
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.total
    }

    #[inline]
    pub fn weight(&self, leaf: usize) -> f64 {
        self.levels[0].weights[leaf / WIDTH][leaf % WIDTH]
    }

    pub fn set(&mut self, leaf: usize, mut weight: f64) {
        if self.weight(leaf) == weight {
            return;
        }
        let mut index = leaf;
        for Level { weights, starts } in &mut self.levels {
            let node = index / WIDTH;
            weights[node][index % WIDTH] = weight;
            (index, weight) = (node, 0.0);
            for (start, child) in starts[node].iter_mut().zip(weights[node]) {
                *start = weight;
                weight += child;
            }
        }
        self.total = weight;
    }

    /// The leaf in whose share of the total `point` lies, and how far into it. Rounding can give
    /// a place past the leaf's weight, a leaf past the last, or none.
    #[inline]
    pub fn find(&self, mut point: f64) -> Option<(usize, f64)> {
        let mut index = 0;
        for level in self.levels.iter().rev() {
            let starts = level.starts.get(index)?;
            // Numbers from 0 up have the order of their bits. Comparing them as floats compiles
            // to a mask and a count of its bits, which takes twice as long.
            let is_later = |start: &f64| point.to_bits().wrapping_sub(start.to_bits()) >> 63;
            let child = WIDTH - 1 - starts.iter().map(is_later).sum::<u64>() as usize;
            point -= starts[child];
            index = index * WIDTH + child;
        }
        Some((index, point))
    }
}
