//! Hard disks against a search of all pairs, the conservation laws and the equation of state.

use pdes_models::disks::{Disks, Sector};
use pdes_runtime::motion::Vector;
use pdes_runtime::{Options, Simulation};
use pdes_tests::{assert_mean, assert_one_history, bundled, parameters, refusal, run, sequential};
use std::f64::consts::FRAC_PI_4;

const SCHEDULINGS: [&str; 2] = ["lazy", "anticipatory"];

/// The disks at one instant, in a square of this side.
struct Gas {
    side: f64,
    positions: Vec<Vector>,
    velocities: Vec<Vector>,
}

fn start(count: u32, packing: f64, more: &str) -> (Simulation<Disks>, f64) {
    let settings = format!("count={count} packing={packing} {more}");
    let simulation = run("disks", &settings, &sequential(), 0.0);
    (simulation.try_into().unwrap(), (f64::from(count) * FRAC_PI_4 / packing).sqrt())
}

impl Gas {
    fn of(simulation: &Simulation<Disks>, side: f64) -> Self {
        let disks = simulation.entities::<Sector>().flat_map(|(_, sector)| &sector.disks);
        let (positions, velocities) =
            disks.map(|disk| (disk.motion.at(simulation.time()), disk.motion.velocity)).unzip();
        Self { side, positions, velocities }
    }

    fn nearest_image(&self, line: Vector) -> Vector {
        line - Vector::new((line.x / self.side).round(), (line.y / self.side).round()) * self.side
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize, Vector)> {
        let pairs = (0..self.positions.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        pairs.map(|(a, b)| (a, b, self.nearest_image(self.positions[b] - self.positions[a])))
    }

    /// Moves on with no sectors and no memory of predictions. Returns the number of collisions.
    fn advance(&mut self, mut left: f64) -> f64 {
        let mut collisions = 0.0;
        while left > 0.0 {
            // So short a step brings no further image into play.
            let (mut step, mut first) = (left.min(0.02), None);
            for (a, b, line) in self.pairs() {
                let speed = self.velocities[b] - self.velocities[a];
                for image in 0..9 {
                    let shift = Vector::new(f64::from(image % 3 - 1), f64::from(image / 3 - 1));
                    let line = line + shift * self.side;
                    let along = line.dot(speed) / speed.squared();
                    let wait = -along
                        - ((1.0 - (line - speed * along).squared()) / speed.squared()).sqrt();
                    if along < 0.0 && wait < step {
                        (step, first) = (wait, Some((a, b, line + speed * wait)));
                    }
                }
            }
            self.positions.iter_mut().zip(&self.velocities).for_each(|(at, &v)| *at += v * step);
            left -= step;
            if let Some((a, b, normal)) = first {
                let swapped = normal * (self.velocities[b] - self.velocities[a]).dot(normal);
                self.velocities[a] += swapped;
                self.velocities[b] -= swapped;
                collisions += 1.0;
            }
        }
        collisions
    }
}

#[test]
fn disks_move_as_a_search_of_all_pairs_has_them() {
    // The smallest squares are one and two sectors wide.
    for (count, packing, occupancy) in
        [(2, 0.5, 4), (4, 0.5, 1), (9, 0.3, 2), (40, 0.6, 1), (40, 0.4, 4)]
    {
        for scheduling in SCHEDULINGS {
            let more = format!("scheduling={scheduling} occupancy={occupancy}");
            let (mut disks, side) = start(count, packing, &more);
            let mut collisions = 0.0;
            // Chaos magnifies rounding, so the two are brought together again at each stage.
            for stage in 1..=16 {
                let mut expected = Gas::of(&disks, side);
                collisions += expected.advance(0.25);
                disks.run_until(0.25 * f64::from(stage)).unwrap();
                for found in Gas::of(&disks, side).positions {
                    let close = |&at: &Vector| expected.nearest_image(at - found).length() < 1e-7;
                    assert!(expected.positions.iter().any(close), "{count} disks, {more}");
                }
            }
            assert!(collisions > 0.0);
            assert_eq!(disks.sample().unwrap()["collisions"], collisions, "{count} disks, {more}");
        }
    }
}

#[test]
fn energy_and_momentum_are_conserved_and_no_disks_overlap() {
    for (packing, until) in [(0.01, 500.0), (0.5, 20.0), (0.8, 2.0)] {
        for scheduling in SCHEDULINGS {
            let (mut disks, side) = start(120, packing, &format!("scheduling={scheduling}"));
            for stage in 0..=20 {
                disks.run_until(until * f64::from(stage) / 20.0).unwrap();
                let gas = Gas::of(&disks, side);
                assert_eq!(gas.positions.len(), 120);
                assert!(gas.pairs().all(|(_, _, line)| line.length() > 1.0 - 1e-9));
                assert!(gas.velocities.into_iter().sum::<Vector>().length() < 1e-11);
                assert!((disks.sample().unwrap()["kinetic_energy"] - 1.0).abs() < 1e-12);
            }
        }
    }
}

#[test]
fn compressibility_follows_the_equation_of_state() {
    for (packing, expected) in [(0.3, 2.0633), (0.5, 4.1064), (0.6, 6.4553)] {
        for scheduling in SCHEDULINGS {
            let (mut disks, _) = start(400, packing, &format!("scheduling={scheduling}"));
            let mut integral = |time: f64| {
                disks.run_until(time).unwrap();
                disks.sample().unwrap()["compressibility"] * time
            };
            // The starting lattice has melted by time 10.
            let totals: Vec<f64> = (2..=14).map(|block| integral(5.0 * f64::from(block))).collect();
            let blocks = totals.windows(2).map(|pair| (pair[1] - pair[0]) / 5.0);
            assert_mean(&format!("{scheduling} at {packing}"), blocks, expected, 0.006 * expected);
        }
    }
}

#[test]
fn a_packing_that_cannot_fit_is_refused() {
    for settings in ["packing=0.91", "packing=7", "count=5 packing=0.85", "packing=0"] {
        let error = refusal("disks", &parameters(settings));
        assert!(error.to_string().contains("`packing`"), "{settings}: {error}");
    }
    assert!(bundled("disks").start(&parameters("packing=0.88"), &Options::new()).is_ok());
}

#[test]
fn one_history() {
    for (settings, threads) in [
        ("count=100", &[1, 2, 3][..]),
        ("count=64 packing=0.3 occupancy=1 scheduling=anticipatory", &[2, 8]),
        ("count=4", &[2]),
    ] {
        assert_one_history(bundled("disks"), &parameters(settings), &Options::new(), 1.0, threads);
    }
}
