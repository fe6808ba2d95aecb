//! Crystal lattices, as a modeler describes them.

use super::cell::{Cell, UNIT, Vector};
use super::{Flaw, Topology, grid::Grid, shape::Shape};
use std::f64::consts::SQRT_2;

const SQRT_3: f64 = 1.732_050_807_568_877_2;
const MOST_SITES: usize = 256;
const MOST_SHELLS: usize = 64;

/// A unit cell that repeats along `D` vectors, from one to three.
///
/// In the built-in lattices, nearest neighbours are one unit of length apart.
///
/// ```
/// use pdes_runtime::Lattice;
///
/// assert_eq!(Lattice::fcc().shells(2).cells([8, 8, 8]).entities(), 4 * 512);
///
/// // A strip with two sites in a cell, periodic along x only.
/// let rows = Lattice::new([[2.0, 0.0], [0.0, 1.0]]).basis([[0.0, 0.0], [0.5, 0.0]]);
/// assert_eq!(rows.periodic([true, false]).cells([10, 4]).entities(), 80);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Lattice<const D: usize> {
    vectors: [[f64; D]; D],
    basis: Vec<Vector>,
    shells: usize,
    periodic: [bool; D],
}

impl<const D: usize> Lattice<D> {
    /// A periodic lattice with these vectors, one site in a cell, and nearest neighbours.
    pub fn new(vectors: [[f64; D]; D]) -> Self {
        const { assert!(D >= 1 && D <= 3, "a lattice has one to three vectors") };
        Self { vectors, basis: vec![[0.0; 3]], shells: 1, periodic: [true; D] }
    }

    /// The sites of a cell, as fractions of the vectors, from 0 and below 1.
    ///
    /// A coordinate beyond the vectors is a plain length, such as the height above a surface.
    pub fn basis<const AXES: usize>(self, sites: impl IntoIterator<Item = [f64; AXES]>) -> Self {
        const { assert!(AXES >= D && AXES <= 3, "a site has a coordinate for each vector") };
        Self { basis: sites.into_iter().map(|site| padded(&site, 0.0)).collect(), ..self }
    }

    /// Makes neighbours of the sites at the `count` least distances in the lattice.
    pub fn shells(self, count: usize) -> Self {
        Self { shells: count, ..self }
    }

    /// Says along which vectors the lattice wraps round. Along the others it is open.
    pub fn periodic(self, axes: [bool; D]) -> Self {
        Self { periodic: axes, ..self }
    }

    /// So many cells along each vector. Sites are numbered through the basis, then along each vector.
    pub fn cells(self, sides: [u32; D]) -> Topology {
        let grid =
            self.cell().and_then(|cell| Grid::new(cell, &sides, padded(&self.periodic, false)));
        Topology::of(grid.map(Shape::grid))
    }

    fn cell(&self) -> Result<Cell, Flaw> {
        let is_inside = |site: &Vector| {
            site[..D].iter().all(|it| (0.0..1.0).contains(it))
                && site.iter().all(|it| it.is_finite())
        };
        let (sites, shells) = (self.basis.len(), self.shells);
        let fault = if !(1..=MOST_SITES).contains(&sites) {
            format!("a lattice's basis has 1 to {MOST_SITES} sites, not {sites}")
        } else if let Some(site) = self.basis.iter().position(|site| !is_inside(site)) {
            format!(
                "site {site} of the basis is outside the cell; give fractions from 0 and below 1"
            )
        } else if !(1..=MOST_SHELLS).contains(&shells) {
            format!("a lattice has 1 to {MOST_SHELLS} shells of neighbours, not {shells}")
        } else {
            let vector =
                |axis: usize| self.vectors.get(axis).map_or(UNIT[axis], |it| padded(it, 0.0));
            return Cell::with_shells([0, 1, 2].map(vector), self.basis.clone(), D, shells);
        };
        Err(Flaw::Malformed(fault))
    }
}

impl Lattice<1> {
    /// Sites in a line.
    pub fn chain() -> Self {
        Self::new([[1.0]])
    }
}

impl Lattice<2> {
    /// Four nearest neighbours, as on fcc(100).
    pub fn square() -> Self {
        Self::new([[1.0, 0.0], [0.0, 1.0]])
    }

    /// Six nearest neighbours, as on fcc(111). The vectors are 60° apart.
    pub fn triangular() -> Self {
        Self::new([[1.0, 0.0], [0.5, SQRT_3 / 2.0]])
    }

    /// Two sites in a cell and three nearest neighbours, as in graphene.
    pub fn honeycomb() -> Self {
        Self::new([[SQRT_3, 0.0], [SQRT_3 / 2.0, 1.5]]).basis([[0.0; 2], [1.0 / 3.0; 2]])
    }
}

impl Lattice<3> {
    /// Simple cubic, with six nearest neighbours.
    pub fn cubic() -> Self {
        Self::cube(1.0)
    }

