//! Ballistic deposition against a deposit that forgets nothing, and against the known densities.

use pdes_runtime::input::{Row, Table};
use pdes_runtime::study::Run;
use pdes_runtime::{Backend, Cell, Options};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, each_sampler, mean_and_error, parameters, run,
};

/// Every ball's centre, in the order of landing.
fn landings(settings: &str, options: &Options, until: f64) -> Vec<[f64; 3]> {
    let rows = run("deposition", settings, &options.clone().records(true), until).take_records();
    let center = |cells: &[Cell]| match *cells {
        [Cell::Real(x), Cell::Real(y), Cell::Real(z)] => [x, y, z],
        _ => panic!("a landing is three numbers, not {cells:?}"),
    };
    rows.iter().map(|row| center(&row.cells)).collect()
}

#[test]
fn every_ball_lands_as_if_none_had_been_forgotten() {
    for (dimensions, size) in [(2, 1), (2, 2), (2, 30), (3, 1), (3, 2), (3, 3), (3, 7)] {
        let (side, cells) = (f64::from(size), f64::from(size).powi(dimensions - 1));
        let settings = format!("dimensions={dimensions} size={size}");
        let balls = landings(&settings, &Options::new(), 4000.0 / cells);
        assert!(balls.len() > 3700);
        let gap = |a: f64, b: f64| (a - b).abs().min(side - (a - b).abs());
        for (k, [x, y, z]) in balls.iter().enumerate() {
            let stops = balls[..k].iter().filter_map(|[u, v, w]| {
                let room = 1.0 - gap(*x, *u).powi(2) - gap(*y, *v).powi(2);
                (room >= 0.0).then(|| w + room.sqrt())
            });
            assert!((z - stops.fold(0.5, f64::max)).abs() < 1e-9, "{settings}: ball {k}");
        }
    }
}

#[test]
fn the_observables_count_the_balls_that_landed() {
    let (settings, options) = ("dimensions=3 size=12", Options::new());
    let balls = landings(settings, &options, 30.0);
    let sample = run("deposition", settings, &options, 30.0).sample().unwrap();
    assert_eq!(sample["particles"], balls.len() as f64);
    for (low, count) in sample.histogram("profile").unwrap().bins() {
        assert_eq!(balls.iter().filter(|ball| ball[2].floor() == low).count() as u64, count);
    }
    let mut tops = [0.0_f64; 144];
    for [x, y, z] in balls {
        let top = &mut tops[x as usize + 12 * y as usize];
        *top = top.max(z + 0.5);
    }
    assert!((sample["height"] - tops.iter().sum::<f64>() / 144.0).abs() < 1e-9);
    assert_eq!(run("deposition", settings, &options, 0.0).sample().unwrap()["density"], 0.0);
}

/// The known densities belong to these times, on wider floors. They are rounded to 0.001. One run
/// scatters by up to 0.0011, so the mean of eight has a standard error of 0.0004.
#[test]
fn the_densities_are_the_known_ones() {
    let cases = [("dimensions=2 size=1024", 1000.0, 0.358), ("dimensions=3 size=64", 200.0, 0.145)];
    for (settings, until, known) in cases {
        let options = |seed| Options::new().backend(Backend::Conservative).threads(1).seed(seed);
        let density =
            |seed| run("deposition", settings, &options(seed), until).sample().unwrap()["density"];
        let (mean, error) = mean_and_error((1..=8).map(density));
        assert!((mean - known).abs() < 0.002, "{settings}: {mean} ± {error}");
    }
}

/// Over one cell each ball lands on the last, at a uniform distance d of at most ½, and so rises
/// by the mean of √(1 − d²).
#[test]
fn a_single_column_grows_at_the_exact_speed_under_every_sampler() {
    let speed = 3f64.sqrt() / 4.0 + std::f64::consts::FRAC_PI_6;
    for way in each_sampler() {
        let height = |seed| {
            run("deposition", "size=1", &way.clone().seed(seed), 2000.0).sample().unwrap()["height"]
        };
        assert_mean("speed", (0..40).map(|seed| height(seed) / 2000.0), speed, 0.005);
    }
}

#[test]
fn the_state_follows_the_surface() {
    for (settings, cells) in [("dimensions=2 size=256", 256.0), ("dimensions=3 size=16", 256.0)] {
        for until in [20.0, 400.0] {
            let sample = run("deposition", settings, &Options::new(), until).sample().unwrap();
            assert!(sample["surface"] < 5.0 * cells, "{settings} at {until}: {sample:?}");
        }
    }
}

#[test]
fn every_back_end_gives_one_history() {
    let (model, base) = (bundled("deposition"), Options::new());
    assert_one_history(model, &parameters("dimensions=3 size=12"), &base, 8.0, &[1, 2, 3]);
    assert_one_history(model, &parameters("size=40"), &base, 10.0, &[2, 8]);
    assert_one_history(model, &parameters("dimensions=3 size=2"), &base, 10.0, &[3]);
}

#[test]
fn the_profile_is_written_by_height_and_time() {
    let path = format!("{}/profile.csv", env!("CARGO_TARGET_TMPDIR"));
    let plan = Run::new(bundled("deposition"), &parameters("size=16"), &Options::new());
    plan.until(8.0).sample_every(4.0).histograms(&path).run().unwrap();
    let table = Table::read(&path, &["time", "histogram", "from", "to", "count"]).unwrap();
    let numbers = |row: Row| ["time", "from", "to", "count"].map(|name| row.number(name).unwrap());
    let rows: Vec<[f64; 4]> = table.rows().map(numbers).collect();
    for time in [0.0, 4.0, 8.0] {
        let (balls, mut total) = (landings("size=16", &Options::new(), time), 0.0);
        for &[_, from, to, count] in rows.iter().filter(|row| row[0] == time) {
            let inside = balls.iter().filter(|ball| (from..to).contains(&ball[2]));
            assert_eq!(inside.count() as f64, count);
            total += count;
        }
        assert_eq!(total, balls.len() as f64);
    }
}
