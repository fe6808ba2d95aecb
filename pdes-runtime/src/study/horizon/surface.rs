//! The clocks of the processors, and the step that advances them.

use super::Horizon;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::Exp1;

/// A set of the faces of a block: bit `2 * axis` for the low one, and the next for the high.
type Faces = u8;

pub(super) struct Surface {
    side: usize,
    dimensions: u32,
    block: u32,
    clocks: Vec<f64>,
    /// The faces on which each processor's next site lies: only those neighbours can hold it up.
    boundaries: Vec<Faces>,
    /// The faces on which each processor has a neighbour that is behind it.
    behind: Vec<Faces>,
    /// Each processor's random partner, or itself. Empty if links are never checked.
    partners: Vec<u32>,
    /// A link is checked when a 32-bit draw is under this.
    check: u64,
    ready: Vec<u32>,
    rng: Xoshiro256PlusPlus,
}

impl Surface {
    pub(super) fn new(setup: &Horizon) -> Self {
        let side = (setup.size / setup.block) as usize;
        let processors = side.pow(setup.dimensions);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(setup.seed);
        let mut partners = Vec::new();
        if setup.check > 0.0 {
            partners.extend(0..processors as u32);
            let mut order = partners.clone();
            order.shuffle(&mut rng);
            let linked = (setup.linked * processors as f64).round() as usize;
            for &[a, b] in order[..linked].as_chunks().0 {
                partners.swap(a as usize, b as usize);
            }
        }
        Self {
            side,
            dimensions: setup.dimensions,
            block: setup.block,
            clocks: vec![0.0; processors],
            boundaries: (0..processors)
                .map(|_| pick_site(&mut rng, setup.dimensions, setup.block))
                .collect(),
            behind: vec![0; processors],
            partners,
            check: (setup.check * 2_f64.powi(32)) as u64,
            ready: vec![0; processors],
            rng,
        }
    }

    pub(super) fn side(&self) -> usize {
        self.side
    }

    pub(super) fn processors(&self) -> usize {
        self.clocks.len()
    }

    /// The clocks, measured from their mean.
    pub(super) fn clocks(&self) -> &[f64] {
        &self.clocks
    }

    /// Takes `steps` steps, and counts the advances of all processors.
    pub(super) fn advance(&mut self, steps: u64) -> u64 {
        let advances = (0..steps).map(|_| self.step() as u64).sum();
        let mean = self.clocks.iter().sum::<f64>() / self.clocks.len() as f64;
        self.clocks.iter_mut().for_each(|clock| *clock -= mean);
        advances
    }

    fn step(&mut self) -> usize {
        self.compare_neighbors();
        let Self { clocks, ready, boundaries, .. } = self;
        let mut rng = self.rng.clone();
        // Which processors are ready is random, so both lists are built without a branch.
        let mut count = 0;
        for (processor, (behind, boundary)) in self.behind.iter().zip(&*boundaries).enumerate() {
            ready[count] = processor as u32;
            count += usize::from(behind & boundary == 0);
        }
        if !self.partners.is_empty() {
            for index in 0..std::mem::take(&mut count) {
                let processor = ready[index] as usize;
                let unchecked = u64::from(rng.next_u32()) >= self.check;
                let lagging = clocks[processor] <= clocks[self.partners[processor] as usize];
                ready[count] = processor as u32;
                count += usize::from(unchecked | lagging);
            }
        }
        let mean_wait = f64::from(self.block).powi(-(self.dimensions as i32));
        for &processor in &ready[..count] {
            clocks[processor as usize] += mean_wait * rng.sample::<f64, _>(Exp1);
            if self.block > 1 {
                boundaries[processor as usize] = pick_site(&mut rng, self.dimensions, self.block);
            }
        }
        self.rng = rng;
        count
    }

    /// Along each axis, the neighbours are the same slab of the array rotated by one stride.
    fn compare_neighbors(&mut self) {
        self.behind.fill(0);
        for axis in 0..self.dimensions {
            let stride = self.side.pow(axis);
            let slab = stride * self.side;
            for (clocks, behind) in self.clocks.chunks(slab).zip(self.behind.chunks_mut(slab)) {
                for (face, shift) in [(1 << (2 * axis), slab - stride), (2 << (2 * axis), stride)] {
                    let (head, tail) = behind.split_at_mut(slab - shift);
                    mark(head, clocks, &clocks[shift..], face);
                    mark(tail, &clocks[slab - shift..], clocks, face);
                }
            }
        }
    }
}

fn mark(behind: &mut [Faces], clocks: &[f64], neighbors: &[f64], face: Faces) {
    for ((behind, clock), neighbor) in behind.iter_mut().zip(clocks).zip(neighbors) {
        *behind |= if neighbor < clock { face } else { 0 };
    }
}

/// The faces on which a uniformly random site of a block lies.
fn pick_site(rng: &mut Xoshiro256PlusPlus, dimensions: u32, block: u32) -> Faces {
    (0..dimensions).fold(0, |faces, axis| {
        let at = rng.random_range(0..block);
        faces | (Faces::from(at == 0) | Faces::from(at == block - 1) << 1) << (2 * axis)
    })
}
