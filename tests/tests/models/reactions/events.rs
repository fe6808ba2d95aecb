//! SBML's events.

use super::writing::{event, reaction, sbml, species};
use super::{assert_law, assert_moments, assert_refused, outcome, parse, sample};
use pdes_tests::assert_mean;

/// A model with the species `X` and `Y`, both at 0, and these events.
fn with(events: &[&str]) -> String {
    sbml(&[&[&*species("X", 0), &*species("Y", 0)], events].concat())
}

fn at(file: &str, time: f64) -> Vec<f64> {
    outcome(&parse(file).unwrap(), 1, time)
}

#[test]
fn a_sample_shows_an_event_at_its_own_time() {
    let x = |trigger, time| {
        sample("moment.xml", &with(&[&event(trigger, "X=1", "")]), time).unwrap()["X"]
    };
    assert_eq!([25f64.next_down(), 25.0].map(|time| x("(geq time 25)", time)), [0.0, 1.0]);
    assert_eq!([25.0, 25f64.next_up()].map(|time| x("(gt time 25)", time)), [0.0, 1.0]);
    assert_eq!([2.9, 3.0].map(|time| x("(eq (minus 7 (times 2 time)) 1)", time)), [0.0, 1.0]);
    assert_eq!(x("(geq time 0)", 0.0), 1.0);
}

#[test]
fn an_event_can_set_its_own_next_time() {
    let file = with(&[&event("(geq (minus time Y) 24)", "X=(plus X 1);Y=time", "")]);
    assert_eq!(at(&file, 240.0), [10.0, 240.0]);
}

#[test]
fn a_trigger_that_was_already_true_does_not_fire() {
    let already = event("(geq time 0)", "X=1", "").replace(r#"Value="false""#, r#"Value="true""#);
    assert_eq!(at(&with(&[&already]), 9.0), [0.0, 0.0]);
}

#[test]
fn a_delay_keeps_or_drops_values_and_events_as_it_is_told() {
    let late = event("(eq Y 0)", "X=(plus Y 10)", "<delay>{2}</delay>");
    let x = |late: &str, time| at(&with(&[late, &event("(geq time 1)", "Y=5", "")]), time)[0];
    assert_eq!([x(&late, 1.9), x(&late, 2.0)], [0.0, 10.0]);
    assert_eq!(x(&late.replace(r#"Time="true""#, r#"Time="false""#), 2.0), 15.0);
    assert_eq!(x(&late.replace(r#"persistent="true""#, r#"persistent="false""#), 9.0), 0.0);
}

#[test]
fn priorities_order_events_and_ties_are_drawn() {
    let set = |value, priority| {
        event(
            "(geq time 1)",
            &format!("X={value}"),
            &format!("<priority>{{{priority}}}</priority>"),
        )
    };
    assert_eq!(at(&with(&[&set(1, 2), &set(2, 1), &set(3, 3)]), 1.0)[0], 2.0);
    let tied = parse(&with(&[&set(0, 1), &set(1, 1), &set(8, 1)])).unwrap();
    assert_mean("the last of three", (0..2000).map(|seed| outcome(&tied, seed, 1.0)[0]), 3.0, 0.1);
}

#[test]
fn assignments_are_simultaneous_and_cascade() {
    let (swap, follow) =
        (event("(geq time 1)", "X=(plus Y 1);Y=X", ""), event("(eq X 1)", "X=7", ""));
    assert_eq!(at(&with(&[&follow, &swap]), 1.0), [7.0, 0.0]);
}

#[test]
fn a_count_triggers_an_event_at_once() {
    let file = with(&[&reaction("r", "", "X", "3"), &event("(gt X 4)", "X=0", "")]);
    assert_law(&file, 2.0, 0, |x| vec![(if x == 4.0 { -4 } else { 1 }, 3.0)]);
}

#[test]
fn an_event_changes_a_rate() {
    let file = sbml(&[
        &species("X", 0),
        r#"<parameter id="k" value="0" constant="false"/>"#,
        &reaction("r", "", "X", "k"),
        &event("(geq time 3)", "k=4", ""),
    ]);
    assert_moments(&file, 5.0, 8.0, 8.0);
}

#[test]
fn what_cannot_be_exact_is_refused_or_a_fault() {
    let wave = with(&[&event("(gt (sin time) 0.5)", "X=1", "")]);
    assert_refused(&wave, "f:5: `event` has a trigger that is not linear in the time");
    let fault = |parts: &[&str]| sample("event.xml", &with(parts), 9.0).unwrap_err().to_string();
    let (up, down) = (event("(eq X 0)", "X=1", ""), event("(eq X 1)", "X=0", ""));
    assert!(fault(&[&up, &down]).contains("endless chain of events"));
    let half = event("(geq time 1)", "X=0.5", "");
    assert!(
        fault(&[&reaction("r", "X", "", "X"), &half])
            .contains(":6: `event` sets species `X` to 0.5")
    );
}
