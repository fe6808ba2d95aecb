//! The `reactions` model, and through it the library and its readers.

mod events;
mod net;
mod sbml;
mod writing;

use crate::scratch::with_file;
use pdes_runtime::input::Text;
use pdes_runtime::reactions::{Mixture, ReactionNetwork};
use pdes_runtime::{Backend, Checkpoint, ErrorKind, Options, Parameters, Random, Sample, Stop};
use pdes_tests::{
    assert_mean, assert_one_history, bundled, expectation, master_equation, parameters, refusal,
    run, sequential,
};
use writing::{event, net, reaction, sbml, species};

fn parse(file: &str) -> pdes_runtime::Result<ReactionNetwork> {
    ReactionNetwork::parse(&Text::new("f", file))
}

/// Checks that a file is refused with a message that starts with `expected`.
#[track_caller]
fn assert_refused(file: &str, expected: &str) {
    let error = parse(file).map(drop).expect_err(expected);
    assert!(error.to_string().starts_with(expected), "expected: {expected}\n   found: {error}");
    assert_eq!(error.kind(), ErrorKind::Input);
}

/// The observables of one run of the library alone.
fn outcome(network: &ReactionNetwork, seed: u64, until: f64) -> Vec<f64> {
    let rng = &mut Random::new(seed);
    let mut mixture = Mixture::new(network, rng);
    while mixture.due() < until {
        mixture.step(network, rng);
    }
    mixture.observe(network, until).collect()
}

/// Checks the mean and the variance of the first observable.
#[track_caller]
fn assert_moments(file: &str, until: f64, mean: f64, variance: f64) {
    const RUNS: u64 = 4000;
    let network = parse(file).unwrap();
    let values: Vec<_> = (0..RUNS).map(|seed| outcome(&network, seed, until)[0]).collect();
    assert_mean("mean", values.iter().copied(), mean, variance.sqrt() / 50.0);
    assert_mean("variance", values.iter().map(|it| (it - mean).powi(2)), variance, variance / 20.0);
}

/// The same against the master equation of one count.
#[track_caller]
fn assert_law(file: &str, until: f64, start: i32, jumps: impl Fn(f64) -> Vec<(i32, f64)>) {
    let moves = |&x: &i32| jumps(x.into()).into_iter().map(|(by, rate)| (x + by, rate)).collect();
    let law = master_equation(start, moves, until);
    let mean = expectation(&law, |&x| x.into());
    assert_moments(file, until, mean, expectation(&law, |&x| (f64::from(x) - mean).powi(2)));
}

/// The model's sample at `until`. No two tests may use one `name`.
fn sample(name: &str, file: &str, until: f64) -> pdes_runtime::Result<Sample> {
    let mut simulation =
        bundled("reactions").start(&with_file("", "file", name, file), &sequential())?;
    simulation.run_until(until)?;
    simulation.sample()
}

#[test]
fn the_built_in_gene_has_its_exact_means() {
    // The gene is on for (1 − exp(−0.4 t)) / 4 of the runs, and each mRNA lives for a time of 1.
    let time: f64 = 3.0;
    let mrna = 2.0 * (1.0 - (-time).exp() - ((-0.4 * time).exp() - (-time).exp()) / 0.6);
    let sample = |seed| run("reactions", "", &sequential().seed(seed), time).sample().unwrap();
    let samples: Vec<_> = (0..2000).map(sample).collect();
    assert_mean("mrna", samples.iter().map(|it| it["mrna"]), mrna, 0.06);
    assert!(samples.iter().all(|it| it["silent"] + it["active"] == 1.0));
}

#[test]
fn values_replace_the_files_own() {
    let mut simulation = run("reactions", "values=on=0,protein=40", &sequential(), 0.0);
    assert_eq!(simulation.sample().unwrap()["protein"], 40.0);
    assert_eq!(simulation.run_until(f64::INFINITY).unwrap(), Stop::Exhausted);
    assert_eq!((simulation.events(), simulation.sample().unwrap()["protein"]), (40, 0.0));
    let error = |settings| refusal("reactions", &parameters(settings)).to_string();
    assert!(error("values=mrna_dekay=1").ends_with("did you mean `mrna_decay`?"));
    assert!(error("values=on").ends_with("`on` is not `NAME=NUMBER`"));
}

