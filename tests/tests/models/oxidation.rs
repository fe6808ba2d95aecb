use pdes_runtime::{Backend, Options};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, expectation, master_equation, parameters, run,
    sequential,
};

const EMPTY: u8 = 0;
const CO: u8 = 1;
const O: u8 = 2;

/// What follows a state of 4 by 2 sites, whose even columns are bridge sites.
fn jumps(temperature: f64, state: &[u8; 8]) -> Vec<([u8; 8], f64)> {
    let kt = 1.380_648_8e-23 * temperature;
    let weight = |energy: f64| (-energy * 1.602_176_565e-19 / kt).exp();
    let flux =
        |mass: f64| 20.0616e-15 / (std::f64::consts::TAU * mass * 1.660_538_921e-27 * kt).sqrt();
    let (co, o2, mut jumps) = (flux(28.01) / 2.0, flux(31.998), Vec::new());
    for a in 0..8 {
        let mut add = |b: usize, after: [u8; 2], rate| {
            let mut next = *state;
            (next[b], next[a]) = (after[1], after[0]);
            jumps.push((next, rate));
        };
        match state[a] {
            EMPTY => add(a, [CO; 2], co),
            CO => add(a, [EMPTY; 2], co * weight(-1.19 + [1.6, 1.3][a % 2])),
            _ => {}
        }
        for b in [a / 4 * 4 + (a + 1) % 4, a / 4 * 4 + (a + 3) % 4, a ^ 4, a ^ 4] {
            let over =
                |barriers: [f64; 4]| kt / 6.626_069_57e-34 * weight(barriers[a % 2 * 2 + b % 2]);
            let bound = [2.3, 1.0][a % 2] + [2.3, 1.0][b % 2];
            match (state[a], state[b]) {
                (EMPTY, EMPTY) if a < b => add(b, [O; 2], o2),
                (O, O) if a < b => add(b, [EMPTY; 2], o2 * weight(bound - 1.22)),
                (CO, EMPTY) => add(b, [EMPTY, CO], over([0.6, 1.6, 1.3, 1.7])),
                (O, EMPTY) => add(b, [EMPTY, O], over([0.7, 2.3, 1.0, 1.6])),
                (O, CO) => add(b, [EMPTY; 2], over([1.5, 0.8, 1.2, 0.9])),
                _ => {}
            }
        }
    }
    jumps
}

/// At this temperature the surface burns and hops about as fast as it fills.
#[test]
fn a_tiny_surface_follows_the_master_equation() {
    const UNTIL: f64 = 3e-9;
    let law = master_equation([EMPTY; 8], |state| jumps(1000.0, state), UNTIL);
    for options in [sequential(), Options::new().backend(Backend::Dispenser)] {
        let sample = |seed| {
            run("oxidation", "size=2 temperature=1000", &options.clone().seed(seed), UNTIL)
                .sample()
                .unwrap()
        };
        let samples: Vec<_> = (0..1500).map(sample).collect();
        for (name, first, species) in
            [("co_bridge", 0, CO), ("o_bridge", 0, O), ("co_cus", 1, CO), ("o_cus", 1, O)]
        {
            let share = |state: &[u8; 8]| {
                state[first..].iter().step_by(2).filter(|&&it| it == species).count() as f64 / 4.0
            };
            assert_mean(name, samples.iter().map(|it| it[name]), expectation(&law, share), 0.01);
        }
    }
}

/// One run of kmcos made 35,079 CO₂ on 256² cells by this time, and had 0.583 of the bridge sites
/// under O. Its own scatter is under a third of the error allowed here.
#[test]
fn a_large_surface_agrees_with_kmcos() {
    let dispenser = Options::new().backend(Backend::Dispenser);
    let sample = |seed| {
        run("oxidation", "size=16", &dispenser.clone().seed(seed), 7.245e-5).sample().unwrap()
    };
    let samples: Vec<_> = (0..16).map(sample).collect();
    assert_mean("co2", samples.iter().map(|it| it["co2"] * 256.0), 35_079.0, 1500.0);
    assert_mean("o_bridge", samples.iter().map(|it| it["o_bridge"]), 0.583, 0.02);
}

#[test]
fn one_history() {
    for settings in ["size=1", "size=2", "size=9"] {
        assert_one_history(
            bundled("oxidation"),
            &parameters(settings),
            &Options::new(),
            4e-6,
            &[1, 2, 3],
        );
    }
}