    /// Body-centred cubic: two sites in the conventional cell, and eight nearest neighbours.
    pub fn bcc() -> Self {
        Self::cube(2.0 / SQRT_3).basis([[0.0; 3], [0.5; 3]])
    }

    /// Face-centred cubic: four sites in the conventional cell, and twelve nearest neighbours.
    pub fn fcc() -> Self {
        Self::cube(SQRT_2).basis([[0.0; 3], [0.5, 0.5, 0.0], [0.5, 0.0, 0.5], [0.0, 0.5, 0.5]])
    }

    fn cube(side: f64) -> Self {
        Self::new(UNIT.map(|vector| vector.map(|it| it * side)))
    }
}

pub(super) fn padded<T: Copy>(given: &[T], rest: T) -> [T; 3] {
    std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(rest))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::EntityId;
    use crate::topology::cell::length;

    fn grid(topology: Topology) -> std::sync::Arc<Grid> {
        let Ok(Shape::Grid(grid)) = topology.shape() else { panic!("not a lattice") };
        grid
    }

    #[test]
    fn the_shells_are_those_of_the_textbooks() {
        let root = f64::sqrt;
        for (topology, shells) in [
            (Lattice::chain().shells(3).cells([9]), [(2, 1.0), (2, 2.0), (2, 3.0)]),
            (Lattice::square().shells(3).cells([9; 2]), [(4, 1.0), (4, root(2.0)), (4, 2.0)]),
            (Lattice::triangular().shells(3).cells([9; 2]), [(6, 1.0), (6, root(3.0)), (6, 2.0)]),
            (Lattice::honeycomb().shells(3).cells([9; 2]), [(3, 1.0), (6, root(3.0)), (3, 2.0)]),
            (Lattice::cubic().shells(3).cells([5; 3]), [(6, 1.0), (12, root(2.0)), (8, root(3.0))]),
            (
                Lattice::bcc().shells(3).cells([5; 3]),
                [(8, 1.0), (6, root(4.0 / 3.0)), (12, root(8.0 / 3.0))],
            ),
            (Lattice::fcc().shells(3).cells([5; 3]), [(12, 1.0), (6, root(2.0)), (24, root(3.0))]),
        ] {
            let expected = || (1..).zip(shells).flat_map(|(k, (n, radius))| vec![(k, radius); n]);
            let grid = grid(topology);
            for id in (0..grid.entities()).map(EntityId) {
                let bonds = &grid.stencil(id).bonds;
                assert_eq!(bonds.len(), expected().count());
                for (bond, (shell, radius)) in bonds.iter().zip(expected()) {
                    assert!(bond.shell == shell && (length(bond.offset) - radius).abs() < 1e-12);
                }
            }
        }
    }

    #[test]
    fn neighbors_are_the_sites_within_the_last_shell_and_each_edge_has_its_way_back() {
        let skewed = Lattice::new([[1.0, 0.0], [2.3, 0.9]]).basis([[0.0; 3], [0.9, 0.4, 0.3]]);
        for topology in [
            skewed.shells(5).periodic([false; 2]).cells([9, 4]),
            Lattice::honeycomb().shells(4).periodic([false; 2]).cells([2, 7]),
            Lattice::fcc().shells(2).periodic([false; 3]).cells([3, 1, 4]),
        ] {
            let grid = grid(topology);
            let (all, shape) = ((0..grid.entities()).map(EntityId), Shape::Grid(grid.clone()));
            let apart = |a, b| length([0, 1, 2].map(|k| grid.location(a)[k] - grid.location(b)[k]));
            let bonds = all.clone().flat_map(|id| grid.stencil(id).bonds.clone());
            let radius = bonds.map(|bond| length(bond.offset)).fold(0.0, f64::max) + 1e-9;
            for id in all.clone() {
                let mut found = Vec::new();
                shape.each_edge_to(id, |from, edge| {
                    assert_eq!(shape.targets(from).nth(edge as usize), Some(id));
                    found.push(from);
                });
                found.sort();
                let near = all.clone().filter(|&other| other != id && apart(id, other) <= radius);
                assert_eq!(found, near.collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn an_impossible_lattice_says_why() {
        for (lattice, reason) in [
            (Lattice::new([[1.0, 1.0], [2.0, 2.0]]), "independent"),
            (Lattice::new([[f64::NAN, 0.0], [0.0, 1.0]]), "finite"),
            (Lattice::square().basis([[0.5; 2], [0.5; 2]]), "in one place"),
            (Lattice::square().basis([[0.0; 2], [1.5, 0.0]]), "site 1 of the basis is outside"),
            (Lattice::square().basis([[0.0; 2]; 0]), "1 to 256 sites"),
            (Lattice::square().shells(0), "1 to 64 shells"),
        ] {
            let flaw = lattice.cells([4; 2]).shape().unwrap_err();
            assert!(format!("{flaw:?}").contains(reason), "{flaw:?}");
        }
        let flaw = Lattice::fcc().shells(60).cells([4; 3]).shape().unwrap_err();
        assert!(format!("{flaw:?}").contains("fewer shells"), "{flaw:?}");
    }
}
