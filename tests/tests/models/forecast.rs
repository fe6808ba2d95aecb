use crate::scratch::{file, with_file};
use pdes_runtime::study::{Forecast, report::ForecastReport};
use pdes_runtime::{Backend, ErrorKind, Options, Partition, Protocol, Stop, Tracing};
use pdes_tests::{bundled, parameters, run, sequential};

/// Each entity has one event at every whole time, which depends only on its last.
const LOCKSTEP: &str = "entities=64 population=1 lookahead=1 remote=0";
/// One entity with one event pending.
const LONE: &str = "entities=1 population=1";

/// With every cost given, nothing is timed.
fn forecast(model: &str, settings: &str, until: f64) -> Forecast {
    let forecast = Forecast::new(bundled(model), &parameters(settings), &Options::new());
    forecast.until(until).processors([2]).event_cost(1.0).g(0.0).l(0.0)
}

fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-12, "{found}, expected {expected}");
}

#[test]
fn independent_chains_have_a_level_for_each_link() {
    let report = forecast("phold", LOCKSTEP, 100.5).processors([4, 1, 64, 256]).run().unwrap();
    let found = &report.dependencies;
    assert_eq!((found.events, found.levels, found.widest_level), (6400, 100, 64));
    assert_eq!((found.parallelism, found.critical_entities), (64.0, 1));
    for (row, speedup) in report.scaling.iter().zip([1.0, 4.0, 64.0, 64.0]) {
        assert_eq!((row.conservative.speedup, row.relaxation.speedup), (speedup, speedup));
        assert_eq!(row.occupied as f64, speedup);
        assert_eq!(row.prediction_only, row.processors > report.cores);
    }
    let best = report.recommended;
    assert_eq!((best.backend, best.processors), (Backend::Conservative, 64));
}

#[test]
fn a_superstep_costs_its_work_its_packets_and_a_barrier() {
    let report = forecast("phold", LOCKSTEP, 100.5).processors([2, 4]).g(3.0).l(8.0).run().unwrap();
    assert_close(report.scaling[0].conservative.speedup, 64.0 / (32.0 + 8.0));
    assert_close(report.scaling[1].conservative.speedup, 64.0 / (16.0 + 2.0 * 8.0 + 2.0 * 3.0));
    // Relaxation is not held to the lookahead, and takes it all in four rounds.
    assert_close(report.scaling[0].relaxation.speedup, 6400.0 / (3200.0 + 4.0 * 8.0));
    assert_eq!(report.scaling[0].recommended.protocol, Some(Protocol::Asynchronous));
}

#[test]
fn one_entity_is_one_critical_path() {
    let report = forecast("phold", LONE, 500.0).l(1.0).run().unwrap();
    assert_eq!(report.dependencies.levels, report.events);
    assert_eq!(
        (report.recommended.backend, report.recommended.processors),
        (Backend::Sequential, 1)
    );
}

/// A chain of five inverters, whose input rises once.
fn inverters(partition: Partition) -> Forecast {
    let gates: String = (0..5).map(|k| format!("n{} = NOT(n{k})\n", k + 1)).collect();
    let netlist = file("chain.bench", &format!("INPUT(n0)\nOUTPUT(n0)\n{gates}"));
    let files = with_file("", "vectors", "chain.txt", "1\n").with("netlist", netlist);
    let forecast = Forecast::new(bundled("logic"), &files, &Options::new().partition(partition));
    forecast.processors([2]).event_cost(1.0).g(1.0).l(0.0)
}

#[test]
fn a_critical_path_follows_messages_and_packets_follow_the_partition() {
    let together = inverters(Partition::new(|_, _| 0)).run().unwrap();
    // Each inverter takes an edge and evaluates it, and then the last one toggles.
    let found = &together.dependencies;
    assert_eq!((found.levels, found.critical_entities), (11, 5));
    let expected = [("Net::edge", 5), ("Net::evaluate", 5), ("Net::toggle", 1)];
    assert_eq!(found.critical_handlers, expected.map(|(name, count)| (name.to_owned(), count)));
    assert_eq!(together.scaling[0].conservative.packets, 0.0);

    // Now four evaluations each send two messages across, in windows of their own.
    let apart = inverters(Partition::new(|id, _| id.index() % 2)).run().unwrap();
    let prediction = apart.scaling[0].conservative;
    assert_close(prediction.packets * apart.events as f64 / prediction.speedup, 8.0);
}

