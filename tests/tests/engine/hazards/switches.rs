//! A run that changes its protocol and its thread count shows nothing of it but its stages.

use pdes_runtime::{Backend, Options, Partition, Report, Stop, Switching};
use pdes_tests::{run, sequential, switching};

fn report(model: &str, settings: &str, options: &Options) -> Report {
    let mut simulation = run(model, settings, options, 0.0);
    for quarter in 1..=40 {
        simulation.run_until(f64::from(quarter) / 4.0).unwrap();
    }
    simulation.report(Stop::Until).unwrap()
}

fn methods(report: &Report) -> Vec<(&'static str, usize)> {
    let mut all: Vec<_> = report.stages.iter().map(|it| (it.backend.name(), it.threads)).collect();
    all.sort_unstable();
    all
}

#[test]
fn the_stages_account_for_the_whole_run() {
    for (model, settings) in [("phold", "entities=64"), ("ising", "size=12"), ("cqn", "nodes=16")] {
        let found = report(model, settings, &switching(&Options::new()));
        let expected = report(model, settings, &sequential());
        assert_eq!((found.fingerprint, found.events), (expected.fingerprint, expected.events));
        assert_eq!((found.stages.len(), expected.stages.len()), (6, 1), "{model}");
        assert_eq!(found.stages.iter().map(|it| it.events).sum::<u64>(), found.events);
        let seconds: f64 = found.stages.iter().map(|it| it.wall_seconds).sum();
        assert!((seconds - found.wall_seconds).abs() < 1e-9);
        let main = found.stages.iter().max_by(|a, b| a.wall_seconds.total_cmp(&b.wall_seconds));
        let main = main.unwrap();
        assert_eq!((main.protocol, main.threads), (found.protocol, found.threads));
        assert_eq!(found.figure("redone").is_some(), found.backend == Backend::Relaxation);
    }
}

#[test]
fn only_what_the_options_leave_open_changes() {
    let open = switching(&Options::new());
    let used = |options: Options| methods(&report("phold", "entities=64", &options));
    assert_eq!(used(open.clone().threads(2)), [("conservative", 2), ("relaxation", 2)]);
    assert_eq!(used(open.clone().threads(1)), [("conservative", 1), ("sequential", 1)]);
    assert_eq!(
        used(open.clone().backend(Backend::Relaxation)),
        [1, 2, 3].map(|n| ("relaxation", n))
    );
    assert_eq!(used(open.backend(Backend::Sequential)), [("sequential", 1)]);
    let mut fixed = Options::new();
    fixed.tuning.switching = Switching::Never;
    assert_eq!(used(fixed), [("sequential", 1)]);
}

#[test]
fn a_run_goes_on_without_a_thread_count_that_its_partition_refuses() {
    let only_two =
        Partition::new(|id, workers| if workers == 2 { id.index() % 2 } else { workers });
    let found = report("phold", "entities=64", &switching(&Options::new().partition(only_two)));
    assert_eq!(found.fingerprint, report("phold", "entities=64", &sequential()).fingerprint);
    assert_eq!(found.stages.iter().map(|it| it.threads).max(), Some(2));
}
