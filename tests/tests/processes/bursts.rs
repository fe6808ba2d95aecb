//! A host that runs several events in one call has the history of one that runs them singly, as it
//! does in a traced run.

use crate::{Note, lines, note, options};
use pdes_runtime::prelude::*;
use pdes_runtime::{ModelType, Options, Tracing};

/// Now and then, a job does each thing that must end a burst.
#[derive(Model)]
#[model(entities(Bench), topology = Topology::ring(self.benches), records(Note))]
struct Works {
    #[param(default = 1)]
    benches: u32,
    #[param(default = f64::INFINITY, range = 0.0..=f64::INFINITY)]
    breaks: f64,
    #[output]
    busy: Gauge,
    #[output(width = 0.25)]
    wait: Bins,
}

#[derive(Clone, Data)]
struct Chore;

#[derive(Entity)]
#[entity(model = Works)]
struct Bench {
    #[init(Resource::new(2).report_busy(model.busy).report_waits(model.wait))]
    tools: Resource,
}

#[handlers]
impl Bench {
    #[process(start)]
    async fn door(&mut self, cx: &mut Context<Self>) {
        loop {
            // Half of the times are whole, and so tie.
            let time = cx.now() + cx.rng().exponential(0.5);
            let time = if cx.rng().chance(0.5) { time.ceil() } else { time };
            cx.hold_until(time).await;
            assert!(cx.now() < cx.model().breaks, "the door breaks");
            cx.spawn(Self::job());
        }
    }

    #[process(writes(tools), sends(Chore), schedules(Chore))]
    async fn job(&mut self, cx: &mut Context<Self>) {
        let Some(tool) = self.tools.request().within(1.0).await else { return };
        let delay = cx.rng().below(3) as f64;
        match cx.rng().below(30) {
            0 => cx.set_timer(Self::PLAIN, delay),
            1 => cx.set_timer(Self::KEYED.key(7), delay),
            2 => cx.schedule(delay, Chore),
            3 => cx.send(cx.neighbor(0), delay, Chore),
            4 => note!(cx, "noted"),
            _ => {}
        }
        let work = cx.rng().below(4) as f64;
        cx.hold(work).await;
        self.tools.release(tool);
    }

    #[timer]
    fn plain(&self, cx: &mut Context<Self>) {
        cx.spawn(Self::job());
    }

    #[timer]
    fn keyed(&self, cx: &mut Context<Self>, _key: u32) {
        cx.spawn(Self::job());
    }

    #[message]
    fn chore(&self, cx: &mut Context<Self>, _chore: Chore) {
        cx.spawn(Self::job());
    }
}

/// All that a run shows at each of several pauses.
fn history(parameters: &Parameters, options: &Options) -> Result<Vec<String>, String> {
    let mut simulation = ModelType::of::<Works>().start(parameters, options).unwrap();
    let mut shown = Vec::new();
    for until in [7.0, 100.5, 2000.0] {
        let stop = simulation.run_until(until).map_err(|error| error.to_string())?;
        let report = simulation.report(stop).unwrap();
        shown.push(format!("{} {} {:?}", report.events, report.fingerprint, report.observables));
        shown.extend(lines(simulation.take_records()));
    }
    Ok(shown)
}

#[test]
fn events_outputs_and_faults_keep_their_own_times() {
    for settings in ["benches=1", "benches=2", "breaks=50", "breaks=60", "benches=2 breaks=70"] {
        let parameters = pdes_tests::parameters(settings);
        let singly = history(&parameters, &options().tracing(Tracing::Events));
        assert_eq!(singly.is_err(), settings.contains("breaks"), "{singly:?}");
        assert_eq!(history(&parameters, &options()), singly, "{settings}");
    }
}

#[test]
fn the_report_speaks_of_the_processes_that_leave_no_lookahead() {
    let (parameters, options) = (Parameters::new().with("benches", 2), Options::new().threads(2));
    let mut simulation = ModelType::of::<Works>().start(&parameters, &options).unwrap();
    let stop = simulation.run_until(1.0).unwrap();
    let advice = simulation.report(stop).unwrap().held_back.unwrap();
    assert!(advice.starts_with("a process of `Bench` sends with no lookahead"), "{advice}");
}
