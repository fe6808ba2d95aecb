//! The cellular network against Erlang's formula, the flux of mobiles, and its own books.

use pdes_runtime::{Options, Sample, Sampling};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, each_sampler, erlang_b, parameters, refusal, run,
    sequential,
};
use std::ops::ControlFlow;

/// The samples after warming up, and at the end.
fn span(settings: &str, options: &Options, until: f64) -> [Sample; 2] {
    let mut simulation = run("wireless", settings, options, 10.0);
    let warm = simulation.sample().unwrap();
    simulation.run_until(until).unwrap();
    [warm, simulation.sample().unwrap()]
}

fn gain([first, last]: &[Sample; 2], name: &str) -> f64 {
    last[name] - first[name]
}

#[test]
fn still_users_are_blocked_as_erlang_says() {
    let ways = each_sampler();
    // Each cell has 4 erlangs and 5 channels. A lone station hears nothing under Flexchan.
    let cases = [
        ("policy=fixed stations=9 mobiles=36 channels=20", 150.0),
        ("policy=flexchan stations=1 mobiles=4 channels=5 interval=5", 1200.0),
    ];
    for (way, (settings, until)) in ways.iter().flat_map(|way| cases.map(|case| (way, case))) {
        let blocking = |seed| {
            let span =
                span(&format!("{settings} speed=0 retries=0"), &way.clone().seed(seed), until);
            assert_eq!(span[1]["dropped"], 0.0);
            gain(&span, "blocked") / gain(&span, "offered")
        };
        assert_mean(settings, (0..16).map(blocking), erlang_b(4.0, 5), 0.003);
    }
}

/// Mobiles of density ρ and speed v cross a line 2ρv/π times for each unit of length and time.
#[test]
fn hand_offs_come_at_the_rate_of_the_flux_across_the_borders() {
    let (density, speed, borders) = (3.0, 1.5, 7.0);
    let settings = "policy=fixed stations=6 mobiles=18 channels=80 speed=1.5";
    let rate = |seed| gain(&span(settings, &sequential().seed(seed), 210.0), "handoffs") / 200.0;
    let flux = std::f64::consts::FRAC_2_PI * density * speed * borders;
    assert_mean("hand-offs", (0..16).map(rate), flux, 0.2);
}

#[test]
fn lazy_and_anticipatory_counts_agree_and_no_call_goes_missing() {
    for policy in ["fixed", "flexchan"] {
        let settings =
            format!("policy={policy} stations=12 mobiles=150 channels=16 speed=1 pause=0.2");
        let mut simulation = run("wireless", &settings, &sequential(), 0.0);
        let audit = |sample: &Sample| {
            assert_eq!(sample["trying"], sample["trying_scanned"]);
            let fates = ["completed", "abandoned", "dropped", "talking", "trying"];
            assert_eq!(fates.map(|name| sample[name]).iter().sum::<f64>(), sample["offered"]);
            ControlFlow::Continue(())
        };
        simulation.run_sampled(20.0, 0.1, audit).unwrap();
        let last = simulation.sample().unwrap();
        assert!(last["trying_mean"] > 5.0 && last["dropped"] > 0.0 && last["abandoned"] > 0.0);
    }
}

/// Two stations can both fill every channel only if their calls tolerate each other.
#[test]
fn interference_limits_what_flexchan_can_carry() {
    let completed = |threshold: f64| {
        let settings = format!("stations=2 mobiles=80 channels=4 speed=0 threshold={threshold}");
        span(&settings, &sequential(), 20.0)[1]["completed"]
    };
    let (tolerant, strict) = (completed(-100.0), completed(100.0));
    assert!(tolerant > 130.0 && strict < 0.7 * tolerant, "{tolerant}, {strict}");
}

#[test]
fn flexchan_segregates_the_channels_at_the_size_of_the_paper() {
    let mut simulation = run("wireless", "stations=100 mobiles=1000", &sequential(), 0.0);
    assert_eq!(simulation.sample().unwrap()["overlap"], 1.0);
    simulation.run_until(30.0).unwrap();
    let sample = simulation.sample().unwrap();
    // Unrelated rankings would share a quarter of their favourites.
    assert!(sample["overlap"] < 0.2 && sample["churn"] < 0.05, "{sample:?}");
    assert_eq!(
        run("wireless", "policy=fixed", &sequential(), 1.0).sample().unwrap()["overlap"],
        0.0
    );
}

#[test]
fn a_fixed_plan_needs_a_channel_for_each_share() {
    let error = refusal("wireless", &parameters("policy=fixed channels=3"));
    assert!(error.to_string().contains("`channels`: a fixed plan needs at least 4"));
}

#[test]
fn every_back_end_gives_one_history() {
    let settings = |policy| {
        parameters(&format!(
            "policy={policy} stations=12 mobiles=40 channels=8 speed=1 interval=0.4"
        ))
    };
    assert_one_history(
        bundled("wireless"),
        &settings("flexchan"),
        &Options::new(),
        2.0,
        &[1, 2, 3],
    );
    let rejection_free = Options::new().sampling(Sampling::RejectionFree);
    assert_one_history(bundled("wireless"), &settings("fixed"), &rejection_free, 1.0, &[8]);
}
