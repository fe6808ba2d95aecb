use pdes_runtime::{Backend, Options, Protocol};
use pdes_tests::{assert_one_history, bundled, parameters, refusal, run, sequential};

#[track_caller]
fn assert_near(value: f64, exact: f64, tolerance: f64) {
    assert!((value - exact).abs() <= tolerance, "{value}, expected {exact}");
}

/// Pollutant moves a cell at most in a step, so in eight it does not get round a side of 17.
#[test]
fn the_moments_are_those_of_the_gaussian_plume() {
    let settings = "size=17 wind=0.5,-0.25,0.1 diffusivity=0.3 step=0.3";
    for backend in [Backend::Sequential, Backend::Dispenser] {
        let mut simulation = run("pollution", settings, &Options::new().backend(backend), 0.0);
        for time in (0..=8).map(|steps| f64::from(steps) * 0.3) {
            simulation.run_until(time).unwrap();
            let sample = simulation.sample().unwrap();
            for (name, wind) in [("centre_x", 0.5), ("centre_y", -0.25), ("centre_z", 0.1)] {
                assert_near(sample[name], wind * time, 1e-13);
            }
            assert_near(sample["variance"], 2.0 * 0.3 * time, 1e-13);
        }
    }
}

#[test]
fn the_peak_is_that_of_the_gaussian_plume() {
    let settings = "size=19 wind=0.2 diffusivity=0.25 step=0.5";
    let sample = run("pollution", settings, &Options::new(), 15.0).sample().unwrap();
    let gaussian = (4.0 * std::f64::consts::PI * 0.25 * 15.0).powf(-1.5);
    assert_near(sample["peak"] / gaussian, 1.0, 0.02);
}

#[test]
fn mass_is_conserved_until_it_fills_the_box_evenly() {
    for size in [1_u32, 2, 5] {
        let mut simulation = run("pollution", &format!("size={size}"), &Options::new(), 0.0);
        for time in [0.1, 0.125, 0.2, 3.33, 80.0] {
            simulation.run_until(time).unwrap();
            assert_near(simulation.sample().unwrap()["mass"], 1.0, 1e-12);
        }
        assert_near(simulation.sample().unwrap()["peak"], 1.0 / f64::from(size.pow(3)), 1e-9);
    }
}

#[test]
fn an_unstable_scheme_is_refused() {
    for (settings, name) in [
        ("step=2", "`step`"),
        ("wind=1e300", "`step`"),
        ("diffusivity=0.01", "`diffusivity`"),
        ("wind=0,0,0,0", "`wind`"),
    ] {
        let error = refusal("pollution", &parameters(settings));
        assert!(error.to_string().contains(name), "{error}");
    }
}

#[test]
fn one_history() {
    for (settings, threads) in [("size=2", &[1, 2, 3][..]), ("size=6 step=0.3", &[1, 2, 3, 8])] {
        assert_one_history(
            bundled("pollution"),
            &parameters(settings),
            &Options::new(),
            2.0,
            threads,
        );
    }
}

/// A step then has too many parcels for the cache, and timers that are due with them.
#[test]
fn a_large_grid_keeps_the_history() {
    let fingerprint = |options: Options| run("pollution", "size=17", &options, 7.0).fingerprint();
    let expected = fingerprint(sequential());
    for (protocol, threads) in
        [(Protocol::Window, 1), (Protocol::Window, 2), (Protocol::Cautious, 2)]
    {
        assert_eq!(fingerprint(Options::new().protocol(protocol).threads(threads)), expected);
    }
}
