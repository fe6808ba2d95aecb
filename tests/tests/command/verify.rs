//! `verify` on sound models, and on models with hidden state.

use crate::{EXACT, Folder};
use serde_json::Value;

#[test]
fn sound_models_pass() {
    let folder = Folder::new();
    for backend in EXACT.into_iter().chain(["--backend dispenser", ""]) {
        let report = folder.report(&format!("verify relay {backend}"));
        assert_eq!((&report["events"], &report["difference"]), (&72.into(), &Value::Null));
        assert!(folder.text(&format!("verify voters {backend}")).contains("agree"));
    }
}

#[test]
fn hidden_state_is_found_at_its_first_event() {
    let folder = Folder::new();
    for backend in EXACT.into_iter().chain(["--backend dispenser"]) {
        for vice in ["static", "hash-order", "own-generator"] {
            let (out, _) =
                folder.ends(1, &format!("verify relay {backend} --set vice={vice} --json"));
            let difference = &serde_json::from_str::<Value>(&out).unwrap()["difference"];
            let (expected, found) = (&difference["expected"], &difference["found"]);
            for event in [expected, found] {
                assert_eq!((&event["time"], &event["entity"]), (&3.0.into(), &2.into()), "{out}");
                assert!(event["handler"].as_str().unwrap().ends_with("pass"));
            }
            assert_ne!(expected["state"], found["state"]);
        }
    }
    let (out, _) = folder.ends(1, "verify relay --set vice=static");
    assert!(
        out.contains("time 3") && out.contains("entity 2") && out.matches("\"mark\"").count() == 2,
        "{out}"
    );
}

#[test]
fn an_endless_run_is_compared_until_it_is_exhausted() {
    // The voters come to agree, but their attempts go on for ever.
    assert!(Folder::new().text("verify voters --set size=2 --until inf").contains("agree on all"));
}