#[test]
fn an_attempt_depends_on_the_last_flips_of_its_neighbours() {
    let settings = "dimensions=1 size=50 temperature=3";
    let options = sequential().tracing(Tracing::Events);
    let (mut attempts, mut flips) = ([0; 50], [0; 50]);
    for event in run("ising", settings, &options, 40.0).take_events() {
        let site = event.entity.index();
        attempts[site] =
            1 + attempts[site].max(flips[(site + 1) % 50]).max(flips[(site + 49) % 50]);
        flips[site] = if event.ran { attempts[site] } else { flips[site] };
    }
    let report = forecast("ising", settings, 40.0).run().unwrap();
    assert_eq!(report.dependencies.levels, attempts.into_iter().max().unwrap());
    assert_eq!(report.scaling[0].conservative.protocol, Protocol::Cautious);
}

#[test]
fn replayed_windows_are_those_of_a_real_run() {
    let cases = [("phold", "entities=40 lookahead=0.3", 1.0), ("cqn", "nodes=16 jobs=8", 2.0)];
    for (model, settings, barriers) in cases {
        let options = Options::new().protocol(Protocol::Window).threads(2);
        let real = run(model, settings, &options, 1000.0).report(Stop::Until).unwrap();
        let rounds = real.figure("rounds").unwrap();
        let report = forecast(model, settings, 1000.0).run().unwrap();
        let ratio = report.scaling[0].conservative.supersteps as f64 / (barriers * rounds);
        // A real window may start a little before its first event.
        assert!((0.9..=1.001).contains(&ratio), "{model}: {ratio}");
    }
}

#[test]
fn with_no_lookahead_it_recommends_relaxation_and_says_why() {
    let cases = [
        ("circuit", "nodes=20 trunks=30 load=18", Protocol::Window),
        ("phold", "entities=2000 lookahead=0 remote=0.05", Protocol::Window),
    ];
    for (model, settings, protocol) in cases {
        let report = forecast(model, settings, 5.0).g(0.2).l(10.0).run().unwrap();
        assert_eq!(report.scaling[0].conservative.protocol, protocol);
        assert!(report.scaling[0].conservative.speedup < 0.5, "{report:?}");
        assert_eq!(report.recommended.backend, Backend::Relaxation, "{report:?}");
        assert!(report.held_back.unwrap().contains("lookahead"));
    }
}

#[test]
fn time_warp_gains_nothing_on_a_chain_and_pays_for_its_stragglers() {
    let speedup = |settings| {
        let report = forecast("phold", settings, 200.0).run().unwrap();
        report.scaling[0].relaxation.speedup
    };
    let crossing = ["0", "0.1", "1"].map(|it| format!("entities=16 lookahead=0 remote={it}"));
    let [apart, loose, tight] = [0, 1, 2].map(|k| speedup(&crossing[k]));
    assert!(apart > 1.9 && apart > loose && loose > tight, "{apart} {loose} {tight}");
    // Two events are pending, so two processors could at best run both at once.
    assert!(speedup("entities=2 population=1 lookahead=0 remote=1") < 1.5);
}

#[test]
fn a_long_run_is_analysed_in_its_middle_and_alike_every_time() {
    let analyse = || forecast("phold", LOCKSTEP, 1000.5).events(6400).run().unwrap();
    let ForecastReport { events, dependencies: found, .. } = analyse();
    assert_eq!((events, found.events, found.levels), (64_000, 6400, 100));
    assert!(found.from > 400.0 && found.to < 600.0, "{found:?}");
    assert_eq!(analyse().dependencies, found);
}

#[test]
fn costs_that_are_not_given_are_measured() {
    let forecast = Forecast::new(bundled("tokens"), &parameters("size=8"), &Options::new());
    let has_cores = std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
    let report = forecast.until(20.0).processors([4]).compare(has_cores).run().unwrap();
    let costs = report.costs;
    assert!(
        [costs.sequential, costs.conservative, costs.speculative, costs.l].iter().all(|&c| c > 0.0)
    );
    let (first, last) = (&report.scaling[0], report.scaling.last().unwrap());
    assert_eq!(first.relaxation.error.is_some(), has_cores);
    assert_eq!((last.processors, last.relaxation.error), (4, None));
}

#[test]
fn impossible_requests_are_refused_by_name() {
    let good = || forecast("phold", LONE, 10.0);
    for (bad, name) in [
        (good().processors([]), "`processors`"),
        (good().processors([2, 0]), "`processors`"),
        (good().processors([1 << 20]), "`processors`"),
        (good().events(0), "`events`"),
        (good().g(-1.0), "`g`"),
        (good().l(f64::NAN), "`l`"),
        (good().event_cost(0.0), "`event-cost`"),
        (good().until(-1.0), "`until`"),
        (forecast("cqn", "jobs=0", 10.0), "nothing happens"),
    ] {
        let error = bad.run().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Options);
        assert!(error.to_string().contains(name), "{error}");
    }
}
