//! What an ensemble keeps of its replicas: their rows, histograms, pairs and checkpoint.

use crate::{Folder, numbers};
use pdes_runtime::study::SavedEnsemble;
use pdes_tests::mean_and_error;
use serde_json::Value;

/// A sweep's points, without their timings.
fn points(report: &Value) -> Vec<Value> {
    let mut points = report["points"].as_array().unwrap().clone();
    points.iter_mut().for_each(|point| point["wall_seconds"] = Value::Null);
    points
}

#[test]
fn each_replica_has_a_row() {
    let folder = Folder::new();
    let report = folder.report("run decay --sweep rate=1,2 --replicas 3 --runs r.csv");
    let table = folder.read("r.csv");
    assert_eq!(table.lines().next(), Some("rate,replica,seed,time,stop,left"));
    let seed = &report["points"][1]["seeds"][2];
    let alone = folder.report(&format!("run decay --set rate=2 --seed {seed}"));
    let last = format!("2,2,{seed},1.0,until,{}", alone["observables"]["left"]);
    assert_eq!((table.lines().count(), table.lines().last()), (7, Some(&*last)));
    folder.refuses("run decay --replicas 2 --runs r.csv --samples r.csv", "--samples");
}

#[test]
fn histograms_pool_the_values_of_all_replicas() {
    let folder = Folder::new();
    let report = folder.report("run queues --replicas 5 --quantiles 0.8 --histograms h.csv");
    let mut waits = Vec::new();
    for seed in report["seeds"].as_array().unwrap() {
        folder.text(&format!("run queues --seed {seed} --records r.csv"));
        waits.extend(folder.column("r.csv", "wait"));
    }
    waits.sort_by(f64::total_cmp);
    let (pooled, exact) = (&report["histograms"]["wait"], waits[(4 * waits.len()).div_ceil(5) - 1]);
    assert!((pooled["quantiles"]["0.8"].as_f64().unwrap() / exact - 1.0).abs() < 0.004);
    assert_eq!(numbers(&pooled["counts"]).iter().sum::<f64>(), waits.len() as f64);
    assert_eq!(numbers(&pooled["counts"]), folder.column("h.csv", "count"));
}

#[test]
fn paired_differences_are_those_of_the_rows_and_far_sharper() {
    let folder = Folder::new();
    let sweep =
        "run queues --set load=0.5 --sweep service=1,1.04 --replicas 40 --until 200 --warmup 50";
    let report = folder.report(&format!("{sweep} --paired --runs r.csv --samples s.csv"));
    let [first, second] = [0, 1].map(|point| &report["points"][point]);
    assert_eq!(
        (&first["seeds"], &first["differences"]["wait"]["mean"]),
        (&second["seeds"], &0.0.into())
    );
    for (column, key) in [("present_mean", "differences"), ("present_steady", "steady_differences")]
    {
        let values = folder.column("r.csv", column);
        let (mean, error) = mean_and_error((0..40).map(|k| values[40 + k] - values[k]));
        let found =
            ["mean", "error"].map(|part| second[key]["present_mean"][part].as_f64().unwrap());
        assert!(
            (found[0] - mean).abs() < 1e-9 && (found[1] - error).abs() < 1e-9,
            "{key}: {found:?}"
        );
    }
    // The queue holds ρ / (1 − ρ) customers.
    let mean = folder.column("s.csv", "present_steady_difference")[1];
    let error = folder.column("s.csv", "present_steady_difference_error")[1];
    assert!((mean - 1.0 / 12.0).abs() < 4.5 * error, "{mean} ± {error}");
    assert!(error < first["steady"]["present"]["error"].as_f64().unwrap() / 2.0);
    assert_eq!(folder.report(sweep)["points"][1].get("differences"), None);
}

#[test]
fn a_precision_ends_each_point_alike_on_any_number_of_threads() {
    let folder = Folder::new();
    let sweep = "run decay --sweep rate=0.5,2 --replicas 10000000 --precision left=0.04";
    let found =
        [1, 3].map(|threads| points(&folder.report(&format!("{sweep} --threads {threads}"))));
    assert_eq!(found[0], found[1]);
    // A binomial count needs 16 and 154 replicas for that.
    for (point, needed) in found[0].iter().zip([16..40, 90..260]) {
        let [mean, error] =
            ["observables", "errors"].map(|key| point[key]["left"].as_f64().unwrap());
        assert!(point["stop"] == "precision" && 1.96 * error <= 0.04 * mean, "{point}");
        assert!(needed.contains(&point["replicas"].as_u64().unwrap()), "{}", point["replicas"]);
    }
    let (_, err) = folder.ends(0, "run decay --replicas 20 --precision left=0.001");
    assert!(err.contains("allow more replicas"), "{err}");
}

