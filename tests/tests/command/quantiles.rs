//! Quantiles, against the sorted values that the same run records.

use crate::{EXACT, Folder};
use serde_json::{Value, json};

fn quantiles(folder: &Folder, options: &str) -> Value {
    folder.report(&format!("run queues {options}"))["histograms"]["wait"]["quantiles"].clone()
}

#[test]
fn quantiles_are_those_of_the_values_whatever_the_bins() {
    let folder = Folder::new();
    for unit in ["1", "1e9", "-1e-3"] {
        let options = "--set desks=8 --records r.csv --quantiles 0,0.1,0.5,0.9,0.999,1";
        let found = quantiles(&folder, &format!("--set unit={unit} {options}"));
        let mut waits = folder.column("r.csv", "wait");
        waits.sort_by(f64::total_cmp);
        assert_eq!(found.as_object().unwrap().len(), 6);
        for (fraction, value) in found.as_object().unwrap() {
            let rank = (fraction.parse::<f64>().unwrap() * waits.len() as f64).ceil() as usize;
            let (value, exact) = (value.as_f64().unwrap(), waits[rank.max(1) - 1]);
            assert!((value - exact).abs() <= 0.004 * exact.abs(), "{fraction}: {value}, {exact}");
        }
    }
}

#[test]
fn waits_that_are_all_zero_have_a_median_of_zero() {
    let (folder, options) = (Folder::new(), "--set load=0.001 --until 1e4");
    assert_eq!(quantiles(&folder, options), json!({"0.05": 0.0, "0.5": 0.0, "0.95": 0.0}));
    assert!(folder.text(&format!("run queues {options}")).contains("(5% 0, median 0, 95% 0)"));
    assert_eq!(quantiles(&folder, "--set load=0")["0.5"], Value::Null);
}

#[test]
fn every_partition_gives_the_same_quantiles() {
    let folder = Folder::new();
    let found = EXACT.map(|backend| quantiles(&folder, &format!("--set desks=8 {backend}")));
    assert!(found[0]["0.5"].is_f64() && found.iter().all(|each| *each == found[0]));
}

#[test]
fn quantiles_are_the_same_across_a_checkpoint() {
    let folder = Folder::new();
    folder.text("run queues --set desks=8 --until 60 --checkpoint c --threads 2");
    assert_eq!(quantiles(&folder, "--resume c"), quantiles(&folder, "--set desks=8"));
}

#[test]
fn a_quantile_outside_0_to_1_is_refused() {
    for list in ["0.5,99", "-0.1,0.5", "nan"] {
        Folder::new().refuses(&format!("run queues --quantiles {list}"), "outside 0 to 1");
    }
}

#[test]
fn a_value_that_is_not_finite_names_its_histogram_and_event() {
    let folder = Folder::new();
    let errors =
        EXACT.map(|it| folder.ends(1, &format!("run queues --set desks=8 --set unit=0 {it}")).1);
    assert!(errors[0].contains("`Desk::arrive`") && errors[0].contains("to the histogram `wait`"));
    assert!(errors.iter().all(|each| *each == errors[0]), "{errors:?}");
}
