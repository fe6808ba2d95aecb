//! Broken limits and panics: the same error everywhere, and none for what does not commit.

use super::relay::{Relay, seen};
use super::{agreed, on_every_way, start};
use pdes_runtime::{ErrorKind, Options, Protocol};
use std::sync::atomic::Ordering::Relaxed;

/// The fault that ends a run on every back end, and the records before it.
fn fault(settings: &str) -> (String, Vec<(f64, u32, u32)>) {
    let settings = settings.to_owned();
    agreed(&[2], move |options| {
        let mut simulation = start::<Relay>(&settings, options).unwrap();
        let error = simulation.run_until(5.0).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Fault);
        assert_eq!(simulation.run_until(6.0), Err(error.clone()));
        assert_eq!(simulation.sample(), Err(error.clone()));
        (error.to_string(), seen(&mut simulation))
    })
}

#[test]
fn a_bad_delay_or_target_names_entity_handler_time_value_and_limit() {
    for (settings, cause) in [
        ("value=-1", "the delay is -1.0, but must be finite and at least 0.0"),
        ("value=NaN", "the delay is NaN, but must be finite and at least 0.0"),
        ("value=inf", "the delay is inf, but must be finite and at least 0.0"),
        ("value=0.25 lookahead=0.5", "the delay 0.25 is shorter than the lookahead 0.5"),
        (
            "trial=arrive value=0.5",
            "the time asked for is 0.5, but must be finite and at least 1.0",
        ),
        (
            "trial=address value=3",
            "it sends to entity 3, which is not its neighbour in the topology",
        ),
        ("trial=timer value=-1", "the delay is -1.0, but must be finite and at least 0.0"),
        ("trial=timer value=NaN", "the delay is NaN, but must be finite and at least 0.0"),
    ] {
        let message = format!("entity 0, handler `Runner::take`, time 1.0: {cause}");
        assert_eq!(fault(settings), (message, Vec::new()));
    }
}

#[test]
fn a_loop_of_zero_delays_names_its_entities() {
    let (message, records) = fault("value=0 count=1e9 size=50");
    let start =
        "entity 1, handler `Runner::take`, time 1.0: a chain of zero delays, here from entity 0";
    assert!(message.starts_with(start) && message.contains("limit of 10050"), "{message}");
    assert_eq!(records.len(), 10_051);
}

#[test]
fn an_avalanche_of_zero_delays_ends_before_memory_does() {
    let (message, _) = fault("trial=avalanche");
    assert!(
        message.starts_with("entity 0,") && message.contains("over 1000048 events"),
        "{message}"
    );
}

#[test]
fn delays_that_shrink_without_end_are_refused() {
    let (message, _) = fault("trial=halve value=1e-300 lookahead=1 size=1");
    assert!(message.starts_with("entity 0, handler `Runner::tick`, time 2.0"), "{message}");
    assert!(message.contains("100000 of its delays"), "{message}");
    let (message, _) = fault("trial=halve value=0 size=1");
    assert!(message.contains("a chain of zero delays"), "{message}");
}

#[test]
fn a_fault_on_a_speculative_state_is_invisible() {
    for settings in ["trial=panic value=1.5 size=2", "trial=breach value=1.5 size=2"] {
        let outcomes = on_every_way(&Options::new(), &[2, 3], move |options| {
            let mut simulation = start::<Relay>(settings, options).unwrap();
            simulation.run_until(3.0).unwrap();
            let trips = simulation.model().spy.trips.load(Relaxed);
            // A first pass has none of its inputs, so here it is sure to happen.
            assert!(trips > 0 || options.protocol != Some(Protocol::Synchronous));
            (seen(&mut simulation), simulation.events(), simulation.fingerprint().unwrap())
        });
        assert_eq!((outcomes[0].0.len(), outcomes[0].1), (12, 13));
        assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{outcomes:?}");
    }
}

#[test]
fn a_fault_that_commits_keeps_exactly_the_records_before_it() {
    for (trial, cause) in
        [("panic", "panicked: nobody warned me (at "), ("breach", "the delay is -1.0")]
    {
        let (message, records) = fault(&format!("trial={trial} value=2.5 size=2"));
        let start = format!("entity 1, handler `Runner::tick`, time 2.0: {cause}");
        assert!(message.starts_with(&start), "{message}");
        assert_eq!(records, (1..=8).map(|k| (f64::from(k) / 4.0, 0, k)).collect::<Vec<_>>());
    }
}
