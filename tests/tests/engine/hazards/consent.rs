//! Nothing speculates unless the model or its user has agreed to it.

use crate::unless_stuck;
use pdes_runtime::prelude::*;
use pdes_runtime::study::{Forecast, Verify};
use pdes_runtime::{Backend, ModelType, Options, Protocol, Report};
use pdes_tests::{bundled, parameters, switching};

/// Each tick spends a credit that a neighbour sent half a tick before, so a tick finds none only
/// on a state that never commits.
#[derive(Model)]
#[model(entities(Spender), topology = Topology::ring(self.size))]
struct Credits {
    #[param(default = 2048)]
    size: u32,
    #[output]
    ticks: Tally,
}

#[derive(Clone, Data)]
struct Credit;

#[derive(Entity)]
#[entity(model = Credits)]
struct Spender {
    #[init(1)]
    credits: u32,
}

#[handlers]
impl Spender {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        cx.set_timer(Self::TICK, 1.0);
    }

    #[message(writes(credits))]
    fn receive(&mut self, _credit: Credit) {
        self.credits += 1;
    }

    #[timer(writes(credits), sends(Credit))]
    fn tick(&mut self, cx: &mut Context<Self>) {
        while std::hint::black_box(self.credits) == 0 {
            std::thread::park();
        }
        self.credits -= 1;
        cx.count(cx.model().ticks);
        cx.send(cx.neighbor(1), 0.5, Credit);
        cx.set_timer(Self::TICK, 1.0);
    }
}

const CREDITS: ModelType = ModelType::of::<Credits>();

fn report(model: ModelType, settings: &'static str, options: Options, until: f64) -> Report {
    unless_stuck(model.name(), move || {
        let mut simulation = model.start(&parameters(settings), &options).unwrap();
        let stop = simulation.run_until(until).unwrap();
        simulation.report(stop).unwrap()
    })
}

#[test]
fn a_model_that_would_hang_on_a_speculative_state_runs_right_by_default() {
    let two = Options::new().threads(2);
    let ways = [
        (Options::new(), "size=2048", 2048.0, None),
        (switching(&Options::new()), "size=8", 8.0, None),
        (two.clone(), "size=8", 8.0, None),
        (two.backend(Backend::Conservative), "size=8", 8.0, Some(Protocol::Window)),
    ];
    for (options, settings, size, protocol) in ways {
        let report = report(CREDITS, settings, options, 10.25);
        assert_eq!((report.protocol, report.observables["ticks"]), (protocol, 10.0 * size));
    }
}

#[test]
fn the_report_says_how_to_allow_speculation_where_it_would_help() {
    let held_back = |threads| report(CREDITS, "", Options::new().threads(threads), 0.5).held_back;
    let advice = held_back(2).unwrap();
    assert!(advice.contains("`Spender::tick`"), "{advice}");
    assert!(advice.contains("#[model(speculation_safe)]"), "{advice}");
    assert_eq!(held_back(1), None);
}

#[test]
fn a_declaration_or_a_name_allows_speculation() {
    let two = Options::new().threads(2);
    let protocol = |model, settings, options| report(model, settings, options, 0.5).protocol;
    let (declared, settings) = (bundled("exclusion"), "size=16 particles=8");
    assert_eq!(protocol(declared, settings, two.clone()), Some(Protocol::Asynchronous));
    let conservative = two.clone().backend(Backend::Conservative);
    assert_eq!(protocol(declared, settings, conservative), Some(Protocol::BorderZone));

    // These runs end before the first tick.
    let relaxation = two.clone().backend(Backend::Relaxation);
    assert_eq!(protocol(CREDITS, "", relaxation), Some(Protocol::Asynchronous));
    assert_eq!(
        protocol(CREDITS, "", two.protocol(Protocol::BorderZone)),
        Some(Protocol::BorderZone)
    );
}

#[test]
fn every_bundled_model_may_speculate() {
    for model in pdes_models::MODELS {
        let report = report(*model, "", Options::new().threads(2), 0.0);
        let is_one_entity = ["queue", "reactions"].contains(&model.name());
        let reason = is_one_entity.then_some("there are more workers than entities");
        assert_eq!((report.threads, report.held_back.as_deref()), (2, reason), "{}", model.name());
    }
}

#[test]
fn verify_uses_two_workers_without_speculating() {
    let verify = Verify::new(CREDITS, &parameters("size=8"), &Options::new()).until(5.25);
    let report = unless_stuck("verify", move || verify.run().unwrap());
    assert_eq!((report.protocol, report.threads), (Some(Protocol::Window), 2));
    assert!(report.difference.is_none());
}

#[test]
fn a_forecast_compares_only_what_does_not_speculate() {
    let has_two_cores = std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
    let forecast = Forecast::new(CREDITS, &parameters("size=8"), &Options::new());
    let forecast = forecast.until(5.25).processors([2]).g(1e-8).l(1e-6).compare(has_two_cores);
    let report = unless_stuck("forecast", move || forecast.run().unwrap());
    let row = &report.scaling[0];
    assert_eq!(row.conservative.protocol, Protocol::Window);
    assert_eq!(row.conservative.measured.is_some(), has_two_cores);
    assert_eq!(row.relaxation.measured, None);
}

#[test]
fn a_forecast_recommends_only_what_auto_may_use() {
    let forecast = Forecast::new(CREDITS, &parameters("size=2048"), &Options::new());
    let forecast = forecast.until(10.25).processors([2]).event_cost(1.0).g(0.0).l(100.0);
    let report = forecast.run().unwrap();
    assert!(report.scaling[0].relaxation.speedup > 1.1, "{report:?}");
    assert_eq!(report.recommended.processors, 1);
    assert!(report.held_back.unwrap().contains("speculation_safe"));
}
