//! States and messages in both a named and a compact format.

use crate::depot::{Depot, Pump, Tank};
use crate::graph;
use pdes_runtime::__private::Program;
use pdes_runtime::prelude::*;

type State = <Depot as Program>::State;
type Message = <Depot as Program>::Message;

const TANK: &str = r#"{"Tank":{"reserve":7,"busy":true,"log":[1,2]}}"#;
const PUMP: &str = r#"{"Pump":{"shut":false,"level":3,"asked":0.5,"seen":9}}"#;

fn load(json: &str) -> serde_json::Result<State> {
    Depot::load(&mut serde_json::Deserializer::from_str(json))
}

fn store(state: &State) -> String {
    Depot::store(state, serde_json::value::Serializer).unwrap().to_string()
}

#[test]
fn a_state_comes_back_from_either_format() {
    for json in [TANK, PUMP] {
        let bytes = postcard::to_stdvec(&load(json).unwrap()).unwrap();
        assert_eq!(store(&postcard::from_bytes(&bytes).unwrap()), json);
        for end in 0..bytes.len() {
            assert!(postcard::from_bytes::<State>(&bytes[..end]).is_err());
        }
    }
}

#[test]
fn an_unknown_kind_or_field_is_refused() {
    assert!(postcard::from_bytes::<State>(&[2, 0, 0, 0]).is_err());
    assert!(load(&TANK.replace("Tank", "Tonk")).is_err());
    assert!(load(&TANK.replace("busy", "idle")).is_err());
}

#[test]
fn copies_and_typed_access_keep_to_the_kind() {
    let (tank, mut other) = (load(TANK).unwrap(), load(PUMP).unwrap());
    assert!(Tank::of(&other).is_none());
    Pump::of_mut(&mut other).unwrap().level = 4;
    assert_eq!(store(&Depot::duplicate(&other)), PUMP.replace('3', "4"));
    Depot::copy(&tank, &mut other);
    assert_eq!(store(&other), TANK);
}

#[test]
fn the_shared_part_holds_only_shared_fields() {
    let mut shared = Depot::shared(&load(TANK).unwrap());
    assert_eq!(serde_json::to_string(&shared).unwrap(), r#"{"Tank":{"reserve":7,"log":[1,2]}}"#);
    let mut other = load(r#"{"Tank":{"reserve":7,"busy":false,"log":[]}}"#).unwrap();
    let digests = |state: &State| [0, 2].map(|field| Depot::digest_field(state, field));
    let [reserve, log] = digests(&other);
    Depot::swap_shared(&mut other, &mut shared);
    assert_eq!(store(&other), TANK.replace("true", "false"));
    let [new_reserve, new_log] = digests(&other);
    assert_eq!(new_reserve, reserve);
    assert_ne!(new_log, log);
}

#[test]
fn a_message_knows_its_handler_and_its_guard() {
    let ask: Message = serde_json::from_str(r#"{"Tank":{"ask":{"from":2,"since":1.0}}}"#).unwrap();
    let ask: Message = postcard::from_bytes(&postcard::to_stdvec(&ask).unwrap()).unwrap();
    assert_eq!(Depot::receiver(&ask), graph::id(graph::TANK, "ask"));
    let depot = Depot::new(&Parameters::new()).unwrap();
    assert!(!depot.accepts(&ask, &load(TANK).unwrap()));
    assert!(depot.accepts(&ask, &load(&TANK.replace("true", "false")).unwrap()));
}
