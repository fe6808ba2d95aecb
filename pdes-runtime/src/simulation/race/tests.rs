//! Races on an imaginary machine, whose speeds are given.

use super::*;
use crate::{Backend, Protocol};

const ONE: Method = Method { backend: Backend::Sequential, protocol: None, threads: 1 };
const WINDOW: Method =
    Method { backend: Backend::Conservative, protocol: Some(Protocol::Window), threads: 2 };
const WARP: Method =
    Method { backend: Backend::Relaxation, protocol: Some(Protocol::Asynchronous), threads: 2 };
/// The events in a unit of model time.
const DENSITY: f64 = 1e7;

struct Machine {
    /// The seconds for a unit of model time, at a model time.
    pace: fn(Method, f64) -> f64,
    /// The seconds that a change of thread count takes.
    price: f64,
    /// The seconds that a slice on several threads takes beside its events.
    wake: f64,
    /// The most model time that one call covers, and whether the end of the run is known.
    call: f64,
    knows_end: bool,
    broken: Option<Method>,
}

#[derive(Default)]
struct Account {
    seconds: f64,
    switches: Vec<Method>,
    /// The longest that a slice took under `WINDOW`.
    longest_window: f64,
}

impl Machine {
    fn new(pace: fn(Method, f64) -> f64) -> Self {
        Self { pace, price: 0.002, wake: 0.0, call: f64::INFINITY, knows_end: true, broken: None }
    }

    fn run(&self, methods: [Method; 3], until: f64) -> Account {
        let (mut race, mut running) = (Race::new(methods.map(|it| (it, 0.0))), methods[0]);
        let (mut time, mut account) = (0.0, Account::default());
        let price = |a: Method, b: Method| if a.threads == b.threads { 0.0 } else { self.price };
        while time < until {
            let left = (until - time).min(self.call);
            let span = race.begin_slice(left);
            let seconds =
                span * (self.pace)(running, time) + self.wake * (running.threads - 1) as f64;
            time += span;
            account.seconds += seconds;
            if running == WINDOW {
                account.longest_window = account.longest_window.max(seconds);
            }
            let ahead = if self.knows_end { until - time } else { 0.0 };
            let outlook = Outlook { span: ahead, is_all: self.knows_end, price: &price };
            let slice = Lap { seconds, events: span * DENSITY, span };
            let mut wanted = race.hear(slice, &outlook);
            while let Some(next) = wanted {
                let is_made = self.broken != Some(next);
                wanted = race.switched(next, price(running, next), is_made);
                account.seconds += price(running, next);
                account.switches.push(next);
                running = if is_made { next } else { running };
            }
        }
        account
    }
}

fn hopeless_window(method: Method, _: f64) -> f64 {
    match method {
        WINDOW => 25.0,
        WARP => 0.6,
        _ => 1.0,
    }
}

fn sequential_wins(method: Method, _: f64) -> f64 {
    match method {
        WINDOW => 25.0,
        WARP => 1.5,
        _ => 1.0,
    }
}

#[test]
fn the_fastest_takes_the_lead_whichever_starts() {
    for methods in [[ONE, WINDOW, WARP], [WINDOW, WARP, ONE], [WARP, ONE, WINDOW]] {
        for until in [1.0, 100.0] {
            let seconds = Machine::new(hopeless_window).run(methods, until).seconds;
            assert!(seconds < 1.1 * 0.6 * until, "{seconds} of {until} from {:?}", methods[0]);
        }
    }
}

#[test]
fn threads_that_are_slow_to_wake_still_win() {
    let machine = Machine { wake: 4e-4, ..Machine::new(hopeless_window) };
    let seconds = machine.run([ONE, WINDOW, WARP], 0.6).seconds;
    assert!(seconds < 1.2 * 0.6 * 0.6, "{seconds}");
}

#[test]
fn trials_that_all_lose_stay_within_the_budget() {
    for (call, knows_end) in [(f64::INFINITY, true), (1e-5, true), (1e-3, false)] {
        for until in [0.01, 0.1, 1.0, 10.0] {
            let machine = Machine { call, knows_end, ..Machine::new(sequential_wins) };
            let seconds = machine.run([ONE, WINDOW, WARP], until).seconds;
            assert!(seconds <= (1.0 + 1.2 * BUDGET) * until, "{seconds} of {until}");
        }
    }
}

#[test]
fn a_long_run_goes_on_trying_at_little_cost_and_in_short_slices() {
    let account = Machine::new(sequential_wins).run([ONE, WINDOW, WARP], 3600.0);
    assert!(account.switches.iter().filter(|&&it| it == WARP).count() > 30);
    assert!(account.seconds < 1.01 * 3600.0, "{}", account.seconds);
    assert!(account.longest_window <= 2.1 * STAKES.1, "{}", account.longest_window);
}

#[test]
fn the_lead_follows_the_phases_of_a_model() {
    let pace = |method, time: f64| match method {
        WARP if (300.0..600.0).contains(&time) => 0.5,
        WARP | WINDOW => 1.5,
        _ => 1.0,
    };
    // The best is 850 seconds, and no one method takes less than 1,000.
    let seconds = Machine::new(pace).run([ONE, WINDOW, WARP], 1000.0).seconds;
    assert!(seconds < 900.0, "{seconds}");
}

#[test]
fn a_leader_that_slows_down_is_soon_replaced() {
    let pace = |method, time: f64| match method {
        WARP if time < 1.0 => 0.25,
        WARP | WINDOW => 25.0,
        _ => 1.0,
    };
    // A slice that is under way when the pace changes must run to its end.
    let account = Machine { call: 0.01, ..Machine::new(pace) }.run([ONE, WINDOW, WARP], 5.0);
    assert!(account.seconds < 1.25 * 4.25, "{}", account.seconds);
}

#[test]
fn a_move_that_cannot_be_earned_back_is_not_made() {
    let costly = Machine { price: 0.5, ..Machine::new(hopeless_window) };
    assert_eq!(costly.run([ONE, WINDOW, WARP], 2.0).switches, []);
    assert!(costly.run([ONE, WINDOW, WARP], 200.0).seconds < 130.0);
    assert_eq!(Machine::new(hopeless_window).run([ONE, WINDOW, WARP], 0.01).switches, []);
}

#[test]
fn a_method_that_cannot_start_is_not_tried_again() {
    let machine = Machine { broken: Some(WARP), ..Machine::new(hopeless_window) };
    for methods in [[ONE, WARP, WINDOW], [ONE, WINDOW, WARP]] {
        let account = machine.run(methods, 100.0);
        assert_eq!(account.switches.iter().filter(|&&it| it == WARP).count(), 1);
        assert!(account.seconds < 102.0, "{}", account.seconds);
    }
}

#[test]
fn one_stall_does_not_decide_a_trial() {
    let mut trial = Trial::new(1e7, 0.001);
    let mut lap = |seconds, events| trial.hear(Lap { seconds, events, span: 1.0 }, false);
    assert!(lap(0.0005, 4e3).is_none());
    assert!(lap(0.02, 4e4).is_none());
    assert!(lap(0.002, 4e4).is_some_and(|verdict| verdict.has_won));
}
