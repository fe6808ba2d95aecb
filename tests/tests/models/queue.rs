use pdes_runtime::{Options, Sample};
use pdes_tests::{assert_mean, assert_one_history, bundled, parameters, run, sequential};

fn samples(settings: &str, until: f64) -> Vec<Sample> {
    (0..12)
        .map(|seed| run("queue", settings, &sequential().seed(seed), until).sample().unwrap())
        .collect()
}

/// The stationary law of the number present, where each who waits gives up at the rate `impatience`.
fn law(servers: u32, arrivals: f64, impatience: f64) -> Vec<f64> {
    let mut weights = vec![1.0];
    for present in 1..400_u32 {
        let waiting = f64::from(present.saturating_sub(servers));
        let leaving = f64::from(present.min(servers)) + impatience * waiting;
        weights.push(weights[weights.len() - 1] * arrivals / leaving);
    }
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

fn mean_queue(servers: u32, law: &[f64]) -> f64 {
    law.iter()
        .skip(servers as usize)
        .zip(0..)
        .map(|(chance, waiting)| chance * f64::from(waiting))
        .sum()
}

#[test]
fn waits_are_those_of_erlang_c() {
    assert!((mean_queue(3, &law(3, 2.5, 0.0)) / 2.5 - 1.4045).abs() < 1e-4);
    let (samples, wait) = (samples("arrivals=2", 5000.0), mean_queue(3, &law(3, 2.0, 0.0)) / 2.0);
    assert_mean("wait", samples.iter().map(|it| it["wait"]), wait, 0.03);
    assert_mean("sojourn", samples.iter().map(|it| it["sojourn"]), wait + 1.0, 0.03);
    assert_mean("busy", samples.iter().map(|it| it["busy_mean"]), 2.0, 0.02);
}

#[test]
fn losses_are_those_of_erlang_a() {
    let lost = 0.5 * mean_queue(2, &law(2, 3.0, 0.5)) / 3.0;
    let samples = samples("servers=2 arrivals=3 patience=2", 3000.0);
    assert_mean("lost", samples.iter().map(|it| it["left"] / it["came"]), lost, 0.005);
}

#[test]
fn arrivals_swing() {
    // Over the first half of a period, the sine averages 2/π.
    let expected = 1000.0 * (1.0 + 0.8 * std::f64::consts::FRAC_2_PI);
    let samples = samples("servers=9 arrivals=1 swing=0.8 period=2000", 1000.0);
    assert_mean("came", samples.iter().map(|it| it["came"]), expected, 20.0);
}

#[test]
fn every_back_end_gives_one_history() {
    let settings = parameters("patience=2 swing=0.5");
    assert_one_history(bundled("queue"), &settings, &Options::new(), 100.0, &[1, 2]);
}
