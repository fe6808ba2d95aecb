//! A unit cell: its sites, and the bonds from each to the sites around it.

use super::Flaw;

pub(crate) type Vector = [f64; 3];

/// Distances that differ by less than this share are one shell, so that 0.866 does for √3/2.
const TOLERANCE: f64 = 1e-3;
/// The most bonds that a site may have, or that a search for shells looks at.
const MOST_BONDS: usize = 1024;
const MOST_CANDIDATES: f64 = (1 << 24) as f64;

/// The way from a site to one of its neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bond {
    /// From cell to cell.
    pub(crate) step: [i32; 3],
    /// The neighbour's place in the basis.
    pub(crate) sublattice: u16,
    /// From 1, for the nearest.
    pub(crate) shell: u16,
    pub(crate) offset: Vector,
}

impl Bond {
    /// What stands for an edge off a lattice.
    pub(crate) const PLAIN: Self = Self { step: [0; 3], sublattice: 0, shell: 1, offset: [0.0; 3] };
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    /// Unused axes have unit vectors.
    vectors: [Vector; 3],
    /// In units of the vectors.
    basis: Vec<Vector>,
    /// For each site of the basis. Each bond has its opposite.
    pub(super) bonds: Vec<Vec<Bond>>,
}

pub(super) const UNIT: [Vector; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

impl Cell {
    /// The unit cube, with one site and these steps to its neighbours.
    pub(super) fn cubic(steps: impl Iterator<Item = [i32; 3]>) -> Self {
        let bond = |step: [i32; 3]| Bond {
            step,
            sublattice: 0,
            shell: step.iter().filter(|&&it| it != 0).count() as u16,
            offset: step.map(f64::from),
        };
        Self { vectors: UNIT, basis: vec![[0.0; 3]], bonds: vec![steps.map(bond).collect()] }
    }

    /// A cell that repeats along its first `dimensions` vectors, with bonds out to a shell.
    pub(super) fn with_shells(
        vectors: [Vector; 3],
        basis: Vec<Vector>,
        dimensions: usize,
        shells: usize,
    ) -> Result<Self, Flaw> {
        let mut cell = Self { vectors, basis, bonds: Vec::new() };
        let spacings = cell.spacings();
        if !spacings.iter().zip(vectors).all(|(&it, vector)| it > 1e-6 * length(vector)) {
            return Err(Flaw::malformed("a lattice's vectors must be finite and independent"));
        }
        // The search widens until it has seen a further shell, and so all of those wanted.
        let mut radius = spacings[..dimensions].iter().copied().fold(f64::INFINITY, f64::min);
        let radii = loop {
            cell.bonds = cell.bonds_within(radius, &spacings[..dimensions])?;
            let radii = cell.radii();
            if radii.first().is_some_and(|&nearest| nearest < 1e-6 * radius) {
                return Err(Flaw::malformed("two sites of a lattice's basis are in one place"));
            }
            if radii.len() > shells {
                break radii;
            }
            radius *= 1.3;
        };
        for bonds in &mut cell.bonds {
            for bond in bonds.iter_mut() {
                bond.shell = radii.partition_point(|&it| it <= length(bond.offset)) as u16;
            }
            bonds.retain(|bond| usize::from(bond.shell) <= shells);
            bonds.sort_by_key(|bond| bond.shell);
        }
        cell.within_limit()
    }

    /// The distance between the planes of cells along each vector.
    fn spacings(&self) -> Vector {
        std::array::from_fn(|axis| {
            let [own, a, b] = [0, 1, 2].map(|k| self.vectors[(axis + k) % 3]);
            let normal = [1, 2, 0].map(|k| a[k] * b[(k + 1) % 3] - a[(k + 1) % 3] * b[k]);
            dot(own, normal).abs() / length(normal)
        })
    }

    /// In order of z, y and x of the step, and then of the basis.
    fn bonds_within(&self, radius: f64, spacings: &[f64]) -> Result<Vec<Vec<Bond>>, Flaw> {
        // Two sites of the basis are less than one cell apart.
        let cells = [0, 1, 2].map(|axis| spacings.get(axis).map_or(0.0, |it| (radius / it).ceil()));
        let sites = self.basis.len();
        let candidates: f64 = cells.iter().map(|it| 2.0 * it + 1.0).product();
        if candidates * (sites * sites) as f64 > MOST_CANDIDATES {
            return Err(too_many_bonds());
        }
        let [xs, ys, zs] = cells.map(|it| -(it as i32)..=it as i32);
        let lines = zs.flat_map(|z| ys.clone().map(move |y| (y, z)));
        let steps: Vec<_> = lines.flat_map(|(y, z)| xs.clone().map(move |x| [x, y, z])).collect();
        let around = |from: usize| {
            let all = steps.iter().flat_map(|&step| (0..sites).map(move |to| (step, to)));
            let bonds = all.filter(|&it| it != ([0; 3], from));
            let bonds = bonds.map(|(step, to)| self.bond(from, step, to));
            bonds.filter(|bond| length(bond.offset) <= radius).collect()
        };
        Ok((0..sites).map(around).collect())
    }

    /// Its shell is left at 0. Opposite bonds get exactly opposite offsets.
    fn bond(&self, from: usize, step: [i32; 3], to: usize) -> Bond {
        let along =
            |axis: usize| f64::from(step[axis]) + (self.basis[to][axis] - self.basis[from][axis]);
        Bond { step, sublattice: to as u16, shell: 0, offset: self.in_space([0, 1, 2].map(along)) }
    }

    /// The least length in each shell.
    fn radii(&self) -> Vec<f64> {
        let mut radii: Vec<_> = self.bonds.iter().flatten().map(|it| length(it.offset)).collect();
        radii.sort_by(f64::total_cmp);
        radii.dedup_by(|next, least| *next <= *least * (1.0 + TOLERANCE));
        radii
    }

    /// The same cell, with a bond to each site that is up to `hops` bonds away.
    pub(super) fn widened(&self, hops: u8) -> Result<Self, Flaw> {
        let mut wide = self.clone();
        for _ in 1..hops {
            for (from, bonds) in wide.bonds.iter_mut().enumerate() {
                for first in bonds.clone() {
                    for second in &self.bonds[usize::from(first.sublattice)] {
                        let step = [0, 1, 2].map(|axis| first.step[axis] + second.step[axis]);
                        let to = second.sublattice;
                        if (step, usize::from(to)) != ([0; 3], from)
                            && !bonds.iter().any(|it| (it.step, it.sublattice) == (step, to))
                            && bonds.len() <= MOST_BONDS
                        {
                            bonds.push(self.bond(from, step, to.into()));
                        }
                    }
                }
            }
        }
        wide.within_limit()
    }

    fn within_limit(self) -> Result<Self, Flaw> {
        if self.max_degree() > MOST_BONDS { Err(too_many_bonds()) } else { Ok(self) }
    }

    pub(super) fn max_degree(&self) -> usize {
        self.bonds.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The most cells that a bond crosses along an axis.
    pub(super) fn span(&self, axis: usize) -> u32 {
        self.bonds.iter().flatten().map(|bond| bond.step[axis].unsigned_abs()).max().unwrap_or(0)
    }

    /// Which bond of the neighbour leads back along `bond`, of the site `from`.
    pub(super) fn opposite(&self, from: usize, bond: &Bond) -> u32 {
        let back = (bond.step.map(|step| -step), from as u16);
        let theirs = &self.bonds[usize::from(bond.sublattice)];
        theirs.iter().take_while(|it| (it.step, it.sublattice) != back).count() as u32
    }

    pub(super) fn is_unit(&self) -> bool {
        self.vectors == UNIT && self.basis == [[0.0; 3]]
    }

    /// The lengths of the vectors, if they point along the axes.
    pub(super) fn upright_sides(&self) -> Option<Vector> {
        let sides = self.vectors.map(length);
        (0..3)
            .all(|axis| self.vectors[axis] == UNIT[axis].map(|it| it * sides[axis]))
            .then_some(sides)
    }

    pub(super) fn location(&self, position: [u32; 3], sublattice: usize) -> Vector {
        self.in_space(
            [0, 1, 2].map(|axis| f64::from(position[axis]) + self.basis[sublattice][axis]),
        )
    }

    fn in_space(&self, along: Vector) -> Vector {
        [0, 1, 2].map(|k| dot(along, self.vectors.map(|vector| vector[k])))
    }
}

fn too_many_bonds() -> Flaw {
    Flaw::Malformed(format!(
        "a site of the lattice would have over {MOST_BONDS} others within reach; take fewer shells"
    ))
}

pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn length(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}
