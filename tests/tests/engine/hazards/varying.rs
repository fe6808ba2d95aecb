//! Rates that vary in time, under each way of bounding them.

use pdes_runtime::prelude::*;
use pdes_tests::{assert_mean, parameters, sequential};

#[derive(Clone, Copy, PartialEq, Choice)]
enum Form {
    Wave,
    Stretches,
    Daily,
    Pulse,
    Over,
}

#[derive(Model)]
#[model(entities(Source), topology = Topology::ring(40))]
struct Sources {
    #[param(default = Form::Wave)]
    form: Form,
    #[table(Schedule::new([(0.0, 0.0), (1.0, 4.0), (1.5, 1.0)])?.every(2.0)?)]
    daily: Schedule,
    #[table(Schedule::new([(0.0, false), (50.0, true), (51.0, false)])?)]
    pulse: Schedule<bool>,
    #[output]
    fired: Tally,
}

#[derive(Entity)]
#[entity(model = Sources)]
struct Source {
    #[init(3.0)]
    strength: f64,
}

#[handlers]
impl Source {
    #[poisson(when = model.form == Form::Wave, rate = 1.0 + now.sin(), bound = 2.0)]
    fn wave(&self, cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[poisson(when = model.form == Form::Stretches, rate = self.strength * now * now, stretch = 0.05, bound = self.strength * to * to)]
    fn grow(&self, cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[poisson(when = model.form == Form::Daily, rate = model.daily.at(now), steps(model.daily))]
    fn daily(&self, cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[poisson(when = model.form == Form::Pulse, rate = f64::from(model.pulse.at(now)), steps(model.pulse))]
    fn pulse(&self, cx: &mut Context<Self>) {
        cx.count(cx.model().fired);
    }

    #[poisson(when = model.form == Form::Over, rate = now, bound = 5.0)]
    fn over(&self) {}
}

fn start(form: &str, options: &Options) -> Simulation<Sources> {
    Simulation::new(Sources::new(&parameters(&format!("form={form}"))).unwrap(), options).unwrap()
}

fn ways() -> [Options; 2] {
    [sequential(), Options::new().backend(Backend::Dispenser)]
}

#[test]
fn the_mean_count_is_the_integral_of_the_rate() {
    for (form, until, integral) in [
        ("wave", 2.0, 3.0 - 2f64.cos()),
        ("stretches", 1.5, 3.375),
        ("daily", 3.25, 3.5),
        ("pulse", 60.0, 1.0),
    ] {
        for options in ways() {
            let count = |seed| {
                let mut simulation = start(form, &options.clone().seed(seed));
                simulation.run_until(until).unwrap();
                simulation.sample().unwrap()["fired"] / 40.0
            };
            assert_mean(form, (0..60).map(count), integral, 0.05);
        }
    }
}

#[test]
fn a_run_is_exhausted_only_after_the_last_step_of_its_schedule() {
    for options in ways() {
        let mut simulation = start("pulse", &options);
        assert_ne!(simulation.run_until(49.0).unwrap(), Stop::Exhausted);
        assert_eq!(simulation.run_until(60.0).unwrap(), Stop::Exhausted);
    }
}

#[test]
fn a_rate_over_its_bound_names_the_handler_and_the_time() {
    for options in ways() {
        let mut simulation = start("over", &options);
        simulation.run_until(5.0).unwrap();
        let error = simulation.run_until(9.0).unwrap_err().to_string();
        assert!(error.contains("handler `Source::over`, time 5.0"), "{error}");
        assert!(error.contains("is over its bound 5.0"), "{error}");
    }
}
