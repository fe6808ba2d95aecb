use pdes_runtime::{Backend, Options, Stop};
use pdes_tests::{assert_mean, assert_one_history, bundled, parameters, run, sequential};

fn rate(time: f64, barrier: f64) -> f64 {
    1e13 * (-barrier / 8.617_333_262e-5 / (300.0 + 5.0 * time)).exp()
}

fn ways() -> [Options; 2] {
    [sequential(), Options::new().backend(Backend::Dispenser)]
}

/// Asserts the mean coverage at each time.
fn assert_curve(settings: &str, runs: u64, curve: &[(f64, f64)], precision: f64) {
    for options in ways() {
        let start = |seed| run("desorption", settings, &options.clone().seed(seed), 0.0);
        let mut simulations: Vec<_> = (0..runs).map(start).collect();
        for &(time, expected) in curve {
            let coverages = simulations.iter_mut().map(|simulation| {
                simulation.run_until(time).unwrap();
                simulation.sample().unwrap()["coverage"]
            });
            assert_mean(&format!("{settings} at {time}"), coverages, expected, precision);
        }
    }
}

#[test]
fn lone_molecules_survive_with_the_integral_of_their_rate() {
    let survival = |until: f64| {
        let step = until / 1e5;
        (-(0..100_000).map(|k| rate((f64::from(k) + 0.5) * step, 1.2) * step).sum::<f64>()).exp()
    };
    assert_curve(
        "size=32",
        24,
        &[22.0, 27.0, 30.0, 31.5, 33.0].map(|it| (it, survival(it))),
        0.004,
    );
}

#[test]
fn repelling_molecules_follow_the_master_equation() {
    const STEP: f64 = 2e-3;
    let neighbors =
        |site: usize| [1, 2].map(|k| [site / 3 * 3 + (site + k) % 3, (site + 3 * k) % 9]);
    let around = |state: usize, site| {
        neighbors(site).as_flattened().iter().filter(|&it| state >> it & 1 == 1).count()
    };
    let jumps: Vec<_> = (0..512)
        .flat_map(|state| {
            (0..9).filter(move |site| state >> site & 1 == 1).map(move |site| (state, site))
        })
        .map(|(state, site)| (state, state ^ 1 << site, around(state, site)))
        .collect();
    let (mut chances, mut curve) = (vec![0.0; 512], Vec::new());
    chances[511] = 1.0;
    // Each jump in turn, for a short time. The order is from the full lattice down.
    for step in 5000..15_000 {
        let time = (f64::from(step) + 0.5) * STEP;
        let moved =
            [0.0, 1.0, 2.0, 3.0, 4.0].map(|n| -(-rate(time, 1.2 - 0.03 * n) * STEP).exp_m1());
        for &(from, to, around) in jumps.iter().rev() {
            let flow = chances[from] * moved[around];
            (chances[from], chances[to]) = (chances[from] - flow, chances[to] + flow);
        }
        if [11_000, 13_000, 15_000].contains(&(step + 1)) {
            let each = (0..512u32)
                .zip(&chances)
                .map(|(state, it)| it * f64::from(state.count_ones()) / 9.0);
            curve.push((f64::from(step + 1) * STEP, each.sum()));
        }
    }
    assert_curve("size=3 repulsion=0.03", 1000, &curve, 0.005);
}

#[test]
fn a_cold_surface_is_not_exhausted_but_a_bare_one_is() {
    for options in ways() {
        // At 10 K the rate is exactly zero.
        let mut simulation = run("desorption", "size=4 start=10", &options, 0.0);
        assert_ne!(simulation.run_until(1.0).unwrap(), Stop::Exhausted);
        assert_eq!(simulation.run_until(200.0).unwrap(), Stop::Exhausted);
        assert_eq!(simulation.sample().unwrap()["coverage"], 0.0);
    }
}

#[test]
fn one_history() {
    for settings in
        ["size=12 repulsion=0.05", "size=2 repulsion=-0.01", "size=9 heating=0 start=440"]
    {
        assert_one_history(
            bundled("desorption"),
            &parameters(settings),
            &Options::new(),
            30.0,
            &[1, 2, 3],
        );
    }
}
