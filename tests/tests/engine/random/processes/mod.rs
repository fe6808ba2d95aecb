//! Random processes on every back end and across a checkpoint, against a reference of their own.

mod model;
mod reference;
mod script;

use super::{cases, history::compare, ways};
use crate::unless_stuck;
use pdes_runtime::{Cell, Checkpoint, ModelType, Options, Parameters, Random, Stop};
use pdes_tests::sequential;
use script::Script;

const UNTIL: u32 = 12;

/// Each host's lines, the fingerprint, and how many events were undone.
fn run(number: u64, way: &Options, resumes: bool) -> (Vec<Vec<(f64, String)>>, u64, u64) {
    let (model, way) = (ModelType::of::<model::Crowd>(), way.clone().records(true));
    let mut simulation = model.start(&Parameters::new().with("number", number), &way).unwrap();
    simulation.run_until((number % 7) as f64).unwrap();
    let mut rows = simulation.take_records();
    if resumes {
        let path = format!("{}/crowd-{number}.checkpoint", env!("CARGO_TARGET_TMPDIR"));
        simulation.save(&path).unwrap();
        simulation = Checkpoint::read(&path).unwrap().resume(model, &way).unwrap();
        std::fs::remove_file(path).unwrap();
    }
    simulation.run_until(UNTIL.into()).unwrap();
    rows.extend(simulation.take_records());
    let mut lines = vec![Vec::new(); Script(number).hosts() as usize];
    for row in rows {
        let [Cell::Text(line)] = &row.cells[..] else { unreachable!("a record is one text") };
        lines[row.entity.index()].push((row.time, line.clone()));
    }
    let report = simulation.report(Stop::Until).unwrap();
    (lines, report.fingerprint, report.executed - report.events)
}

#[test]
fn processes_that_share_interrupt_and_travel() {
    let (mut seen, mut undone) = (String::new(), 0);
    for number in cases(20) {
        let (expected, rng) =
            (reference::history(&Script(number), UNTIL), &mut Random::new(!number));
        let mut first = None;
        for (k, way) in [sequential()].into_iter().chain(ways(&Options::new(), rng)).enumerate() {
            let name =
                format!("case {number} on {:?} with {:?} threads", way.protocol, way.threads);
            let resumes = k > 0 && rng.chance(0.2);
            let (lines, fingerprint, redone) =
                unless_stuck(&name, move || run(number, &way, resumes));
            for (found, expected) in lines.iter().zip(&expected) {
                compare("line", found, expected).unwrap_or_else(|error| panic!("{name}: {error}"));
            }
            assert_eq!(fingerprint, *first.get_or_insert(fingerprint), "{name}");
            undone += redone;
        }
        seen.extend(expected.iter().flatten().map(|(_, line)| line.as_str()));
    }
    let is_rare = |outcome: &&str| seen.matches(*outcome).count() < 20;
    let rare = ["Granted", "Got", "TimedOut", "Signal", "Preempted"].into_iter().find(is_rare);
    assert!(
        cases(20).count() < 20 || (rare.is_none() && undone > 100),
        "the cases are too tame: {rare:?}"
    );
}
