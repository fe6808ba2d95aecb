//! Cuts a lattice into boxes that are as near to cubes as the number of regions allows.
//!
//! The last axis is cut first, and then each piece along the axis before. A piece is as thick as its
//! share of the regions, so their number need not have factors.

use super::{EntityId, grid::Grid, partition::RegionId};
use std::ops::Range;
use std::sync::Arc;

/// Slabs need no tables and sweep faster, so boxes must have fewer ghosts by this factor.
const WORTHY_FACTOR: f64 = 1.5;
/// Nor do boxes repay their tables where so few slabs are at least so many layers thick.
const FEW_SLABS: usize = 16;
const THICK: usize = 32;
/// Boxes that line up have fewer neighbours, and are worth a side that is off by this factor.
const ALIGNING_FACTOR: f64 = 1.5;

/// Some cells of a lattice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cuboid {
    pub(crate) corner: [u32; 3],
    pub(crate) sides: [u32; 3],
}

impl Cuboid {
    pub(crate) fn cells(&self) -> u32 {
        self.sides.iter().product()
    }
}

#[derive(Debug)]
enum Cut {
    None(RegionId),
    /// Each piece, with the coordinate at which it ends.
    Along(usize, Vec<(u32, Cut)>),
}

#[derive(Debug)]
pub(crate) struct Boxes {
    grid: Arc<Grid>,
    cut: Cut,
    /// By region. One is empty where the lattice is too small to go round.
    pub(crate) all: Vec<Cuboid>,
}

impl Boxes {
    /// `None` if slabs are about as good.
    pub(super) fn new(grid: &Arc<Grid>, regions: usize) -> Option<Self> {
        let layers = grid.layers() as usize;
        if grid.dimensions == 1 || (regions <= FEW_SLABS && layers >= THICK * regions) {
            return None;
        }
        let (whole, mut all) = (Cuboid { corner: [0; 3], sides: grid.sides }, Vec::new());
        let cut = divide(whole, grid.dimensions - 1, 0..regions, &mut all);
        let boxes = Self { grid: grid.clone(), cut, all };
        let of_slabs = f64::from(whole.cells() / grid.layers()) * regions as f64;
        (regions > layers || (regions > 1 && of_slabs > WORTHY_FACTOR * boxes.faces()))
            .then_some(boxes)
    }

    /// Half the area of all the cut faces.
    fn faces(&self) -> f64 {
        let of_box = |it: &Cuboid| {
            let cut = (0..3).filter(|&axis| it.sides[axis] < self.grid.sides[axis]);
            cut.map(|axis| f64::from(it.cells() / it.sides[axis].max(1))).sum::<f64>()
        };
        self.all.iter().map(of_box).sum()
    }

    #[inline(never)]
    pub(super) fn owner(&self, id: EntityId) -> RegionId {
        let (at, mut cut) = (self.grid.position(id), &self.cut);
        loop {
            match cut {
                Cut::None(region) => return *region,
                Cut::Along(axis, pieces) => {
                    cut = &pieces[pieces.partition_point(|(end, _)| *end <= at[*axis])].1;
                }
            }
        }
    }
}

/// Shares `whole` among some regions, along `axis` and those before it.
fn divide(whole: Cuboid, axis: usize, regions: Range<usize>, all: &mut Vec<Cuboid>) -> Cut {
    let count = regions.len();
    if count == 1 {
        all.push(whole);
        return Cut::None(RegionId(regions.start as u16));
    }
    let pieces = if axis == 0 { count } else { pieces(&whole.sides[..=axis], count) };
    let at = |before: usize| (u64::from(whole.sides[axis]) * before as u64 / count as u64) as u32;
    let piece = |k: usize| {
        let (from, to, mut piece) = (count * k / pieces, count * (k + 1) / pieces, whole);
        piece.corner[axis] += at(from);
        piece.sides[axis] = at(to) - at(from);
        let own = regions.start + from..regions.start + to;
        (whole.corner[axis] + at(to), divide(piece, axis.saturating_sub(1), own, all))
    };
    Cut::Along(axis, (0..pieces).map(piece).collect())
}

/// Into how many pieces to cut the last of these sides. Every rank must find the same.
fn pieces(sides: &[u32], regions: usize) -> usize {
    let (side, volume) = (sides[sides.len() - 1], sides.iter().product::<u32>());
    let edge = libm::pow(f64::from(volume.max(1)) / regions as f64, 1.0 / sides.len() as f64);
    let most = regions.min(side.max(1) as usize);
    let ideal = (f64::from(side) / edge).clamp(1.0, most as f64);
    let error = |pieces: usize| (pieces as f64 / ideal).max(ideal / pieces as f64);
    let aligned =
        (1..=most).filter(|&it| regions.is_multiple_of(it) && error(it) < ALIGNING_FACTOR);
    aligned.min_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap_or(ideal.round() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn boxes(sides: &[u32], regions: usize) -> Option<Boxes> {
        Boxes::new(&Arc::new(Grid::cubic(sides, true).unwrap()), regions)
    }

    #[test]
    fn a_square_or_cubic_number_of_regions_gets_squares_or_cubes() {
        assert!(boxes(&[256; 2], 64).unwrap().all.iter().all(|it| it.sides == [32, 32, 1]));
        assert!(boxes(&[64; 3], 64).unwrap().all.iter().all(|it| it.sides == [16; 3]));
        assert!(boxes(&[256; 2], 4).is_none() && boxes(&[4096], 64).is_none());
    }

    #[test]
    fn any_number_of_regions_share_the_cells_evenly_and_each_cell_once() {
        for (sides, regions) in [(&[200, 190][..], 61), (&[50, 40, 45], 37), (&[30, 2], 7)] {
            let (boxes, mut owned) = (boxes(sides, regions).unwrap(), vec![0; regions]);
            for id in (0..boxes.grid.entities()).map(EntityId) {
                let (region, at) = (boxes.owner(id).index(), boxes.grid.position(id));
                let Cuboid { corner, sides } = boxes.all[region];
                assert!((0..3).all(|axis| at[axis].wrapping_sub(corner[axis]) < sides[axis]));
                owned[region] += 1;
            }
            assert!(boxes.all.iter().map(Cuboid::cells).eq(owned.iter().copied()));
            let most = f64::from(owned.into_iter().max().unwrap());
            assert!(most * (regions as f64) < 1.25 * f64::from(boxes.grid.entities()), "{sides:?}");
        }
    }
}
