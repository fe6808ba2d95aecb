use pdes_runtime::{Backend, ErrorKind, Options};
use pdes_tests::{assert_mean, assert_one_history, bundled, parameters, refusal, run};

/// Each event is a renewal process, whose mean count tends to t/μ + (σ² − μ²)/2μ².
#[test]
fn hops_follow_renewal_theory() {
    for backend in [Backend::Sequential, Backend::Dispenser] {
        for lookahead in [0.0, 0.2, 1.0] {
            let settings = format!("entities=50 population=4 mean=2 lookahead={lookahead}");
            let hops = |seed| {
                let options = Options::new().backend(backend).seed(seed);
                run("phold", &settings, &options, 40.0).sample().unwrap()["hops"] / 200.0
            };
            let exact = 40.0 / 2.0 + ((2.0_f64 - lookahead).powi(2) - 4.0) / 8.0;
            assert_mean(&settings, (0..40).map(hops), exact, 0.07);
        }
    }
}

#[test]
fn a_lookahead_equal_to_the_mean_hops_in_lock_step() {
    let mut simulation = run("phold", "entities=7 population=3 lookahead=1", &Options::new(), 10.5);
    assert_eq!(simulation.sample().unwrap()["hops"], 7.0 * 3.0 * 10.0);
}

#[test]
fn impossible_parameters_are_named() {
    for (settings, kind, name) in [
        ("lookahead=2", ErrorKind::Parameter, "`lookahead`"),
        ("entities=1e6 population=4e9", ErrorKind::TooLarge, "`population`"),
    ] {
        let error = refusal("phold", &parameters(settings));
        assert_eq!(error.kind(), kind);
        assert!(error.to_string().contains(name), "{error}");
    }
}

#[test]
fn one_history() {
    for lookahead in [0.0, 0.1, 1.0] {
        for entities in [1, 2, 3, 40] {
            let settings =
                format!("entities={entities} population=2 remote=0.5 lookahead={lookahead}");
            let (model, threads) = (bundled("phold"), [1, 2, 3, 8]);
            assert_one_history(model, &parameters(&settings), &Options::new(), 5.0, &threads);
        }
    }
}
