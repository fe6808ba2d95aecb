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

/// Types that cannot be overwritten field by field, or only in part.
mod awkward {
    use pdes_runtime::prelude::*;

    #[derive(Debug, Default, PartialEq, Data)]
    pub struct Unique(pub Vec<u8>);

    /// Its first field can be copied in place, and its second cannot be cloned at all.
    #[derive(Debug, Default, PartialEq, Data)]
    pub struct Keeper(pub String, pub Unique);

    impl Clone for Keeper {
        fn clone(&self) -> Self {
            Self(self.0.clone(), Unique(self.1.0.clone()))
        }
    }

    #[derive(Clone, Debug, Default, PartialEq, Data)]
    pub struct Skipping(#[serde(skip)] pub (), pub Vec<u8>);

    #[derive(Clone, Debug, Default, PartialEq, Data)]
    pub struct Chain(pub Option<Box<Chain>>);

    #[derive(Model)]
    #[model(entities(Shelf), topology = Topology::ring(3))]
    pub struct Attic {}

    #[derive(Debug, PartialEq, Entity)]
    #[entity(model = Attic)]
    pub struct Shelf {
        pub maybe: Option<Vec<u8>>,
        pub boxed: Box<[String]>,
        pub skipping: Skipping,
        pub chain: Chain,
        pub keeper: Keeper,
    }

    #[handlers]
    impl Shelf {}

    pub fn shelf(size: u8) -> Shelf {
        let (list, text) = (vec![size; size.into()], "x".repeat(size.into()));
        Shelf {
            maybe: (size > 0).then(|| list.clone()),
            boxed: vec![text.clone(); size.into()].into(),
            skipping: Skipping((), list.clone()),
            chain: (0..size).fold(Chain(None), |rest, _| Chain(Some(Box::new(rest)))),
            keeper: Keeper(text, Unique(list)),
        }
    }
}

#[test]
fn a_state_is_overwritten_whatever_its_types_and_its_old_shape() {
    use awkward::shelf;
    use pdes_runtime::__private::Anatomy;

    for (old, new) in (0..4).flat_map(|old| (0..4).map(move |new| (old, new))) {
        let mut copy = shelf(old);
        copy.copy_from(&shelf(new));
        assert_eq!(copy, shelf(new));

        let awkward::Shelf { maybe, boxed, skipping, chain, keeper } = shelf(new);
        let bytes = postcard::to_stdvec(&(maybe, boxed, skipping, chain, keeper)).unwrap();
        let mut read = shelf(old);
        assert!(read.read_over(&mut bytes.as_slice()));
        assert_eq!(read, shelf(new));
    }
}

/// Its bytes are not those of its fields.
#[derive(Clone, Debug, PartialEq, Data)]
#[serde(from = "String", into = "String")]
struct Shouted(String);

impl From<String> for Shouted {
    fn from(text: String) -> Self {
        Self(text.to_lowercase())
    }
}

impl From<Shouted> for String {
    fn from(Shouted(text): Shouted) -> Self {
        text.to_uppercase()
    }
}

#[derive(Clone, Debug, PartialEq, Data)]
enum Phrase {
    Pause,
    Word(Shouted),
    Group { parts: Vec<Phrase>, stress: u8 },
}

#[test]
fn a_derived_type_is_copied_and_read_over_any_other_variant() {
    use pdes_runtime::__private::Refill;

    let word = |text: &str| Phrase::Word(Shouted(text.into()));
    let group = |parts, stress| Phrase::Group { parts, stress };
    let phrases = [
        (Phrase::Pause, &[0][..]),
        (word("ab"), &[1, 2, b'A', b'B']),
        (group(vec![Phrase::Pause, word("c")], 7), &[2, 2, 0, 1, 1, b'C', 7]),
        (group(vec![group(vec![], 5)], 6), &[2, 1, 2, 0, 5, 6]),
    ];
    for (old, _) in &phrases {
        for &(ref new, mut bytes) in &phrases {
            let (mut copied, mut read) = (old.clone(), old.clone());
            assert!(Refill(&mut copied).copy_over(new) && Refill(&mut read).read_over(&mut bytes));
            assert_eq!((&copied, &read, bytes.len()), (new, new, 0));
        }
    }
}
