use pdes_runtime::{Options, Protocol, Stop};
use pdes_tests::{assert_mean, assert_one_history, bundled, parameters, refusal, run, sequential};

/// Solves the traffic equations: each server's utilization, or `None` for a source.
fn utilizations(size: usize, delete: f64) -> Vec<Option<f64>> {
    let is_source = |k: usize| (k % size).is_multiple_of(4) && (k / size).is_multiple_of(4);
    let mut flows = vec![1.0; size * size];
    for _ in 0..1000 {
        for k in (0..size * size).filter(|&k| !is_source(k)) {
            let at = |dx, dy| flows[(k + dx) % size + (k / size + dy) % size * size];
            let around = at(1, 0) + at(size - 1, 0) + at(0, 1) + at(0, size - 1);
            flows[k] = (1.0 - delete) * around / 4.0;
        }
    }
    (0..size * size).map(|k| (!is_source(k)).then_some(flows[k])).collect()
}

#[test]
fn throughput_solves_the_traffic_equations() {
    for (size, delete, mean) in [(8, 0.1, 1.0), (6, 0.4, 0.5), (4, 1.0, 2.0)] {
        let settings = format!("size={size} delete={delete} mean_service={mean}");
        let rates = (0..12).map(|seed| {
            let mut simulation = run("tokens", &settings, &sequential().seed(seed), 200.0);
            let before = simulation.sample().unwrap()["served"];
            simulation.run_until(1700.0).unwrap();
            (simulation.sample().unwrap()["served"] - before) / 1500.0
        });
        let busy: f64 = utilizations(size, delete).iter().map(|rho| rho.unwrap_or(1.0)).sum();
        assert_mean(&settings, rates, busy / mean, 0.02 * busy / mean);
    }
}

#[test]
fn exponential_servers_queue_as_in_a_jackson_network() {
    let means = (0..12).map(|seed| {
        let mut simulation = run("tokens", "size=8 min_service=0", &sequential().seed(seed), 200.0);
        let queued = (1..=400).map(|k| {
            simulation.run_until(200.0 + 5.0 * f64::from(k)).unwrap();
            simulation.sample().unwrap()["queued"]
        });
        queued.sum::<f64>() / 400.0
    });
    let waiting = utilizations(8, 0.1).into_iter().flatten().map(|rho| rho * rho / (1.0 - rho));
    let expected: f64 = waiting.sum();
    assert_mean("queued", means, expected, 0.03 * expected);
}

#[test]
fn opaque_periods_save_rounds_and_change_no_observable() {
    let outcome = |opaque: bool| {
        let options = Options::new().protocol(Protocol::BoundedLag).threads(1);
        let settings = format!("size=8 min_service=0.05 delete=0.02 opaque={opaque}");
        let report = run("tokens", &settings, &options, 300.0).report(Stop::Until).unwrap();
        let rounds = report.figure("rounds").unwrap();
        (rounds, report.observables["served"], report.observables["queued"])
    };
    let (with, without) = (outcome(true), outcome(false));
    assert!(with.0 < without.0, "{with:?} against {without:?}");
    assert_eq!((with.1, with.2), (without.1, without.2));
}

#[test]
fn every_back_end_gives_one_history() {
    for (settings, threads) in [
        ("size=8", &[1, 2, 3, 8][..]),
        ("size=5 opaque=false", &[2]),
        ("size=4 min_service=0", &[2, 3]),
        ("size=6 min_service=1", &[3]),
        ("size=1", &[2]),
    ] {
        let model = bundled("tokens");
        assert_one_history(model, &parameters(settings), &Options::new(), 25.0, threads);
    }
}

#[test]
fn a_shortest_service_over_the_mean_is_refused() {
    let error = refusal("tokens", &parameters("min_service=2"));
    assert!(error.to_string().contains("`min_service`"), "{error}");
}
