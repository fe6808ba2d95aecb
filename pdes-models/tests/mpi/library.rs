//! MPI from Rust. This test program starts itself under `mpirun`, to run the one ignored test.

use crate::job::Folder;
use pdes_runtime::prelude::*;
use pdes_runtime::study::Ensemble;
use pdes_runtime::{AnySimulation, Backend, ErrorKind, ModelType, Mpi, Parameters};
use serde::{Deserialize, Deserializer, Serialize};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Six stations pass parcels around.
#[derive(Model)]
#[model(entities(Station), topology = Topology::complete(6))]
struct Relay {
    #[param(default = 1)]
    bytes: usize,
    /// The station that drops its second parcel.
    #[param]
    clumsy: Option<usize>,
    /// Whether the last rank's parcels cannot be decoded, which fails a worker and not the model.
    #[param(default = false)]
    garbled: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Label(#[serde(deserialize_with = "legible")] bool);

fn legible<'de, D: Deserializer<'de>>(source: D) -> Result<bool, D::Error> {
    if bool::deserialize(source)? { Ok(true) } else { Err(serde::de::Error::custom("smudged")) }
}

#[derive(Clone, Data)]
struct Parcel {
    label: Label,
    contents: String,
}

#[derive(Entity)]
#[entity(model = Relay)]
struct Station {
    #[observe(sum)]
    received: u64,
}

/// How many stations this process has made.
static STARTED: AtomicU32 = AtomicU32::new(0);

#[handlers]
impl Station {
    #[start(schedules(Parcel))]
    fn start(&self, cx: &mut Context<Self>) {
        STARTED.fetch_add(1, Relaxed);
        let (model, id) = (cx.model(), cx.id().index());
        let contents = (0..model.bytes).map(|k| char::from(((k + id) % 127) as u8)).collect();
        cx.schedule(0.5, Parcel { label: Label(!model.garbled || id != 5), contents });
    }

    #[message(writes(received), sends(Parcel), lookahead = 1.0)]
    fn pass(&mut self, cx: &mut Context<Self>, parcel: Parcel) {
        self.received += 1;
        assert!(self.received < 2 || cx.model().clumsy != Some(cx.id().index()), "dropped it");
        let anyone = cx.random_entity();
        cx.send(anyone, 1.0, parcel);
    }
}

const RELAY: ModelType = ModelType::of::<Relay>();

fn start(name: &str, value: impl ToString, options: &Options) -> AnySimulation {
    RELAY.start(&Parameters::new().with(name, value.to_string()), options).unwrap()
}

fn ending(mut simulation: AnySimulation, until: f64) -> Result<u64> {
    simulation.run_until(until)?;
    simulation.fingerprint()
}

#[test]
#[ignore = "`the_library_runs_over_ranks` runs it under mpirun"]
fn on_each_rank() {
    let mpi = Mpi::start().unwrap();
    assert!(mpi.ranks() == 3 && Mpi::start().is_err());
    let (alone, shared) = (Options::new().backend(Backend::Sequential), Options::new().mpi(&mpi));

    // A rank builds only its own entities, and makes only some of an ensemble's runs.
    let early = start("bytes", 1, &shared);
    assert_eq!(STARTED.swap(0, Relaxed), 2);
    let study = Ensemble::new(RELAY, &Parameters::new(), &shared).replicas(3).until(2.0);
    assert_eq!(study.run().unwrap().points[0].events(), 3 * 12);
    assert_eq!(STARTED.load(Relaxed), 6);

    for backend in crate::PARALLEL {
        let shared = shared.clone().backend(backend).threads(2);
        for (name, value) in [("bytes", 0), ("bytes", 4000), ("bytes", 1_500_000), ("clumsy", 4)] {
            let until = if name == "clumsy" { 50.0 } else { 3.0 };
            let expected = ending(start(name, value, &alone), until);
            assert_eq!(expected.is_err(), name == "clumsy");
            assert_eq!(ending(start(name, value, &shared), until), expected);
        }
        let failure = ending(start("garbled", true, &shared), 50.0).unwrap_err();
        assert!(!failure.to_string().contains("another worker"), "{failure}");
    }
    // Other simulations' traffic and failures have left this one alone.
    assert_eq!(ending(early, 9.0), ending(start("bytes", 1, &alone), 9.0));

    let (mut last, rank) = (start("bytes", 1, &shared), mpi.rank());
    if rank != 1 {
        let failure = last.run_until(9.0).unwrap_err();
        assert_eq!(failure.to_string(), "rank 1 left the run early");
    }
    drop(mpi);
    assert_eq!(RELAY.start(&Parameters::new(), &shared).unwrap_err().kind(), ErrorKind::Options);
    std::fs::write(format!("passed.{rank}"), "").unwrap();
}

#[test]
fn the_library_runs_over_ranks() {
    let folder = Folder::new();
    let mut mpirun = folder.mpirun();
    mpirun.args(["-np", "3"]).arg(std::env::current_exe().unwrap());
    let output = mpirun.args(["--ignored", "--exact", "library::on_each_rank"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    assert!((0..3).all(|rank| folder.path(&format!("passed.{rank}")).exists()));
}
