//! Random topologies, each with its edges listed as the guide describes them.

use pdes_runtime::{Graph, Lattice, Random, Topology};

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: u32,
    pub data: u8,
    pub delay: f64,
    /// Whether it leads into the first shell.
    pub is_nearest: bool,
}

impl Edge {
    fn plain(to: u32) -> Self {
        Self { to, data: 0, delay: 0.0, is_nearest: true }
    }
}

#[derive(Clone, Debug)]
pub enum Shape {
    Graph,
    Complete,
    Lattice { sides: Vec<u32>, periodic: bool, diagonals: bool },
    Crystal(Topology),
}

#[derive(Clone, Debug)]
pub struct Network {
    pub shape: Shape,
    pub edges: Vec<Vec<Edge>>,
}

pub fn pick<T: Copy>(rng: &mut Random, choices: &[T]) -> T {
    choices[rng.below(choices.len())]
}

impl Network {
    /// A `wide` lattice has lines long enough for vectors.
    pub fn random(rng: &mut Random, wide: bool) -> Self {
        match rng.below(15) {
            14 => Self::crystal(rng, wide),
            // Speculation indexes a dense topology in its own way.
            10 if rng.chance(0.3) => Self::complete(34 + rng.below(4) as u32),
            10 => Self::band(rng, 44, 20),
            // In a long one it leaves out what is far from other workers, until that is undone.
            11 => Self::band(rng, 70, 2),
            12 => Self::lattice(vec![40 + rng.below(40) as u32], rng.chance(0.6), false),
            13 => {
                Self::lattice(vec![2 + rng.below(2) as u32, 30], rng.chance(0.6), rng.chance(0.3))
            }
            0 => Self::complete(1 + rng.below(9) as u32),
            1..=3 => Self::graph(rng),
            4 | 5 if !wide => Self::graph(rng),
            _ => {
                let dimensions = pick(rng, &[1, 2, 2, 3]);
                let longest = [16, 6, 3][dimensions - 1];
                let mut sides: Vec<_> =
                    (0..dimensions).map(|_| 1 + rng.below(longest) as u32).collect();
                if wide && rng.chance(0.8) {
                    sides[0] = 10 + rng.below([120, 16, 6][dimensions - 1]) as u32;
                }
                if wide && dimensions == 2 && rng.chance(0.3) {
                    // Some sites are then far from every face and every other worker.
                    sides = vec![10 + rng.below(3) as u32, 12];
                }
                Self::lattice(sides, rng.chance(0.6), rng.chance(0.2))
            }
        }
    }

    /// One with few edges, for a model whose rates see far.
    pub fn sparse(rng: &mut Random) -> Self {
        loop {
            let network = match rng.below(8) {
                0 => Self::star(36),
                1..=3 => Self::crystal(rng, false),
                _ => Self::random(rng, false),
            };
            if network.edges.iter().flatten().count() <= 130 {
                return network;
            }
        }
    }

    /// Everyone is within two edges of everyone.
    fn star(size: u32) -> Self {
        let ends = |id| if id == 0 { 1..size } else { 0..1 };
        Self {
            shape: Shape::Graph,
            edges: (0..size).map(|id| ends(id).map(Edge::plain).collect()).collect(),
        }
    }

    /// A triangular or honeycomb lattice.
    fn crystal(rng: &mut Random, wide: bool) -> Self {
        let (basis, shells, periodic) =
            (pick(rng, &[1, 2]), pick(rng, &[1, 1, 2]), [(); 2].map(|()| rng.chance(0.7)));
        let sides = [
            if wide { 10 + rng.below(6) } else { 1 + rng.below(3) },
            1 + rng.below(if wide { 8 } else { 16 }),
        ]
        .map(|it| it as i32);
        let around = |id: i32| {
            let (own, at) = (id % basis, [id / basis % sides[0], id / basis / sides[0]]);
            // In thirds of the vectors, the square of a length is a whole number.
            let squares = if basis == 1 { [9, 27] } else { [3, 9] };
            let steps =
                (0..25 * basis).map(|k| ([k / basis % 5 - 2, k / basis / 5 - 2], k % basis));
            let in_shell = move |shell: usize| {
                steps.clone().filter_map(move |(step, site)| {
                    let ([a, b], to) =
                        (step.map(|it| 3 * it + site - own), [0, 1].map(|k| at[k] + step[k]));
                    let exists = (0..2).all(|k| periodic[k] || (0..sides[k]).contains(&to[k]));
                    let [x, y] = [0, 1].map(|k| to[k].rem_euclid(sides[k]));
                    let edge = Edge::plain(((y * sides[0] + x) * basis + site) as u32);
                    (exists && a * a + a * b + b * b == squares[shell])
                        .then_some(Edge { is_nearest: shell == 0, ..edge })
                })
            };
            (0..shells).flat_map(in_shell).collect()
        };
        let lattice = if basis == 1 { Lattice::triangular() } else { Lattice::honeycomb() };
        let topology = lattice.shells(shells).periodic(periodic).cells(sides.map(|it| it as u32));
        Self {
            shape: Shape::Crystal(topology),
            edges: (0..sides[0] * sides[1] * basis).map(around).collect(),
        }
    }

