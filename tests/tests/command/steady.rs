//! Estimates after a warm-up, against the M/M/1 queue and every state of a small magnet.

use crate::{EXACT, Folder, history, numbers};
use serde_json::Value;

/// The steady estimates of M/M/1 at load 0.8.
const QUEUE: [(&str, f64); 5] =
    [("busy", 0.8), ("present", 4.0), ("wait", 4.0), ("came", 0.8), ("stay", 5.0)];
const SEEDS: usize = 300;

/// ⟨m²⟩, the Binder cumulant and the mean count of agreeing neighbours, on 3 × 3 sites at
/// temperature 3.
fn magnet() -> [(&'static str, f64); 4] {
    let [mut all, mut m2, mut m4, mut agreeing] = [0.0; 4];
    for state in 0..512u32 {
        let is_up = |x: u32, y: u32| state >> (x % 3 + 3 * (y % 3)) & 1;
        let bonds = (0..9).flat_map(|k| [(k, k / 3, k + 1, k / 3), (k, k / 3, k, k / 3 + 1)]);
        let alike = bonds.filter(|&(x, y, u, v)| is_up(x, y) == is_up(u, v)).count() as f64;
        let (weight, m) =
            (((2.0 * alike - 18.0) / 3.0).exp(), f64::from(state.count_ones()) / 4.5 - 1.0);
        all += weight;
        m2 += weight * m.powi(2);
        m4 += weight * m.powi(4);
        agreeing += weight * alike / 4.5;
    }
    let binder = 1.0 - m4 * all / (3.0 * m2 * m2);
    [("m2", m2 / all), ("binder", binder), ("agreeing", agreeing / all), ("spin_up", 0.5)]
}

fn figure(report: &Value, name: &str, key: &str) -> f64 {
    report["steady"][name][key].as_f64().unwrap_or_else(|| panic!("{name}.{key} in {report}"))
}

#[track_caller]
fn assert_near(report: &Value, exact: &[(&str, f64)], precision: f64) {
    for (name, value) in exact {
        let [mean, error] = ["mean", "error"].map(|key| figure(report, name, key));
        assert!(
            (mean - value).abs() < 4.5 * error && error < precision * value,
            "{name}: {mean} ± {error}"
        );
    }
}

/// Each point of a sweep has its own seed, so one over equal values repeats the study.
fn repeats(line: &str, setting: &str, count: usize) -> Vec<Value> {
    let (name, value) = setting.split_once('=').unwrap();
    let sweep = format!("{line} --sweep {name}={}", vec![value; count].join(","));
    Folder::new().report(&sweep)["points"].as_array().unwrap().clone()
}

fn covered(reports: &[Value], name: &str, exact: f64) -> f64 {
    let intervals = reports.iter().map(|report| numbers(&report["steady"][name]["interval"]));
    intervals.filter(|ends| (ends[0]..ends[1]).contains(&exact)).count() as f64
        / reports.len() as f64
}

/// Also checks that the errors are no larger than the scatter, whose own error is about 5%.
#[track_caller]
fn assert_intervals_hold(reports: &[Value], exact: &[(&str, f64)]) {
    for &(name, value) in exact {
        let share = covered(reports, name, value);
        let squares =
            |term: &dyn Fn(&Value) -> f64| reports.iter().map(|it| term(it).powi(2)).sum::<f64>();
        let ratio = squares(&|it| figure(it, name, "error"))
            / squares(&|it| figure(it, name, "mean") - value);
        assert!(share >= 0.9 && (0.8..1.25).contains(&ratio.sqrt()), "{name}: {share}, {ratio}");
    }
    let warned = reports.iter().filter(|it| it["warnings"] != Value::Array(Vec::new())).count();
    assert!(warned < reports.len() / 10, "{warned} sound runs have a warning");
}

#[test]
fn intervals_hold_for_a_queue() {
    assert_intervals_hold(
        &repeats("run queues --until 15000 --warmup 500", "load=0.8", SEEDS),
        &QUEUE,
    );
}

#[test]
fn intervals_hold_for_a_magnet() {
    assert_intervals_hold(
        &repeats("run magnet --until 4000 --warmup 200", "size=3", SEEDS),
        &magnet(),
    );
}

#[test]
fn intervals_hold_when_the_precision_ends_the_run() {
    let reports =
        repeats("run queues --until 1e9 --warmup 200 --precision wait=0.15", "load=0.5", SEEDS);
    assert!(covered(&reports, "wait", 1.0) >= 0.9, "{}", covered(&reports, "wait", 1.0));
    for report in &reports {
        let (mean, ends) =
            (figure(report, "wait", "mean"), numbers(&report["steady"]["wait"]["interval"]));
        assert!(report["stop"] == "precision" && ends[0] >= 0.85 * mean && ends[1] <= 1.15 * mean);
        // About 5,000 customers are enough.
        assert!(report["time"].as_f64().unwrap() < 1e5, "{}", report["time"]);
    }
}

#[test]
fn a_long_run_finds_the_correlation_time_and_the_quantiles() {
    let report = Folder::new().report("run queues --until 4e5 --warmup 1000 --quantiles 0.1,0.5");
    assert_near(&report, &QUEUE, 0.03);
    // The queue's length has τ = (1 + ρ) / (1 − ρ)². The estimate has 32 degrees of freedom.
    assert!((20.0..90.0).contains(&figure(&report, "present", "correlation_time")), "{report}");
    // A wait is over t with probability 0.8 exp(−t / 5).
    let quantiles = &report["steady"]["wait"]["quantiles"];
    assert_eq!(quantiles["0.1"], 0.0);
    assert!((quantiles["0.5"].as_f64().unwrap() / (5.0 * 1.6f64.ln()) - 1.0).abs() < 0.1);
    assert_eq!(report["steady"]["present"], report["steady"]["present_mean"]);
}

#[test]
fn only_what_follows_the_warm_up_counts() {
    let folder = Folder::new();
    let report =
        folder.report("run queues --set desks=8 --warmup 40 --records r.csv --quantiles 0.9");
    let rows = folder.column("r.csv", "time").into_iter().zip(folder.column("r.csv", "wait"));
    let mut waits: Vec<f64> =
        rows.filter(|(time, _)| *time >= 40.0).map(|(_, wait)| wait).collect();
    waits.sort_by(f64::total_cmp);
    let (count, is_close) =
        (waits.len() as f64, |a: f64, b: f64, by: f64| (a / b - 1.0).abs() < by);
    assert!(is_close(figure(&report, "came", "mean"), count / 60.0, 1e-12));
    assert!(is_close(figure(&report, "wait", "mean"), waits.iter().sum::<f64>() / count, 1e-12));
    let tail = report["steady"]["wait"]["quantiles"]["0.9"].as_f64().unwrap();
    assert!(is_close(tail, waits[(0.9 * count).ceil() as usize - 1], 0.004));
    let plain = folder.report("run queues --set desks=8");
    assert!(["observables", "fingerprint", "events"].iter().all(|key| report[key] == plain[key]));
}

#[test]
fn a_model_that_keeps_a_beat_has_no_warning() {
    let report = Folder::new().report("run relay --until 4224 --warmup 128");
    assert_eq!(
        (figure(&report, "passes", "mean"), &report["warnings"]),
        (8.0, &Value::Array(Vec::new()))
    );
}

#[test]
fn every_exact_back_end_and_a_checkpoint_give_the_same_bits() {
    let folder = Folder::new();
    for model in ["queues --set desks=8", "magnet --set size=8"] {
        let run = format!("run {model} --warmup 20");
        let steady = |options: &str| folder.report(&format!("{run} {options}"))["steady"].clone();
        let whole = steady("--until 90 --sample-every 7");
        assert!(
            whole.is_object()
                && EXACT.iter().all(|it| steady(&format!("--until 90 {it}")) == whole)
        );
        steady("--until 43.7 --checkpoint c --overwrite --threads 2");
        assert_eq!(steady("--until 90 --resume c"), whole);
        assert_eq!(folder.report(&format!("run {model} --until 90 --resume c"))["steady"], whole);
        folder.refuses(
            &format!("run {model} --until 90 --resume c --warmup 30"),
            "no averages since 30",
        );
        folder.text(&format!("run {model} --until 15 --checkpoint c --overwrite"));
        assert_eq!(steady("--until 90 --resume c"), whole);
    }
}

/// The file was written by `specimens run queues --warmup 20 --until 43.7 --checkpoint FILE`.
#[test]
fn a_stored_checkpoint_continues_its_averages() {
    let folder = Folder::new();
    folder.write("c", include_bytes!("format-2-averages.checkpoint"));
    let whole = folder.report("run queues --warmup 20 --until 90");
    let resumed = folder.report("run queues --resume c --until 90");
    assert!(whole["steady"].is_object());
    assert_eq!((history(&resumed), &resumed["steady"]), (history(&whole), &whole["steady"]));
}

#[test]
fn what_is_kept_does_not_grow_with_the_run() {
    let folder = Folder::new();
    let [short, long] = [300, 25_700].map(|until| {
        folder.text(&format!("run magnet --warmup 100 --until {until} --checkpoint c --overwrite"));
        folder.bytes("c").len()
    });
    assert!(long < 3 * short, "{short} and {long} bytes");
}

#[test]
fn doubtful_runs_warn() {
    let folder = Folder::new();
    for (line, warning) in [
        ("queues --set load=0.98 --until 2000 --warmup 100", "too short for the correlation time"),
        (
            "decay --set atoms=10000 --until 3 --warmup 0.5",
            "still drifting after the warm-up, in `left`",
        ),
        ("queues --set desks=100 --until 300 --warmup 0", "still drifting"),
        ("queues --until 60 --warmup 0 --replicas 100", "still drifting"),
        ("decay --set floor=50 --until 9 --warmup 5", "within its warm-up"),
        ("queues --until 5000 --precision wait=0.001", "`wait` has not reached the precision"),
    ] {
        let (_, err) = folder.ends(0, &format!("run {line}"));
        assert!(err.contains(warning), "{line}\n{err}");
    }
}

#[test]
fn ensembles_take_their_errors_from_the_scatter() {
    let folder = Folder::new();
    let report = folder.report("run magnet --until 500 --warmup 50 --replicas 40 --runs r.csv");
    assert_near(&report, &magnet(), 0.03);
    let (mean, error) = pdes_tests::mean_and_error(folder.column("r.csv", "m2_steady"));
    assert!((figure(&report, "m2", "mean") - mean).abs() < 0.01 * error);
    assert!((figure(&report, "m2", "error") / error - 1.0).abs() < 0.01);
    assert_near(&folder.report("run queues --until 2000 --warmup 400 --replicas 40"), &QUEUE, 0.06);
}

#[test]
fn a_formula_sees_the_mean_counts_of_a_scanned_histogram() {
    for replicas in ["", "--replicas 3"] {
        let report =
            Folder::new().report(&format!("run magnet --until 300 --warmup 10 {replicas}"));
        assert!((figure(&report, "sites", "mean") - 9.0).abs() < 1e-9, "{report}");
    }
}

#[test]
fn the_summary_says_what_the_errors_are() {
    let folder = Folder::new();
    let alone = folder.text("run queues --warmup 10");
    assert!(alone.contains("95% interval") && alone.contains("± is one standard error"), "{alone}");
    assert!(folder.text("run queues --replicas 3").contains("± is one standard error"));
}

#[test]
fn bad_estimates_are_refused_before_the_run() {
    let folder = Folder::new();
    for (options, cause) in [
        ("--warmup 100", "leaves nothing of a run until 100"),
        ("--warmup -1", "at least 0"),
        ("--warmup nan", "must be finite"),
        ("--precision wiat=0.01", "did you mean `wait`?"),
        ("--precision wait=5", "between 0 and 1"),
        ("--precision wait=0", "between 0 and 1"),
        ("--precision wait", "wait=0.01"),
        ("--quantiles 2", "outside 0 to 1"),
        ("--paired", "nothing is swept"),
    ] {
        for replicas in ["", "--replicas 2"] {
            folder.refuses(
                &format!("run queues {options} {replicas} --samples s.csv --checkpoint c"),
                cause,
            );
        }
    }
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 0);
}
