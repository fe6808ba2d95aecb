//! Swelling disks against the perfect crystal and the proven best packings in a square.

use pdes_models::packing::{Packing, Sector};
use pdes_runtime::{Options, Sample, Simulation, Stop};
use pdes_tests::{assert_one_history, bundled, parameters, run, sequential};
use std::f64::consts::{FRAC_PI_4, PI};

/// Runs to the model's own end, by which it must have jammed and have nothing left to do.
fn jam(settings: &str, seed: u64) -> (Simulation<Packing>, Sample) {
    let mut disks = run("packing", settings, &sequential().seed(seed), 0.0);
    let until = disks.default_until();
    assert_eq!(disks.run_until(until).unwrap(), Stop::Exhausted);
    let sample = disks.sample().unwrap();
    assert_eq!(sample["jammed"], 1.0);
    (disks.try_into().unwrap(), sample)
}

#[test]
fn a_perfect_crystal_jams_at_the_densest_packing() {
    let (_, sample) = jam("count=61 impurity=1 growth=0.02", 1);
    // The sites are 1 apart, so each has a cell of area √3/2.
    let bulk = FRAC_PI_4 * sample["diameter"].powi(2) / 0.75f64.sqrt();
    assert!((bulk - PI / 12f64.sqrt()).abs() < 1e-7, "{bulk}");
    // Four rings fill a hexagon whose sides are 2√3 + ½ from the centre.
    let area = 12f64.sqrt() * (12f64.sqrt() + 0.5).powi(2);
    assert!((sample["packing"] - 61.0 * FRAC_PI_4 / area).abs() < 1e-7);
    assert_eq!(sample["rattlers"], 0.0);
}

#[test]
fn the_best_of_a_few_tries_is_the_best_packing_in_a_square() {
    let [root2, root3, root6] = [2.0, 3.0, 6.0].map(f64::sqrt);
    // The greatest least distance of so many points in a unit square, and how many are loose.
    for (count, distance, rattlers) in [
        (2, root2, 0.0),
        (3, root6 - root2, 0.0),
        (4, 1.0, 0.0),
        (5, root2 / 2.0, 0.0),
        (6, 13f64.sqrt() / 6.0, 0.0),
        (7, 4.0 - 2.0 * root3, 1.0),
        (8, (root6 - root2) / 2.0, 0.0),
        (9, 0.5, 0.0),
    ] {
        let best = f64::from(count) * FRAC_PI_4 * (distance / (1.0 + distance)).powi(2);
        let tries = (1..=30).map(|seed| jam(&format!("count={count} growth=0.03"), seed).1);
        let found = tries
            .inspect(|sample| assert!(sample["packing"] < best + 1e-12, "{count}: {sample:?}"))
            .find(|sample| sample["packing"] > best - 1e-7);
        assert_eq!(found.map(|sample| sample["rattlers"]), Some(rattlers), "{count} disks");
    }
}

#[test]
fn jammed_disks_touch_and_do_not_overlap() {
    for (settings, count, side) in [
        ("count=37 impurity=1.2", 37, f64::MAX),
        ("count=19 impurity=3", 19, f64::MAX),
        ("count=30 shape=periodic", 30, (30.0 * 0.75f64.sqrt()).sqrt()),
        ("count=3 shape=periodic", 3, (3.0 * 0.75f64.sqrt()).sqrt()),
    ] {
        let (jammed, sample) = jam(&format!("{settings} growth=0.05"), 2);
        let disks: Vec<_> = jammed.entities::<Sector>().flat_map(|(_, s)| &s.disks).collect();
        assert_eq!(disks.len(), count);
        let time = disks.iter().map(|disk| disk.motion.time).fold(0.0, f64::max);
        let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
        let gaps = pairs.map(|(a, b)| {
            let line: [f64; 2] = (disks[a].motion.at(time) - disks[b].motion.at(time)).into();
            let [x, y] = line.map(|part| part - side * (part / side).round());
            x.hypot(y) - sample["diameter"] * (disks[a].size + disks[b].size) / 2.0
        });
        let gaps: Vec<f64> = gaps.filter(|&gap| gap < 1e-6).collect();
        assert!(gaps.iter().all(|&gap| gap > -1e-12), "{settings}: {gaps:?}");
        assert!(gaps.len() >= count / 2, "{settings}: {} contacts", gaps.len());
    }
}

#[test]
fn one_history() {
    for (settings, threads) in
        [("count=37 impurity=1.2", &[1, 2, 3][..]), ("count=20 shape=periodic", &[2, 8])]
    {
        let settings = parameters(&format!("{settings} growth=1 resolution=1e-4"));
        assert_one_history(bundled("packing"), &settings, &Options::new(), 1.5, threads);
    }
}
