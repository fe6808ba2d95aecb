//! Ties, zero delays and timers.

use super::relay::{Relay, Runner, seen};
use super::{agreed, start};
use pdes_runtime::Stop;

#[test]
fn ties_go_by_priority_origin_and_count_and_a_step_is_not_interrupted() {
    let found = agreed(&[1, 2, 3], |options| {
        let mut simulation = start::<Relay>("trial=ties", options).unwrap();
        simulation.run_until(2.0).unwrap();
        seen(&mut simulation)
    });
    let order = [(0, 1), (0, 2), (0, 10), (2, 100), (1, 101), (0, 200), (0, 11), (0, 20), (0, 21)];
    assert_eq!(found, order.map(|(entity, number)| (1.0, entity, number)));
}

#[test]
fn a_timer_cancelled_at_its_own_time_leaves_no_trace() {
    let outcome = |due: &'static str| {
        agreed(&[2], move |options| {
            let mut simulation =
                start::<Relay>(&format!("trial=cancel value={due}"), options).unwrap();
            assert_eq!(simulation.run_until(2.0), Ok(Stop::Exhausted));
            let ticks = simulation.entity::<Runner>(0).unwrap().ticks;
            (ticks, simulation.events(), simulation.fingerprint().unwrap())
        })
    };
    assert_eq!(outcome("1"), outcome("inf"));
    assert_eq!((outcome("1").0, outcome("0.999").0), (0, 1));
}

#[test]
fn negative_zero_is_a_zero_delay() {
    let found = agreed(&[2], |options| {
        let mut simulation = start::<Relay>("value=-0.0 count=2", options).unwrap();
        simulation.run_until(2.0).unwrap();
        seen(&mut simulation)
    });
    assert_eq!(found, [(1.0, 0, 0), (1.0, 1, 1), (1.0, 2, 2)]);
}

#[test]
fn a_delay_too_short_for_the_clock_still_moves_time_and_is_reported() {
    for settings in ["value=1e-30 count=2", "value=1e-30 count=2 lookahead=1e-30"] {
        let (found, warnings) = agreed(&[2], move |options| {
            let mut simulation = start::<Relay>(settings, options).unwrap();
            let stop = simulation.run_until(2.0).unwrap();
            (seen(&mut simulation), simulation.report(stop).unwrap().warnings)
        });
        assert_eq!(
            found,
            [(1.0, 0, 0), (1.0 + f64::EPSILON, 1, 1), (1.0 + 2.0 * f64::EPSILON, 2, 2)]
        );
        assert!(warnings[0].contains("run out of precision"), "{warnings:?}");
    }
}
