//! Rates that are impossible, vanish, lie far apart or outrun the clock.

use super::decay::{Atom, Decay, fired};
use super::{on_every_way, start};
use pdes_runtime::{ErrorKind, Options, Sampling, Stop};

fn under_both_samplings(check: impl Fn(&Options) + Clone + Send + 'static) {
    for sampling in [Sampling::Thinned, Sampling::RejectionFree] {
        on_every_way(&Options::new().sampling(sampling), &[2], check.clone());
    }
}

fn rejection_free() -> Options {
    Options::new().sampling(Sampling::RejectionFree)
}

#[test]
fn a_bad_rate_names_entity_handler_time_value_and_limit() {
    for (rate, cause) in [
        (-1.0, "the rate is -1.0, but must be finite and at least 0"),
        (f64::NAN, "the rate is NaN, but must be finite and at least 0"),
        (1.5, "the rate 1.5 is over its bound 1.0"),
    ] {
        under_both_samplings(move |options| {
            // Long enough for the vector path.
            let mut simulation =
                start::<Decay>(&format!("rates={}1", "1,".repeat(23)), options).unwrap();
            simulation.run_until(0.25).unwrap();
            let edited = simulation.edit(5, |atom: &mut Atom| atom.rate = rate);
            let error = edited.and_then(|()| simulation.run_until(30.0)).unwrap_err();
            let message = error.to_string();
            assert_eq!(error.kind(), ErrorKind::Fault);
            assert!(message.starts_with("entity 5, handler `Atom::fire`, time "), "{message}");
            assert!(message.ends_with(cause), "{message}");
        });
    }
}

#[test]
fn a_run_is_exhausted_once_all_rates_are_zero_whatever_their_sum_has_lost() {
    for until in [300.0, f64::INFINITY] {
        under_both_samplings(move |options| {
            let mut simulation = start::<Decay>("rates=0.1,0.2,0.3,-0.0,0.7,0", options).unwrap();
            assert_eq!(simulation.run_until(0.5), Ok(Stop::Until));
            assert_eq!(simulation.run_until(until), Ok(Stop::Exhausted));
            assert_eq!(fired(&simulation), [3, 3, 3, 0, 3, 0]);
            assert!(simulation.time().is_finite());
        });
    }
}

#[test]
fn small_rates_keep_their_proportions_once_large_ones_are_gone() {
    on_every_way(&rejection_free(), &[2], |options| {
        let mut simulation =
            start::<Decay>("rates=1e10,1e-10,7e9,3e-10 bound=1e10", options).unwrap();
        for small in [1, 3] {
            simulation.edit(small, |atom: &mut Atom| atom.shots = u32::MAX).unwrap();
        }
        simulation.run_until(4e12).unwrap();
        let counts = fired(&simulation);
        assert_eq!((counts[0], counts[2]), (3, 3));
        for (count, mean) in [(counts[1], 400.0), (counts[3], 1200.0)] {
            assert!((f64::from(count) - mean).abs() < 4.5 * f64::sqrt(mean), "{counts:?}");
        }
    });
}

#[test]
fn waits_too_short_for_the_clock_keep_firing_and_are_reported() {
    on_every_way(&rejection_free(), &[2], |options| {
        let mut simulation = start::<Decay>("rates=0,0,0 bound=1e20 shots=200", options).unwrap();
        let stop = simulation.run_until(1e6).unwrap();
        assert!(simulation.report(stop).unwrap().warnings.is_empty());
        for entity in [0, 2] {
            simulation.edit(entity, |atom: &mut Atom| atom.rate = 1e20).unwrap();
        }
        assert_eq!(simulation.run_until(2e6), Ok(Stop::Exhausted));
        assert_eq!(fired(&simulation), [200, 0, 200]);
        assert!(simulation.report(stop).unwrap().warnings[0].contains("run out of precision"));
    });
}

#[test]
fn rates_follow_an_edit_to_the_entity_or_its_neighbor() {
    under_both_samplings(|options| {
        let mut simulation = start::<Decay>("rates=1,1,1,1,0,1", options).unwrap();
        simulation.edit(2, |atom: &mut Atom| atom.shields = true).unwrap();
        assert_eq!(simulation.run_until(30.0), Ok(Stop::Exhausted));
        assert_eq!(fired(&simulation), [3, 0, 3, 0, 0, 3]);
        simulation.edit(2, |atom: &mut Atom| atom.shields = false).unwrap();
        simulation.edit(4, |atom: &mut Atom| atom.rate = 1.0).unwrap();
        assert_eq!(simulation.is_exhausted(), Ok(false));
        assert_eq!(simulation.run_until(60.0), Ok(Stop::Exhausted));
        assert_eq!(fired(&simulation), [3; 6]);
    });
}