#[test]
fn a_last_molecule_with_no_partner_leaves_the_run_exhausted() {
    let file = with_file("", "file", "odd.net", &net("", "A 7\nB 0", "1,1 2 1", ""));
    let mut simulation = bundled("reactions").start(&file, &Options::new()).unwrap();
    assert_eq!(simulation.run_until(f64::INFINITY).unwrap(), Stop::Exhausted);
    let sample = simulation.sample().unwrap();
    assert_eq!(sample.iter().collect::<Vec<_>>(), [("A", 1.0), ("B", 3.0)]);
}

#[test]
fn molecules_added_from_outside_react() {
    let network = parse(&net("", "A 0", "1 0 1", "")).unwrap();
    let a = network.species("A").unwrap();
    let left = |seed| {
        let rng = &mut Random::new(seed);
        let mut mixture = Mixture::new(&network, rng);
        mixture.add(&network, a, 20, 5.0, rng);
        while mixture.due() < 6.0 {
            mixture.step(&network, rng);
        }
        mixture.count(a) as f64
    };
    assert_mean("A", (0..1000).map(left), 20.0 / 1f64.exp(), 0.08);
}

#[test]
fn a_rate_or_a_count_that_cannot_be_is_a_fault_with_its_line() {
    for (parts, expected) in [
        (reaction("leak", "X", "", "3"), ":4: reaction `leak` takes species `X` to -1"),
        (reaction("r", "", "X", "(minus 2.5 X)"), ":4: reaction `r` has the rate -0.5"),
        (reaction("r", "", "X", "(minus 1 time)"), ":4: reaction `r` has the rate -"),
        (reaction("r", "", "X", "(divide 1 (minus X 1))"), ":4: reaction `r` has the rate inf"),
        (reaction("r", "", "X", "(power X 30)"), "its steps are too short to move the time"),
    ] {
        let error = sample("fault.xml", &sbml(&[&species("X", 1), &parts]), 99.0).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
        assert_eq!(error.kind(), ErrorKind::Fault);
    }
}

/// A network with each kind of law, and with events that are pending most of the time.
fn eventful(name: &str) -> Parameters {
    let dose = event("(gt X 6)", "X=(floor (divide X 2))", r#"<delay>{0.7}</delay>"#);
    let file = sbml(&[
        &species("X", 3),
        &reaction("make", "", "X", "(times 9 (plus 1 (sin time)))"),
        &reaction("pair", "X X", "", "(times 0.05 X (minus X 1))"),
        &reaction("clear", "X", "", "(divide (times 4 X) (plus 3 X))"),
        &dose,
    ]);
    with_file("", "file", name, &file)
}

#[test]
fn one_history() {
    let model = bundled("reactions");
    assert_one_history(model, &eventful("history.xml"), &Options::new(), 20.0, &[1, 2]);
    assert_one_history(model, &Parameters::new(), &Options::new(), 20.0, &[3]);
}

#[test]
fn a_checkpoint_continues_the_history_on_any_back_end() {
    let (model, path) = (bundled("reactions"), crate::scratch::file("reactions.ckpt", ""));
    let mut whole = model.start(&eventful("saved.xml"), &sequential()).unwrap();
    whole.run_until(8.0).unwrap();
    whole.save(&path).unwrap();
    whole.run_until(30.0).unwrap();
    for backend in
        [Backend::Sequential, Backend::Dispenser, Backend::Conservative, Backend::Relaxation]
    {
        let options = Options::new().backend(backend);
        let mut resumed = Checkpoint::read(&path).unwrap().resume(model, &options).unwrap();
        resumed.run_until(30.0).unwrap();
        assert_eq!(resumed.sample().unwrap(), whole.sample().unwrap(), "{backend}");
        assert_eq!(resumed.events(), whole.events(), "{backend}");
    }
}
