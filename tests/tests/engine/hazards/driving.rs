//! Stepping, editing, sampling and stopping from Rust. The token arrives at 1, 1.5, 2 and so on.

use super::decay::Decay;
use super::relay::{Relay, Runner, seen};
use super::{agreed, on_every_way, start};
use pdes_runtime::{ErrorKind, Options, Sampling, Stop};
use std::ops::ControlFlow;

#[test]
fn a_step_runs_one_instant() {
    let steps = agreed(&[2], |options| {
        let mut simulation = start::<Relay>("count=2 lookahead=0.5", options).unwrap();
        [(); 4].map(|()| (simulation.step().unwrap(), simulation.events()))
    });
    assert_eq!(steps, [(Some(1.0), 1), (Some(1.5), 2), (Some(2.0), 3), (None, 3)]);
}

#[test]
fn an_edit_lets_in_a_waiting_message() {
    let found = agreed(&[2, 3], |options| {
        let mut simulation = start::<Relay>("count=2", options).unwrap();
        simulation.edit(1, |runner: &mut Runner| runner.closed = true).unwrap();
        assert_eq!(simulation.run_until(7.0), Ok(Stop::Exhausted));
        simulation.edit(1, |runner: &mut Runner| runner.closed = false).unwrap();
        simulation.run_until(9.0).unwrap();
        seen(&mut simulation)
    });
    assert_eq!(found, [(1.0, 0, 0), (7.0, 1, 1), (7.5, 2, 2)]);
}

#[test]
fn a_refused_call_leaves_the_run_as_it_was() {
    let events = agreed(&[2], |options| {
        let mut simulation = start::<Relay>("", options).unwrap();
        simulation.run_until(2.0).unwrap();
        for until in [1.0, -1.0, f64::NAN] {
            assert_eq!(simulation.run_until(until).unwrap_err().kind(), ErrorKind::Options);
        }
        assert!(simulation.edit(3, |runner: &mut Runner| runner.closed = true).is_err());
        simulation.run_until(3.0).unwrap();
        simulation.events()
    });
    assert_eq!(events, 4);
}

#[test]
fn each_sample_comes_once_and_shows_only_earlier_events() {
    let (samples, time) = agreed(&[2], |options| {
        let (mut simulation, mut samples) = (start::<Relay>("", options).unwrap(), Vec::new());
        let stop = simulation.run_sampled(3.2, 0.75, |sample| {
            samples.push((sample.time(), sample["tokens"]));
            ControlFlow::Continue(())
        });
        (samples, simulation.report(stop.unwrap()).unwrap().time)
    });
    assert_eq!(samples, [(0.0, 0.0), (0.75, 0.0), (1.5, 1.0), (2.25, 3.0), (3.0, 4.0)]);
    assert_eq!(time, 3.2);
}

#[test]
fn sampling_changes_no_history() {
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        on_every_way(&Options::new().sampling(sampling), &[2], |options| {
            let [mut plain, mut sampled] =
                [(); 2].map(|()| start::<Decay>("rates=1,0.5,0.2,1 shots=100", options).unwrap());
            plain.run_until(10.0).unwrap();
            sampled.run_sampled(10.0, 0.7, |_| ControlFlow::Continue(())).unwrap();
            assert_eq!(
                (plain.events(), plain.fingerprint()),
                (sampled.events(), sampled.fingerprint())
            );
        });
    }
}

#[test]
fn stop_conditions_are_tested_at_sample_times() {
    let stop = |settings: &'static str, patience: f64| {
        agreed(&[2], move |options| {
            let mut simulation = start::<Relay>(settings, options).unwrap();
            let stop = simulation.run_sampled(f64::INFINITY, 2.0, |sample| {
                if sample.time() < patience {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
            (stop.unwrap(), simulation.time(), simulation.events())
        })
    };
    assert_eq!(stop("enough=3", 99.0), (Stop::Condition, 4.0, 6));
    assert_eq!(stop("", 5.0), (Stop::Condition, 6.0, 10));
    assert_eq!(stop("count=3", 99.0), (Stop::Exhausted, 4.0, 4));
}
