//! Processes, resources and keyed timers, in small scenes whose outcomes are worked out by hand.

#![allow(clippy::float_cmp, reason = "these values are exact")]

mod bursts;
mod control;
mod generic;
mod sharing;
mod timers;

use pdes_runtime::{Cell, Checkpoint, Model, ModelType, Options, Parameters, Record, Row, Stop};
use pdes_tests::sequential;

/// What a scene writes down.
#[derive(Record)]
pub struct Note {
    text: String,
}

macro_rules! note {
    ($cx:ident, $($format:tt)*) => { $cx.record($crate::Note { text: format!($($format)*) }) };
}
use note;

fn options() -> Options {
    sequential().records(true)
}

fn lines(rows: Vec<Row>) -> Vec<String> {
    let line = |row: Row| match &row.cells[..] {
        [Cell::Text(text)] => format!("{} {text}", row.time),
        _ => unreachable!("a note is one text"),
    };
    rows.into_iter().map(line).collect()
}

/// The scene's notes, each after its time, and then its warnings; or its error.
fn play<M: Model>(scene: &str) -> Result<Vec<String>, String> {
    let played = || {
        let parameters = Parameters::new().with("scene", scene);
        let mut simulation = ModelType::of::<M>().start(&parameters, &options())?;
        assert_eq!(simulation.run_until(1e6)?, Stop::Exhausted);
        Ok([lines(simulation.take_records()), simulation.report(Stop::Exhausted)?.warnings]
            .concat())
    };
    played().map_err(|error: pdes_runtime::Error| error.to_string())
}

/// Asserts what a scene notes, and that it notes the same if it is saved and resumed at time 1.5.
#[track_caller]
fn assert_scene<M: Model>(scene: &str, expected: &[&str]) {
    assert_eq!(play::<M>(scene).unwrap(), expected);
    let (model, path) = (ModelType::of::<M>(), env!("CARGO_TARGET_TMPDIR"));
    let path = format!("{path}/scene-{}-{scene}.checkpoint", model.name());
    let mut first = model.start(&Parameters::new().with("scene", scene), &options()).unwrap();
    first.run_until(1.5).unwrap();
    first.save(&path).unwrap();
    let mut second = Checkpoint::read(&path).unwrap().resume(model, &options()).unwrap();
    second.run_until(1e6).unwrap();
    let notes = lines([first.take_records(), second.take_records()].concat());
    assert_eq!([notes, second.report(Stop::Exhausted).unwrap().warnings].concat(), expected);
}

#[track_caller]
fn assert_error<M: Model>(scene: &str, expected: &str) {
    let error = play::<M>(scene).unwrap_err();
    assert!(error.contains(expected), "{error}");
}
