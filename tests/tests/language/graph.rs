//! The dependency graph says what the declarations say.

use crate::depot::Depot;
use pdes_runtime::__private::{Access, Clock, Fields, Handler, HandlerId, Program, Trigger};
use pdes_runtime::prelude::*;

pub const TANK: usize = 0;
const PUMP: usize = 1;

pub fn id(kind: usize, name: &str) -> HandlerId {
    let index = Depot::KINDS[kind].handlers.iter().position(|it| it.name == name).unwrap();
    HandlerId { kind, index }
}

fn handler(kind: usize, name: &str) -> Handler {
    Depot::KINDS[kind].handlers[id(kind, name).index]
}

fn clock(name: &str) -> Clock {
    let Trigger::Poisson(clock) = handler(PUMP, name).trigger else { panic!("not a clock") };
    clock
}

fn output(name: &str) -> usize {
    Depot::OUTPUTS.iter().position(|it| it.name == name).unwrap()
}

fn names(kind: usize, set: Fields) -> Vec<&'static str> {
    let fields = Depot::KINDS[kind].fields.iter().enumerate();
    fields.filter(|(k, _)| set.0 >> k & 1 == 1).map(|(_, field)| field.name).collect()
}

fn accessed(accesses: &[Access]) -> Vec<(usize, Vec<&'static str>)> {
    accesses.iter().map(|it| (it.kind, names(it.kind, it.fields))).collect()
}

#[test]
fn kinds_and_fields_are_listed_in_order() {
    let fields = |kind: usize| Depot::KINDS[kind].fields.iter().map(|it| (it.type_name, it.shared));
    assert!(Depot::KINDS.iter().map(|kind| kind.name).eq(["Tank", "Pump"]));
    assert!(fields(TANK).eq([("u32", true), ("bool", false), ("Vec<u32>", true)]));
    let depot = Depot::new(&Parameters::new()).unwrap();
    assert_eq!([0, 1, 3].map(|id| depot.kind_at(EntityId(id))), [TANK, PUMP, PUMP]);
}

#[test]
fn a_message_handler_carries_its_declarations() {
    let ask = handler(TANK, "ask");
    assert!(matches!(ask.trigger, Trigger::Message { message: "Request", guarded: true }));
    assert_eq!((ask.priority, ask.promises, ask.retires), (5, true, false));
    assert_eq!((ask.sends, ask.sets), (&["Delivery"][..], &["rest"][..]));
    assert_eq!(ask.outputs, ["Refill", "wait"]);
    assert!(ask.reads.is_empty() && ask.joint.is_empty());
    assert_eq!(handler(TANK, "open").schedules, ["Close"]);
    assert!(handler(TANK, "close").retires && handler(PUMP, "fill").retires);
}

#[test]
fn a_caller_takes_on_the_declarations_of_its_helpers() {
    let sell = handler(PUMP, "sell");
    assert_eq!(names(PUMP, sell.writes), ["level", "asked"]);
    assert_eq!(accessed(sell.reads), [(TANK, vec!["reserve"])]);
    assert_eq!(sell.sends, ["Request"]);
}

#[test]
fn a_rate_depends_on_the_fields_that_it_uses() {
    for name in ["sell", "leak", "balance"] {
        assert_eq!(names(PUMP, clock(name).own), ["level"]);
    }
    assert!(clock("sell").classes && !clock("leak").classes && clock("balance").classes);
    assert!(clock("balance").per_edge && !clock("sell").per_edge);
    assert_eq!(accessed(clock("balance").neighbors), [(PUMP, vec!["level"])]);
    assert_eq!(accessed(handler(PUMP, "balance").joint), [(PUMP, vec!["level"])]);
    assert_eq!(handler(PUMP, "leak").writes, Fields::ALL);
}

#[test]
fn a_change_handler_lists_what_it_watches() {
    let Trigger::Change { own, neighbors } = handler(PUMP, "notice").trigger else {
        panic!("not a change handler")
    };
    assert_eq!(names(PUMP, own), ["level"]);
    assert_eq!(accessed(neighbors), [(TANK, vec!["reserve", "log"])]);
}

#[test]
fn bounds_and_lookaheads_follow_the_parameters() {
    let depot = Depot::new(&Parameters::new().with("demand", 3)).unwrap();
    let bounds = ["sell", "leak", "balance"].map(|name| depot.bound(id(PUMP, name)));
    assert_eq!(bounds, [Some(3.0), None, Some(2.0)]);
    let lookaheads = ["ask", "rest", "close"].map(|name| depot.lookahead(id(TANK, name)));
    assert_eq!(lookaheads, [1.5, 0.0, 1.0]);
    assert_eq!((depot.until(), depot.sampling()), (6.0, Sampling::RejectionFree));
}

#[test]
fn observables_come_from_the_kinds_and_then_the_model() {
    let scanned = ["reserve", "fullest", "level", "levels", "waiting"];
    let kept = ["sold", "asking", "wait", "stock"];
    assert!(Depot::OUTPUTS.iter().map(|it| it.name).eq(scanned.into_iter().chain(kept)));
    assert!(Depot::OUTPUTS.iter().all(|it| it.hidden == (it.name == "reserve")));
    assert_eq!(Depot::OUTPUTS[output("level")].doc, "Fuel in the pumps.");
    let depot = Depot::new(&Parameters::new()).unwrap();
    assert_eq!(["levels", "wait"].map(|name| depot.bin_width(output(name))), [1.0, 0.5]);
}

#[test]
fn a_model_has_its_name_and_its_doc_comment() {
    assert_eq!(Depot::NAME, "fuel-depot");
    assert_eq!(Depot::DOC, "Pumps around one tank.\n\nThe tank fills the pumps when they ask.");
}
