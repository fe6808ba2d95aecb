//! Epochs, and strips of time that start from guesses.

use super::start;
use pdes_runtime::prelude::*;
use pdes_runtime::study::Run;
use pdes_runtime::{Checkpoint, ModelType, Protocol, Report, Stop};
use pdes_tests::{assert_mean, parameters, sequential};
use std::collections::VecDeque;
use std::ops::ControlFlow;

#[derive(Model)]
#[model(entities(Server), topology = Topology::single(), records(Left))]
struct Queue {
    #[param(default = 0.5)]
    load: f64,
    /// Whether the server counts its customers, and so never forgets its start.
    #[param(default = false)]
    counts: bool,
    /// The first departure from this time on fails.
    #[param(default = 1e9)]
    doom: f64,
    /// Whether a start after time 0 fails, or has events without end.
    #[param(default = false)]
    fragile: bool,
    #[param(default = false)]
    restless: bool,
    #[output(width = 1.0)]
    sojourn: Bins,
}

#[derive(Record)]
struct Left {
    after: f64,
}

#[derive(Entity)]
#[entity(model = Queue)]
struct Server {
    arrivals: VecDeque<f64>,
    #[observe(sum)]
    length: u32,
    served: u64,
}

#[handlers]
impl Server {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        assert!(!cx.model().fragile || cx.now() == 0.0);
        if cx.model().restless && cx.now() > 0.0 {
            cx.set_timer(Self::FIDGET, 1e-9);
        }
    }

    #[timer]
    fn fidget(&self, cx: &mut Context<Self>) {
        cx.set_timer(Self::FIDGET, 1e-9);
    }

    #[poisson(rate = model.load, writes(arrivals, length))]
    fn arrive(&mut self, cx: &mut Context<Self>) {
        self.arrivals.push_back(cx.now());
        self.length += 1;
        if self.length == 1 {
            cx.set_timer(Self::DEPART, cx.rng().exponential(1.0));
        }
    }

    #[timer(writes(arrivals, length, served))]
    fn depart(&mut self, cx: &mut Context<Self>) {
        assert!(cx.now() < cx.model().doom, "doomed");
        let after = cx.now() - self.arrivals.pop_front().unwrap();
        cx.add(cx.model().sojourn, after);
        cx.record(Left { after });
        self.length -= 1;
        self.served += u64::from(cx.model().counts);
        if self.length > 0 {
            cx.set_timer(Self::DEPART, cx.rng().exponential(1.0));
        }
    }
}

const UNTIL: f64 = 20_000.0;

fn strips(threads: usize) -> Options {
    Options::new().epoch(50.0).protocol(Protocol::TimeStrips).threads(threads)
}

/// The samples, the records and the end of a run that stops at the first sample from `stop` on.
fn history(settings: &str, options: &Options, stop: f64) -> (String, Option<Report>) {
    let (mut simulation, mut samples) =
        (start::<Queue>(settings, &options.clone().records(true)).unwrap(), Vec::new());
    let stopped = simulation.run_sampled(UNTIL, 37.0, |sample| {
        samples.push(format!("{sample:?}"));
        if sample.time() < stop { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let last = stopped.is_ok().then(|| simulation.entity::<Server>(0).unwrap().arrivals.clone());
    let report = stopped.and_then(|stop| simulation.report(stop));
    let end = report.as_ref().map(|it| (it.time, it.events, it.fingerprint));
    (format!("{samples:?} {:?} {last:?} {end:?}", simulation.take_records()), report.ok())
}

#[track_caller]
fn agrees(settings: &str, threads: usize, stop: f64) -> Option<Report> {
    let (found, report) = history(settings, &strips(threads), stop);
    assert!(
        found == history(settings, &sequential().epoch(50.0), stop).0,
        "{settings} on {threads}"
    );
    report
}

#[test]
fn strips_give_the_samples_and_records_of_sequential() {
    for (threads, stop) in [(2, UNTIL), (3, 12_345.0), (9, UNTIL)] {
        let report = agrees("", threads, stop).unwrap();
        assert!(report.figure("met") >= Some(2.0) && report.held_back.is_none(), "{report:?}");
    }
}

#[test]
fn a_fault_ends_the_run_where_it_would_and_that_of_a_guess_does_not() {
    assert!(agrees("doom=15000", 3, UNTIL).is_none());
    for settings in ["fragile=true", "restless=true"] {
        assert_eq!(agrees(settings, 3, UNTIL).unwrap().figure("met"), Some(0.0));
    }
}

#[test]
fn a_counter_keeps_the_strips_apart_and_is_named() {
    let held_back = agrees("counts=true", 2, UNTIL).unwrap().held_back.unwrap();
    assert!(held_back.contains("`Server::served`") && !held_back.contains("length"), "{held_back}");
}

#[test]
fn steady_estimates_are_those_of_sequential() {
    let outcome = |options: &Options| {
        let run = Run::new(ModelType::of::<Queue>(), &parameters(""), options);
        run.until(1e5).warmup(4e4).sample_every(900.0).keep_samples().run().unwrap()
    };
    let [expected, found] = [sequential().epoch(50.0), strips(2)].map(|options| outcome(&options));
    let shown =
        |it: &pdes_runtime::study::report::Outcome| format!("{:?} {:?}", it.steady, it.samples);
    assert!(shown(&found) == shown(&expected));
    assert!(found.report.figure("met") > Some(10.0), "{:?}", found.report);
}

#[test]
fn epochs_change_the_history_and_not_its_law() {
    let sojourn = |options: Options| {
        let mut simulation = start::<Queue>("", &options).unwrap();
        simulation.run_until(4000.0).unwrap();
        simulation.sample().unwrap()["sojourn"]
    };
    assert_ne!(sojourn(sequential()), sojourn(sequential().epoch(0.7)));
    let means: Vec<_> = (0..40).map(|seed| sojourn(sequential().epoch(0.7).seed(seed))).collect();
    assert_mean("the sojourn", means, 2.0, 0.05);
}

#[test]
fn a_checkpoint_keeps_the_epoch() {
    let path = format!("{}/epoch.checkpoint", env!("CARGO_TARGET_TMPDIR"));
    let mut whole = start::<Queue>("", &strips(2)).unwrap();
    whole.run_until(1025.0).unwrap();
    whole.save(&path).unwrap();
    let resume =
        |options| Checkpoint::read(&path).unwrap().resume(ModelType::of::<Queue>(), &options);
    let mut resumed = resume(sequential()).unwrap();
    assert_eq!(
        [resumed.run_until(3000.0), whole.run_until(3000.0)],
        [Ok(Stop::Until), Ok(Stop::Until)]
    );
    assert_eq!(resumed.fingerprint(), whole.fingerprint());
    assert!(resume(sequential().epoch(7.0)).unwrap_err().to_string().contains("an epoch of 50"));
}

#[test]
fn an_epoch_that_is_missing_or_absurd_is_refused() {
    let refusal = |options: Options| {
        start::<Queue>("", &options).and_then(|mut it| it.run_until(1e6)).unwrap_err().to_string()
    };
    assert!(refusal(Options::new().protocol(Protocol::TimeStrips)).contains("--epoch"));
    for epoch in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(refusal(Options::new().epoch(epoch)).contains("positive and finite"));
    }
    assert!(refusal(Options::new().epoch(1e-9)).contains("make them longer"));
}
