//! Replicas and sweeps, against the binomial law of independent decays.

use crate::{Folder, numbers};
use serde_json::Value;

/// Checks the mean and the standard error of the atoms, of 100, that are left at rate × time.
#[track_caller]
fn assert_binomial(report: &Value, exponent: f64, replicas: f64) {
    let share = (-exponent).exp();
    let error = (100.0 * share * (1.0 - share) / replicas).sqrt();
    let [mean, found] = ["observables", "errors"].map(|key| report[key]["left"].as_f64().unwrap());
    assert!((mean - 100.0 * share).abs() < 4.0 * error, "{mean}");
    assert!((found / error - 1.0).abs() < 4.0 / (2.0 * replicas).sqrt(), "{found}, not {error}");
}

#[test]
fn replicas_are_independent() {
    let report = Folder::new().report("run decay --replicas 400 --sample-every 0.5");
    assert_binomial(&report, 1.0, 400.0);
    assert_eq!(numbers(&report["samples"]["time"]), [0.0, 0.5, 1.0]);
    assert_eq!(report["samples"]["left"][2], report["observables"]["left"]);
}

#[test]
fn neighbouring_seeds_share_no_replica() {
    let folder = Folder::new();
    let mut seeds: Vec<u64> = Vec::new();
    for seed in 1..4 {
        let report = folder.report(&format!("run decay --replicas 10 --seed {seed}"));
        seeds.extend(report["seeds"].as_array().unwrap().iter().map(|seed| seed.as_u64().unwrap()));
    }
    assert_eq!(seeds.iter().collect::<std::collections::HashSet<_>>().len(), 30);
}

#[test]
fn each_replica_can_be_run_again_alone() {
    let folder = Folder::new();
    let report = folder.report("run decay --replicas 2");
    let left = |index: usize| {
        let alone = folder.report(&format!("run decay --seed {}", report["seeds"][index]));
        alone["observables"]["left"].as_f64().unwrap()
    };
    assert_eq!(report["observables"]["left"], left(0).midpoint(left(1)));
}

#[test]
fn a_sweep_does_not_depend_on_the_thread_count() {
    let folder = Folder::new();
    let results = [1, 2, 5].map(|threads| {
        let sweep = "run decay --sweep rate=0.5,2 --replicas 150 --sample-every 0.5";
        let report =
            folder.report(&format!("{sweep} --threads {threads} --samples s.csv --plot p.svg"));
        assert_binomial(&report["points"][0], 0.5, 150.0);
        assert_binomial(&report["points"][1], 2.0, 150.0);
        (report["points"][1]["fingerprint"].clone(), folder.read("s.csv"), folder.read("p.svg"))
    });
    assert!(results.iter().all(|each| *each == results[0]));
    let table: Vec<&str> = results[0].1.lines().collect();
    assert_eq!(table[..2], ["rate,time,replicas,left,left_error", "0.5,0.0,150,100.0,0.0"]);
    assert_eq!(table.len(), 7);
}

#[test]
fn two_sweeps_give_every_combination() {
    let folder = Folder::new();
    folder.text(
        "run decay --sweep atoms=3,4 --sweep label=a,b --set rate=0 --samples s.csv --plot p.svg",
    );
    let table = folder.read("s.csv");
    let starts: Vec<&str> = table.lines().skip(1).map(|row| &row[..3]).collect();
    assert_eq!(starts, ["3,a", "3,b", "4,a", "4,b"]);
    assert!(folder.read("p.svg").contains("label = b"));
}

#[test]
fn a_failed_replica_is_named() {
    let (_, err) = Folder::new().ends(1, "run relay --sweep vice=none,panic --replicas 3");
    assert!(err.contains("vice = panic") && err.contains("seed"), "{err}");
}

#[test]
fn semicolons_separate_the_values_of_a_list() {
    let report = Folder::new().report("run decay --sweep weights=1,2;3,4,5");
    let weights = |point: usize| numbers(&report["points"][point]["params"]["weights"]);
    assert_eq!((weights(0), weights(1)), (vec![1.0, 2.0], vec![3.0, 4.0, 5.0]));
}

#[test]
fn a_last_point_that_cannot_fit_is_refused_before_the_first_runs() {
    let folder = Folder::new();
    folder.refuses("run voters --sweep size=4,2000000 --samples s.csv", "`size`");
    assert!(!folder.0.join("s.csv").exists());
}

#[test]
fn a_very_long_value_fits_in_the_table() {
    let label = "a".repeat(70_000);
    assert!(Folder::new().text(&format!("run decay --sweep label={label},b")).contains(&label));
}
