use pdes_runtime::Options;
use pdes_tests::{assert_mean, assert_one_history, bundled, parameters, run, sequential};

#[test]
fn agents_that_stay_at_home_grow_exponentially() {
    let runs = (0..16)
        .map(|seed| run("branching", "founders=500 travel=0", &sequential().seed(seed), 2.0));
    let samples: Vec<_> = runs.map(|mut it| it.sample().unwrap()).collect();
    let growth = (0.5_f64 * 2.0).exp();
    assert_mean("alive", samples.iter().map(|it| it["alive"]), 500.0 * growth, 40.0);
    assert_mean("births", samples.iter().map(|it| it["births"]), 1500.0 * (growth - 1.0), 60.0);
}

#[test]
fn no_traveller_is_lost_and_none_acts_on_the_road() {
    let mut simulation =
        run("branching", "founders=200 birth=0 death=0 towns=7", &sequential(), 55.0);
    assert_eq!(simulation.sample().unwrap()["alive"], 200.0);
    // A stay and a journey take 1.1 on average and are two events, in 200 × 50 cycles.
    let cycles = simulation.events() as f64 / 2.0;
    assert!((cycles - 10_000.0).abs() < 450.0, "{cycles}");
}

#[test]
fn every_back_end_gives_one_history() {
    for (settings, threads) in
        [("founders=100 towns=8 travel=3", &[1, 2, 3][..]), ("founders=9 towns=1", &[2])]
    {
        assert_one_history(
            bundled("branching"),
            &parameters(settings),
            &Options::new(),
            3.0,
            threads,
        );
    }
}
