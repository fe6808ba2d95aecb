//! Four sites with several clocks each, and several on each edge, against their master equation.

use crate::{assert_fits, each_way};
use pdes_runtime::Protocol;
use pdes_runtime::prelude::*;
use pdes_tests::master_equation;

/// What a site holds.
type Species = u8;
type Surface = [Species; 4];

#[derive(Model)]
#[model(entities(Site), topology = self.shape.topology())]
struct Catalyst {
    #[param(default = Shape::Torus)]
    shape: Shape,
    /// How many times the greatest rates the bounds are.
    #[param(default = 1.0)]
    slack: f64,
}

#[derive(Clone, Copy, Debug, Choice)]
enum Shape {
    /// Two bonds join each pair of neighbours.
    Torus,
    Line,
    /// No edge has one that leads back.
    Arcs,
}

impl Shape {
    fn edges(self) -> Vec<(usize, usize)> {
        let both =
            |pairs: &[(usize, usize)]| pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        match self {
            Self::Torus => both(&[(0, 1), (2, 3), (0, 2), (1, 3)].repeat(2)),
            Self::Line => both(&[(0, 1), (1, 2), (2, 3)]),
            Self::Arcs => vec![(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)],
        }
    }

    fn topology(self) -> Topology {
        match self {
            Self::Torus => Topology::torus([2, 2]),
            Self::Line => Topology::grid([4]),
            Self::Arcs => {
                let mut graph = Graph::new(4);
                self.edges().into_iter().for_each(|(a, b)| graph.arc(a as u32, b as u32, (), 0.0));
                graph.into()
            }
        }
    }
}

fn arrival(own: Species, site: usize) -> f64 {
    if own == 0 { 1.0 + 0.5 * site as f64 } else { 0.0 }
}

fn departure(own: Species) -> f64 {
    [0.0, 1.0, 2.0][usize::from(own)]
}

fn hop(own: Species, other: Species) -> f64 {
    if other == 0 { 0.75 * f64::from(own) } else { 0.0 }
}

fn conversion(own: Species, other: Species) -> f64 {
    if own == 1 { 0.2 + 0.6 * f64::from(other) } else { 0.0 }
}

#[derive(Entity)]
#[entity(model = Catalyst)]
struct Site {
    #[shared]
    holds: Species,
}

#[handlers]
impl Site {
    #[rate(of = arrive, bound = 2.5 * model.slack)]
    fn arrival(&self, cx: &View<Self>) -> f64 {
        arrival(self.holds, cx.id().index())
    }

    #[poisson(writes(holds))]
    fn arrive(&mut self) {
        self.holds = 1;
    }

    #[rate(of = hop, per_edge, bound = 1.5 * model.slack, reads(neighbors.holds))]
    fn hopping(&self, cx: &View<Self>) -> f64 {
        hop(self.holds, cx.partner().holds)
    }

    #[poisson(writes(holds, neighbors.holds))]
    fn hop(&mut self, cx: &mut Context<Self>) {
        *cx.joint(cx.partner()).holds = std::mem::take(&mut self.holds);
    }

    #[poisson(rate = departure(self.holds), bound = 2.0 * model.slack, writes(holds))]
    fn depart(&mut self) {
        self.holds = 0;
    }

    #[rate(of = convert, per_edge, bound = 1.5 * model.slack, reads(neighbors.holds))]
    fn conversion(&self, cx: &View<Self>) -> f64 {
        conversion(self.holds, cx.partner().holds)
    }

    #[poisson(writes(holds))]
    fn convert(&mut self) {
        self.holds = 2;
    }
}

fn jumps(from: &Surface, edges: &[(usize, usize)]) -> Vec<(Surface, f64)> {
    let with = |changes: &[(usize, Species)]| {
        let mut to = *from;
        changes.iter().for_each(|&(site, holds)| to[site] = holds);
        to
    };
    let alone = |a| [(with(&[(a, 1)]), arrival(from[a], a)), (with(&[(a, 0)]), departure(from[a]))];
    let paired = |&(a, b): &(usize, usize)| {
        [
            (with(&[(a, 0), (b, from[a])]), hop(from[a], from[b])),
            (with(&[(a, 2)]), conversion(from[a], from[b])),
        ]
    };
    (0..4).flat_map(alone).chain(edges.iter().flat_map(paired)).collect()
}

/// A site empties or fills at a rate of 1 or more, so looks this far apart are as good as independent.
const SPACING: f64 = 5.0;
const LOOKS: u32 = 3000;

fn assert_steady_law(shape: Shape, ways: impl Iterator<Item = (String, Options, f64)>) {
    let edges = shape.edges();
    let law = master_equation([0; 4], |from| jumps(from, &edges), 2.0 * SPACING);
    for (way, options, slack) in ways {
        let mut simulation = Simulation::new(Catalyst { shape, slack }, &options).unwrap();
        let mut seen = vec![0.0; law.len()];
        for look in 1..=LOOKS {
            simulation.run_until(SPACING * f64::from(look)).unwrap();
            let surface: Vec<_> =
                simulation.entities::<Site>().map(|(_, site)| site.holds).collect();
            seen[law.iter().position(|(state, _)| state[..] == surface).unwrap()] += 1.0;
        }
        let cells =
            seen.iter().zip(&law).map(|(seen, (_, chance))| (*seen, chance * f64::from(LOOKS)));
        let (mut cells, rare): (Vec<_>, Vec<_>) = cells.partition(|cell| cell.1 >= 10.0);
        cells[0] = rare.iter().fold(cells[0], |sum, cell| (sum.0 + cell.0, sum.1 + cell.1));
        let squares = cells.iter().map(|(seen, due)| (seen - due).powi(2) / due);
        assert_fits(&format!("{way} on {shape:?}"), squares.sum(), cells.len() - 1);
    }
}

#[test]
fn clocks_that_share_an_entry_keep_their_shares() {
    for shape in [Shape::Torus, Shape::Line, Shape::Arcs] {
        assert_steady_law(shape, each_way().map(|(way, options)| (way, options, 1.0)));
    }
}

/// With these bounds, the mean share of accepted attempts is near the one at which they stop.
#[test]
fn changing_between_attempts_and_a_selector_keeps_the_law() {
    let way = |slack| (format!("slack {slack}"), Options::new().protocol(Protocol::Uniform), slack);
    assert_steady_law(Shape::Torus, [2.0, 2.5, 3.0, 4.0].into_iter().map(way));
}
