use pdes_runtime::{ErrorKind, Options, Protocol, Stop};
use pdes_tests::{assert_mean, assert_one_history, bundled, parameters, refusal, run, sequential};

#[test]
fn exponential_servers_are_busy_as_the_product_form_says() {
    for (nodes, servers, jobs, mean) in [(4, 3, 2, 1.0), (1, 5, 3, 0.5), (6, 1, 4, 2.0)] {
        let settings = format!("nodes={nodes} servers={servers} jobs={jobs} mean_service={mean}");
        let (k, m) = (f64::from(nodes * jobs), f64::from(nodes * servers));
        let utilizations = (0..16).map(|seed| {
            let mut simulation = run("cqn", &settings, &sequential().seed(seed), 500.0);
            let before = simulation.sample().unwrap()["served"];
            simulation.run_until(10_500.0).unwrap();
            (simulation.sample().unwrap()["served"] - before) * mean / (m * 10_000.0)
        });
        assert_mean(&settings, utilizations, k / (k + m - 1.0), 0.003);
    }
}

#[test]
fn served_is_exact_while_jobs_are_inside_a_tandem() {
    // Three jobs follow one another round five servers, and finish a service at each whole time.
    let mut simulation = run("cqn", "nodes=1 servers=5 jobs=3 min_service=1", &sequential(), 0.0);
    for quarter in 1..100 {
        let time = f64::from(quarter) / 4.0;
        simulation.run_until(time).unwrap();
        let by_job = (0..3).map(|job| (time.ceil() - 1.0 - f64::from(job)).max(0.0));
        assert_eq!(simulation.sample().unwrap()["served"], by_job.sum::<f64>(), "at {time}");
    }
}

#[test]
fn presampling_gives_wide_windows_with_no_least_service() {
    let options = Options::new().protocol(Protocol::Window).threads(2);
    let report = run("cqn", "nodes=32", &options, 500.0).report(Stop::Until).unwrap();
    let rounds = report.figure("rounds").unwrap();
    // Ten exponential services rarely add up to less than 3.
    assert!(rounds < 500.0 / 3.0, "{rounds} rounds");
}

#[test]
fn every_back_end_gives_one_history() {
    for (settings, threads) in [
        ("nodes=9 servers=4 jobs=5", &[1, 2, 3, 8][..]),
        ("nodes=4 servers=1 jobs=1", &[2, 3]),
        ("nodes=5 servers=10 jobs=2 mean_service=0.1 min_service=0.1", &[2]),
        ("nodes=3 jobs=0", &[2]),
    ] {
        assert_one_history(bundled("cqn"), &parameters(settings), &Options::new(), 60.0, threads);
    }
}

#[test]
fn too_many_jobs_are_refused() {
    let settings = parameters("jobs=4e9 servers=1000");
    let error = refusal("cqn", &settings);
    assert_eq!(error.kind(), ErrorKind::TooLarge);
    assert!(error.to_string().contains("`jobs`"), "{error}");
}
