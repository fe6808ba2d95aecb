//! The gutter against free points that swap names.

use crate::scratch::with_file;
use pdes_models::gutter::{Ball, Gutter};
use pdes_runtime::{Options, Parameters, Simulation};
use pdes_tests::{assert_one_history, bundled, parameters, refusal, sequential};

/// Each ball's centre and velocity now.
fn balls(gutter: &Simulation<Gutter>) -> Vec<(f64, f64)> {
    let state = |ball: &Ball| (ball.motion.at(gutter.time()).x, ball.motion.velocity.x);
    gutter.entities().map(|(_, ball)| state(ball)).collect()
}

fn start(settings: &Parameters, seed: u64) -> Simulation<Gutter> {
    let options = sequential().seed(seed);
    bundled("gutter").start(settings, &options).unwrap().try_into().unwrap()
}

/// With the balls' own lengths cut out of the gutter, points pass through one another, and a
/// wall is a mirror. Gives the centres at `time`, and how often two points have met.
fn free_points(start: &[(f64, f64)], length: f64, diameter: f64, time: f64) -> (Vec<f64>, f64) {
    let room = length - start.len() as f64 * diameter;
    let cut = |k: usize| (k as f64 + 0.5) * diameter;
    let paths: Vec<[f64; 2]> =
        (start.iter().enumerate()).map(|(k, (x, v))| [x - cut(k), x - cut(k) + v * time]).collect();
    let laps = |at: f64| (at / (2.0 * room)).floor();
    let mut meetings = 0.0;
    for (k, a) in paths.iter().enumerate() {
        for b in &paths[..k] {
            for mirror in [1.0, -1.0] {
                meetings += (laps(a[1] + mirror * b[1]) - laps(a[0] + mirror * b[0])).abs();
            }
        }
    }
    let mut ends: Vec<f64> =
        paths.iter().map(|path| room - (path[1].rem_euclid(2.0 * room) - room).abs()).collect();
    ends.sort_by(f64::total_cmp);
    (ends.iter().enumerate().map(|(k, end)| end + cut(k)).collect(), meetings)
}

/// The mean distance of the balls from the free points at `time`, and the surplus of collisions.
fn errors(mut gutter: Simulation<Gutter>, length: f64, diameter: f64, time: f64) -> (f64, f64) {
    let (centers, meetings) = free_points(&balls(&gutter), length, diameter, time);
    gutter.run_until(time).unwrap();
    let distance: f64 = balls(&gutter).iter().zip(&centers).map(|(a, b)| (a.0 - b).abs()).sum();
    (distance / centers.len() as f64, gutter.sample().unwrap()["collisions"] - meetings)
}

#[test]
fn balls_move_like_free_points_that_swap_names() {
    for (count, length, diameter) in
        [(1, 3.0, 1.0), (2, 3.0, 1.0), (100, 200.0, 1.0), (30, 9.0, 0.0)]
    {
        let gutter = start(
            &parameters(&format!("balls={count} length={length} diameter={diameter}")),
            count,
        );
        let (distance, surplus) = errors(gutter, length, diameter, 200.0);
        assert!(distance < 1e-9 && surplus == 0.0, "{count} balls: {distance}, {surplus}");
    }
}

#[test]
fn the_time_driven_form_converges_in_proportion_to_its_step() {
    let error = |step: f64| {
        let settings = parameters(&format!("balls=20 length=40 stepping={step}"));
        (0..8).map(|seed| errors(start(&settings, seed), 40.0, 1.0, 10.0).0).sum::<f64>() / 8.0
    };
    let (coarse, fine) = (error(0.02), error(0.002));
    assert!(fine < 0.02 && (5.0..20.0).contains(&(coarse / fine)), "{coarse}, {fine}");
}

#[test]
fn a_blow_passes_through_touching_balls_at_once() {
    let settings = with_file(
        "length=2 diameter=0.1",
        "start",
        "cradle.csv",
        "x,v\n0.7,0\n0.1,1\n0.5,0\n0.6,0\n",
    );
    let mut gutter = start(&settings, 1);
    gutter.run_until(0.8).unwrap();
    assert_eq!(gutter.sample().unwrap()["collisions"], 3.0);
    for (ball, expected) in
        balls(&gutter).iter().zip([(0.4, 0.0), (0.5, 0.0), (0.6, 0.0), (1.2, 1.0)])
    {
        assert!((ball.0 - expected.0).abs() < 1e-12 && ball.1 == expected.1, "{ball:?}");
    }
}

#[test]
fn simultaneous_collisions_keep_the_free_points() {
    let settings = with_file("length=10", "start", "ties.csv", "x,v\n1,1\n3,0\n5,-1\n7,1\n9,-1\n");
    let gutter = start(&settings, 1);
    let (distance, _) = errors(gutter, 10.0, 1.0, 50.25);
    assert!(distance < 1e-12, "{distance}");
    assert_one_history(bundled("gutter"), &settings, &Options::new(), 12.0, &[2, 8]);
}

#[test]
fn impossible_starts_are_refused() {
    let refusal = |settings: Parameters| refusal("gutter", &settings).to_string();
    for (rows, expected) in [
        ("5,1\n9,0\n5.5,0\n", "bad.csv:4: the ball at 5.5 overlaps the one at 5 on line 2"),
        ("5,1\n9.8,0\n", "bad.csv:3: a ball of `diameter` 1 centred at 9.8 is not between"),
        ("-3,1\n", "bad.csv:2: a ball"),
        ("5,fast\n", "bad.csv:2: column `v`"),
        ("", "bad.csv: there are no balls"),
    ] {
        let message = refusal(with_file("length=10", "start", "bad.csv", &format!("x,v\n{rows}")));
        assert!(message.contains(expected), "{message}");
    }
    assert!(
        refusal(parameters("balls=10 length=10"))
            .contains("`balls`: 10 balls of `diameter` 1 have no room")
    );
}

#[test]
fn every_back_end_gives_one_history() {
    for settings in ["balls=16 length=30", "balls=8 length=14 stepping=0.125"] {
        assert_one_history(
            bundled("gutter"),
            &parameters(settings),
            &Options::new(),
            8.0,
            &[1, 2, 3],
        );
    }
}
