//! Events that are too deep in a region to be saved, and what happens when one was wrong.

use super::start;
use pdes_runtime::prelude::*;
use pdes_runtime::{Backend, Graph, Partition, Protocol, Saving, Stop};

const LINKS: u32 = 400;
/// The last link of the first of two regions.
const LIGHTER: u32 = LINKS / 2 - 1;
const UNTIL: u32 = 400;
const SPARKS: [u32; 3] = [300, 320, 340];

/// A ring of links that tick once in each unit of time. A spark runs along it in no time.
#[derive(Model)]
#[model(entities(Link), topology = self.ring(), records(Scorched))]
struct Fuse {
    /// How many links a spark passes.
    #[param(default = 0)]
    reach: u32,
    #[param(default = false)]
    graph: bool,
    /// The link that fails at its 300th tick.
    #[param(default = LINKS)]
    faulty: u32,
    #[output]
    ticks: Tally,
}

impl Fuse {
    fn ring(&self) -> Topology {
        if !self.graph {
            return Topology::torus([LINKS]);
        }
        let mut graph = Graph::new(LINKS);
        (0..LINKS).for_each(|id| graph.arc(id, (id + 1) % LINKS, (), 0.0));
        graph.into()
    }
}

#[derive(Clone, Data)]
struct Spark(u32);

#[derive(Record)]
struct Scorched {
    ticks: u32,
}

#[derive(Entity)]
#[entity(model = Fuse)]
struct Link {
    ticks: u32,
    /// The ticks before each spark.
    burns: Vec<u32>,
}

#[handlers]
impl Link {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        cx.set_timer(Self::TICK, f64::from(cx.id().0 + 1) / 512.0);
    }

    #[timer(writes(ticks), calls(pass))]
    fn tick(&mut self, cx: &mut Context<Self>) {
        let (model, id) = (cx.model(), cx.id().0);
        self.ticks += 1;
        assert!((id, self.ticks) != (model.faulty, 300), "worn out");
        cx.count(model.ticks);
        cx.set_timer(Self::TICK, 1.0);
        if self.ticks.is_multiple_of(100) {
            cx.record(Scorched { ticks: self.ticks });
        }
        if id == LIGHTER && SPARKS.contains(&self.ticks) {
            self.pass(cx, model.reach);
        }
    }

    #[message(writes(burns), calls(pass))]
    fn burn(&mut self, cx: &mut Context<Self>, spark: Spark) {
        self.burns.push(self.ticks);
        self.pass(cx, spark.0);
    }

    #[helper(sends(Spark))]
    fn pass(&self, cx: &mut Context<Self>, links: u32) {
        if links > 0 {
            cx.send(EntityId((cx.id().0 + 1) % LINKS), 0.0, Spark(links - 1));
        }
    }
}

fn with(saving: Saving) -> Options {
    let options = Options::new().protocol(Protocol::Asynchronous).threads(2).records(true);
    let mut options = options.partition(Partition::blocks());
    options.tuning.saving = saving;
    options
}

/// Checks a whole run against the counts that it must give, and returns its savepoints and replays.
fn burn(reach: u32, graph: bool, saving: Saving) -> [Option<f64>; 2] {
    let mut fuse = start::<Fuse>(&format!("reach={reach} graph={graph}"), &with(saving)).unwrap();
    fuse.run_until(UNTIL.into()).unwrap();
    for (EntityId(id), link) in fuse.entities::<Link>() {
        // Links after the lighter tick after it.
        let is_reached = (LIGHTER + 1..=LIGHTER + reach).contains(&id);
        let burns = if is_reached { SPARKS.map(|tick| tick - 1).to_vec() } else { Vec::new() };
        assert_eq!((link.ticks, &link.burns), (UNTIL, &burns), "link {id}");
    }
    assert_eq!(fuse.take_records().len() as u32, LINKS * UNTIL / 100);
    assert_eq!(fuse.events(), u64::from(LINKS * UNTIL + 3 * reach));
    let report = fuse.report(Stop::Until).unwrap();
    assert_eq!(report.observables["ticks"], f64::from(LINKS * UNTIL));
    ["savepoints", "replays"].map(|key| report.figure(key))
}

#[test]
fn a_spark_that_goes_deep_or_not_leaves_the_counts_right() {
    for (reach, graph) in [(1, false), (1, true), (120, false), (120, true)] {
        burn(reach, graph, Saving::Adaptive);
        let [savepoints, _] = burn(reach, graph, Saving::Random);
        assert!(savepoints > Some(0.0), "{reach} {graph}");
    }
}

#[test]
fn a_replay_repeats_no_record_from_before_a_pause_and_loses_no_edit() {
    let outcome = |options: &Options| {
        let (mut fuse, mut records) = (start::<Fuse>("reach=120", options).unwrap(), Vec::new());
        for time in (5..=UNTIL).step_by(5) {
            fuse.run_until(time.into()).unwrap();
            records.extend(fuse.take_records());
            if time == 150 {
                fuse.edit(100, |link: &mut Link| link.ticks += 7).unwrap();
            }
        }
        let report = fuse.report(Stop::Until).unwrap();
        ((report.fingerprint, report.events, records), report.figure("replays"))
    };
    let (expected, _) = outcome(&Options::new().backend(Backend::Sequential).records(true));
    assert_eq!(outcome(&with(Saving::Adaptive)).0, expected);
    // Random saving replays phases that the seed chooses, whatever the threads happen to do.
    let (history, replays) = outcome(&with(Saving::Random));
    assert_eq!(history, expected);
    assert!(replays > Some(0.0));
}

#[test]
fn full_saving_copies_no_region() {
    assert_eq!(burn(120, false, Saving::Full), [None, None]);
}

#[test]
fn a_fault_among_unsaved_events_keeps_exactly_the_records_before_it() {
    for (faulty, saving) in [100, 300].into_iter().zip([Saving::Adaptive, Saving::Random]) {
        let outcome = |options: &Options| {
            let mut fuse = start::<Fuse>(&format!("faulty={faulty}"), options).unwrap();
            (fuse.run_until(UNTIL.into()).unwrap_err(), fuse.take_records())
        };
        let (error, records) = outcome(&with(saving));
        assert!(error.to_string().contains("worn out"), "{error}");
        assert_eq!(records.len() as u32, 2 * LINKS + faulty);
        assert_eq!(
            (error, records),
            outcome(&Options::new().backend(Backend::Sequential).records(true))
        );
    }
}
