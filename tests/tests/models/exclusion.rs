use pdes_runtime::{Options, Sampling, Stop};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, each_sampler, parameters, refusal, run,
};

fn assert_current(size: u32, particles: u32, until: f64, runs: u64, precision: f64) {
    let settings = format!("size={size} particles={particles}");
    let exact = f64::from(particles * (size - particles)) / f64::from(size * (size - 1));
    for options in each_sampler() {
        let current = |seed| {
            let options = options.clone().seed(seed);
            let sample = run("exclusion", &settings, &options, until).sample().unwrap();
            assert_eq!(sample["density"], f64::from(particles) / f64::from(size));
            assert_eq!(sample["current"], sample["hops"] / f64::from(size) / until);
            sample["current"]
        };
        assert_mean(&settings, (0..runs).map(current), exact, precision);
    }
}

#[test]
fn the_current_is_that_of_the_uniform_distribution() {
    assert_current(2, 1, 2000.0, 40, 0.003);
    assert_current(10, 4, 3000.0, 40, 0.001);
    assert_current(50, 40, 500.0, 40, 0.001);
}

/// Any start but a uniformly random one would take time to reach the steady current.
#[test]
fn the_start_is_already_steady() {
    assert_current(200, 100, 0.5, 200, 0.005);
}

#[test]
fn an_empty_or_full_ring_is_exhausted() {
    for settings in ["size=5 particles=0", "size=5 particles=5", "size=1 particles=1"] {
        for options in each_sampler() {
            let mut simulation = run("exclusion", settings, &options, 0.0);
            assert_eq!(simulation.run_until(10.0).unwrap(), Stop::Exhausted);
            assert_eq!(simulation.sample().unwrap()["hops"], 0.0);
        }
    }
}

#[test]
fn too_many_particles_are_refused() {
    let error = refusal("exclusion", &parameters("size=5 particles=6"));
    assert!(error.to_string().contains("`particles`"));
}

#[test]
fn one_history() {
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        let options = Options::new().sampling(sampling);
        for (settings, threads) in [
            ("size=2 particles=1", &[1, 2, 3][..]),
            ("size=3 particles=2", &[1, 2, 3]),
            ("size=40 particles=17", &[1, 2, 3, 8]),
        ] {
            assert_one_history(bundled("exclusion"), &parameters(settings), &options, 8.0, threads);
        }
    }
}