    fn complete(size: u32) -> Self {
        let edge = |to| Edge::plain(to % size);
        let edges = (0..size).map(|id| (id + 1..id + size).map(edge).collect()).collect();
        Self { shape: Shape::Complete, edges }
    }

    /// A ring in which each entity has an edge to most of those within `reach`.
    fn band(rng: &mut Random, size: u32, reach: u32) -> Self {
        let mut around = |id: u32| {
            let near = (size - reach..=size + reach).map(|step| (id + step) % size);
            let chosen = near.filter(|&to| to != id && rng.chance(0.9));
            chosen.map(|to| Edge { data: to as u8, ..Edge::plain(to) }).collect()
        };
        Self { shape: Shape::Graph, edges: (0..size).map(&mut around).collect() }
    }

    /// Loops, repeated edges and lone entities all turn up.
    fn graph(rng: &mut Random) -> Self {
        let size = 1 + rng.below(20);
        let delays = pick::<&[f64]>(rng, &[&[0.0], &[0.0], &[0.0, 0.25], &[0.25, 0.5, 0.125]]);
        let directed = rng.chance(0.5);
        let mut edges = vec![Vec::new(); size];
        for _ in 0..rng.below(size * if directed { 4 } else { 2 } + 1) {
            let (from, to) = (rng.below(size), rng.below(size));
            let (data, delay) = (rng.below(256) as u8, pick(rng, delays));
            edges[from].push(Edge { data, delay, ..Edge::plain(to as u32) });
            if !directed {
                edges[to].push(Edge { data, delay, ..Edge::plain(from as u32) });
            }
        }
        Self { shape: Shape::Graph, edges }
    }

    fn lattice(sides: Vec<u32>, periodic: bool, diagonals: bool) -> Self {
        let axes = sides.len() as u32;
        let steps: Vec<Vec<i32>> = if diagonals {
            let digits = |k: i32| (0..axes).map(|axis| k / 3i32.pow(axis) % 3 - 1).collect();
            (0..3i32.pow(axes)).filter(|&k| k != 3i32.pow(axes) / 2).map(digits).collect()
        } else {
            let unit =
                |along, sign| (0..axes).map(|axis| sign * i32::from(axis == along)).collect();
            (0..axes).flat_map(|axis| [unit(axis, -1), unit(axis, 1)]).collect()
        };
        let follow = |id: u32, step: &[i32]| {
            let (mut to, mut stride) = (0, 1);
            for (&side, step) in sides.iter().zip(step) {
                let at = (id / stride % side) as i32 + step;
                if !periodic && !(0..side as i32).contains(&at) {
                    return None;
                }
                to += at.rem_euclid(side as i32) as u32 * stride;
                stride *= side;
            }
            Some(Edge {
                is_nearest: step.iter().filter(|&&it| it != 0).count() == 1,
                ..Edge::plain(to)
            })
        };
        let around = |id| steps.iter().filter_map(|step| follow(id, step)).collect();
        let edges = (0..sides.iter().product()).map(around).collect();
        Self { shape: Shape::Lattice { sides, periodic, diagonals }, edges }
    }

    pub fn size(&self) -> u32 {
        self.edges.len() as u32
    }

    pub fn topology(&self) -> Topology {
        match &self.shape {
            Shape::Graph => self.as_graph(|_| ()).into(),
            Shape::Crystal(topology) => topology.clone(),
            Shape::Complete => Topology::complete(self.size()),
            Shape::Lattice { sides, periodic, diagonals } => {
                let faces = if *periodic { Topology::torus(sides) } else { Topology::grid(sides) };
                if *diagonals { faces.with_diagonals() } else { faces }
            }
        }
    }

    /// Any shape as a graph, with the data on its edges.
    pub fn weighted(&self) -> Graph<u8> {
        self.as_graph(|data| data)
    }

    fn as_graph<E: Clone>(&self, data: impl Fn(u8) -> E) -> Graph<E> {
        let mut graph = Graph::new(self.size());
        for (from, edges) in (0..).zip(&self.edges) {
            edges.iter().for_each(|edge| graph.arc(from, edge.to, data(edge.data), edge.delay));
        }
        graph
    }
}
