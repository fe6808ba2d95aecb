//! Sharks World against checking every shark against every fish.

use crate::scratch::with_file;
use pdes_runtime::{Cell, Options, Random};
use pdes_tests::{assert_mean, assert_one_history, bundled, parameters, refusal, run, sequential};
use std::collections::BTreeMap;

/// `x`, `y`, `vx` and `vy`. The even numbers are sharks.
type Creature = [f64; 4];

/// The first time at which some image of the shark is within range of the fish.
fn first_bite(shark: Creature, fish: Creature, ocean: f64, range: f64, until: f64) -> Option<f64> {
    let [x, y, vx, vy] = std::array::from_fn(|k| shark[k] - fish[k]);
    let images = |at: f64, speed: f64| {
        let [from, to] = [at, at + speed * until].map(|at| (at / ocean).round() as i64);
        (from.min(to) - 1..=from.max(to) + 1).map(move |laps| at - laps as f64 * ocean)
    };
    let offsets = images(x, vx).flat_map(|x| images(y, vy).map(move |y| (x, y)));
    let times = offsets.map(|(x, y)| {
        let (a, b, c) = (vx * vx + vy * vy, x * vx + y * vy, x * x + y * y - range * range);
        if c <= 0.0 { 0.0 } else { (-b - (b * b - a * c).sqrt()) / a }
    });
    times.filter(|time| (0.0..until).contains(time)).min_by(f64::total_cmp)
}

/// Returns how many fish were eaten.
#[track_caller]
fn assert_all_pairs(
    name: &str,
    creatures: &[Creature],
    ocean: f64,
    range: f64,
    until: f64,
) -> usize {
    let numbered = |first| creatures.iter().copied().enumerate().skip(first).step_by(2);
    let fate = |(number, fish)| {
        let bite = |(_, shark)| first_bite(shark, fish, ocean, range, until);
        Some((number, numbered(0).filter_map(bite).min_by(f64::total_cmp)?))
    };
    let expected: BTreeMap<usize, f64> = numbered(1).filter_map(fate).collect();

    let rows = creatures.iter().zip(["shark", "fish"].iter().cycle());
    let rows: String =
        rows.map(|([x, y, vx, vy], kind)| format!("{kind},{x},{y},{vx},{vy}\n")).collect();
    let settings = format!("ocean={ocean} range={range}");
    let listed = with_file(&settings, "creatures", name, &format!("kind,x,y,vx,vy\n{rows}"));
    let options = sequential().records(true);
    let mut simulation = bundled("sharks").start(&listed, &options).unwrap();
    simulation.run_until(until).unwrap();
    let (sample, records) = (simulation.sample().unwrap(), simulation.take_records());
    assert_eq!(
        (records.len(), sample["eaten"]),
        (expected.len(), expected.len() as f64),
        "{settings}"
    );
    assert_eq!(sample["alive"], (creatures.len() / 2 - expected.len()) as f64);
    for row in records {
        let [Cell::Integer(shark), Cell::Integer(fish), ..] = row.cells[..] else {
            panic!("{row:?}")
        };
        // Of sharks that bite at the same moment, any may have the fish.
        let bite =
            first_bite(creatures[shark as usize], creatures[fish as usize], ocean, range, until);
        let times = [expected[&(fish as usize)], bite.unwrap()];
        assert!(
            shark % 2 == 0 && times.iter().all(|time| (row.time - time).abs() < 1e-7),
            "{row:?}: {times:?}"
        );
    }
    expected.len()
}

#[test]
fn the_kills_are_those_of_every_shark_against_every_fish() {
    // From the paper's ocean down to three, two and one sectors a side, and a range past the ocean.
    let cases = [
        (1024, 65536.0, 50.0, 500.0),
        (400, 4000.0, 60.0, 4.0),
        (30, 1000.0, 3.0, 60.0),
        (14, 1000.0, 5.0, 80.0),
        (4, 1000.0, 5.0, 400.0),
        (6, 100.0, 150.0, 1.0),
    ];
    for (count, ocean, range, until) in cases {
        let mut eaten = 0;
        for seed in 0..(1024 / count).min(20) {
            let mut rng = Random::new(seed);
            let mut creature = || {
                let [x, y, vx, vy] = [(); 4].map(|()| rng.uniform());
                [x * ocean, y * ocean, 300.0 * vx - 150.0, 300.0 * vy - 150.0]
            };
            let creatures: Vec<Creature> = (0..count).map(|_| creature()).collect();
            eaten += assert_all_pairs("random.csv", &creatures, ocean, range, until);
        }
        assert!(eaten >= 20, "{count} creatures: only {eaten} kills");
    }
}

#[test]
fn creatures_may_rest_and_may_swim_along_borders_and_through_corners() {
    // 48 creatures make sectors of side 250.
    for seed in 0..60 {
        let mut rng = Random::new(seed);
        let mut creature = || {
            let [x, y] = [(); 2].map(|()| 125.0 * rng.below(9) as f64);
            let [vx, vy] = [(); 2].map(|()| 64.0 * (rng.below(3) as f64 - 1.0));
            [x, y, vx, vy]
        };
        let creatures: Vec<Creature> = (0..48).map(|_| creature()).collect();
        assert!(assert_all_pairs("aligned.csv", &creatures, 1000.0, 10.0, 40.0) > 0);
    }
}

/// While no shark laps the ocean, a fish survives each with the chance of lying outside the area
/// that it sweeps.
#[test]
fn a_random_ocean_loses_fish_as_kinetic_theory_says() {
    let (sharks, ocean, range, until) = (1000, 65536.0_f64, 50.0, 100.0);
    let midpoints = |count: u32| (0..count).map(move |k| (f64::from(k) + 0.5) / f64::from(count));
    let speeds = || midpoints(60).map(|part| 50.0 + 150.0 * part);
    let survival = |v: f64| {
        let closing = |u: f64, turn: f64| (u * u + v * v - 2.0 * u * v * turn.cos()).sqrt();
        let pairs =
            speeds().flat_map(|u| midpoints(60).map(move |part| (u, part * std::f64::consts::PI)));
        let mean = pairs.map(|(u, turn)| closing(u, turn)).sum::<f64>() / 3600.0;
        let swept = std::f64::consts::PI * range * range + 2.0 * range * mean * until;
        (1.0 - swept / ocean.powi(2)).powi(sharks)
    };
    let alive = |seed| {
        run("sharks", "count=2000", &Options::new().threads(1).seed(seed), until).sample().unwrap()
            ["alive"]
            / 1000.0
    };
    assert_mean("survival", (0..20).map(alive), speeds().map(survival).sum::<f64>() / 60.0, 0.005);
}

#[test]
fn bad_creatures_are_refused_by_line() {
    for (row, expected) in [
        ("whale,1,1,0,0", "whales.csv:3: column `kind`"),
        ("fish,1,101,0,0", "whales.csv:3: (1, 101) is outside the `ocean`"),
        ("fish,1,1,,0", "whales.csv:3: column `vx` is empty"),
    ] {
        let settings = with_file(
            "ocean=100",
            "creatures",
            "whales.csv",
            &format!("kind,x,y,vx,vy\nshark,5,5,1,1\n{row}\n"),
        );
        let message = refusal("sharks", &settings).to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn every_back_end_gives_one_history() {
    let (model, base) = (bundled("sharks"), Options::new());
    assert_one_history(model, &parameters("count=80 ocean=3000"), &base, 12.0, &[1, 2, 3]);
    assert_one_history(model, &parameters("count=14 ocean=1000 range=20"), &base, 10.0, &[8]);
}