#[test]
fn a_checkpoint_that_is_cut_anywhere_resumes_to_the_same_results() {
    let folder = Folder::new();
    let sweep =
        "run queues --sweep load=0.3,0.6 --replicas 3 --paired --warmup 20 --seed 9 --set desks=2";
    let whole = points(&folder.report(&format!("{sweep} --checkpoint c --runs r.csv")));
    let (bytes, rows) = (folder.bytes("c"), folder.read("r.csv"));
    let runs = || SavedEnsemble::read(folder.0.join("c")).unwrap().runs();
    for (tenths, line) in [(1, sweep), (5, "run queues"), (9, sweep), (10, "run queues")] {
        folder.write("c", &bytes[..bytes.len() * tenths / 10]);
        assert!(runs().abs_diff(6 * tenths / 10) <= 1);
        let resumed = folder.report(&format!("{line} --resume c --checkpoint c --runs r.csv"));
        assert_eq!(
            (points(&resumed), folder.read("r.csv"), runs()),
            (whole.clone(), rows.clone(), 6)
        );
    }
    let more = folder.report("run queues --resume c --replicas 5");
    assert_eq!(points(&more), points(&folder.report(&sweep.replace("replicas 3", "replicas 5"))));
}

/// The file was written by `specimens run queues STUDY --replicas 2 --checkpoint FILE`.
#[test]
fn a_stored_ensemble_takes_more_replicas() {
    const STUDY: &str = "--sweep load=0.3,0.6 --paired --warmup 10 --until 30 --sample-every 10";
    let folder = Folder::new();
    folder.write("c", include_bytes!("format-2-ensemble.checkpoint"));
    assert_eq!(SavedEnsemble::read(folder.0.join("c")).unwrap().runs(), 4);
    let [resumed, whole] = ["--resume c", STUDY].map(|options| {
        let report = folder.report(&format!("run queues {options} --replicas 3 --runs r.csv"));
        (points(&report), folder.read("r.csv"))
    });
    assert_eq!(resumed, whole);
}

#[test]
fn finished_runs_are_read_and_not_made_again() {
    let folder = Folder::new();
    let first = folder.report("run decay --sweep rate=1,2 --replicas 4 --checkpoint c");
    // The points hold the seconds that their runs took.
    assert_eq!(folder.report("run decay --resume c")["points"], first["points"]);
}

#[cfg(unix)]
#[test]
fn a_killed_sweep_keeps_every_finished_run() {
    let folder = Folder::new();
    // The first point never ends, and the second does at once.
    let line = "run queues --sweep load=0.5,0 --until inf --threads 2 --checkpoint c";
    let mut child = folder.command(line).spawn().unwrap();
    let runs = || SavedEnsemble::read(folder.0.join("c")).map_or(0, |saved| saved.runs());
    while runs() == 0 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    folder.refuses(&format!("{line} --overwrite"), "another run is writing it");
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(runs(), 1);
}

#[test]
fn resuming_cannot_mix_two_studies() {
    let folder = Folder::new();
    folder.text("run decay --sweep rate=1,2 --replicas 2 --set atoms=50 --checkpoint c");
    folder.text("run decay --checkpoint alone");
    folder.text("run decay --resume c --set atoms=50 --set floor=0 --sweep rate=1,2");
    for (line, cause) in [
        ("decay --resume c --set atoms=51", "`atoms` had another value"),
        ("decay --resume c --sweep rate=1,3", "sweeps other values"),
        ("decay --resume c --seed 2", "the seed 1"),
        ("decay --resume c --until 2", "cannot change"),
        ("decay --resume c --warmup 0.5", "the warm-up"),
        ("decay --resume c --paired", "not paired"),
        ("decay --resume c --trace t.csv", "holds an ensemble"),
        ("voters --resume c", "holds the model `decay`"),
        ("decay --resume alone --replicas 2", "does not hold an ensemble"),
        ("decay --replicas 2 --checkpoint c", "--overwrite"),
    ] {
        folder.refuses(&format!("run {line}"), cause);
    }
}
