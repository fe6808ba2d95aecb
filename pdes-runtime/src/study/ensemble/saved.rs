//! An ensemble's checkpoint: what the ensemble is, and then the result of each run as it ends.

use super::{Ensemble, parcel::Parcel, plan::Plan, replica::Replica};
use crate::simulation::{Archive, Chunk, HEADER, Journal, Tag, Writer, malformed, refusal};
use crate::study::precision::Targets;
use crate::{ModelType, Parameters, Result, Sampling};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A chunk that holds a point's index, a replica's, and its [`Parcel`].
const RUN: Tag = Tag(*b"run ");

/// A chunk that holds the epoch, if there is one.
const EPOCH: Tag = Tag(*b"epoc");

/// All that decides the results of an ensemble's runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Design {
    model: String,
    parameters: Parameters,
    seed: u64,
    sampling: Option<Sampling>,
    sweep: Vec<(String, Vec<String>)>,
    replicas: u32,
    is_paired: bool,
    until: Option<f64>,
    sample_every: Option<f64>,
    keeps_samples: bool,
    warmup: Option<f64>,
    targets: Targets,
    /// See [`Plan::digest`].
    digest: u64,
}

/// The finished runs of an [`Ensemble`], for [`Ensemble::resume`].
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Counter), topology = Topology::single())]
/// # struct Geiger {
/// #     #[output]
/// #     clicks: Tally,
/// # }
/// # #[derive(Entity)]
/// # #[entity(model = Geiger)]
/// # struct Counter;
/// # #[handlers]
/// # impl Counter {
/// #     #[poisson(rate = 2.0)]
/// #     fn click(&self, cx: &mut Context<Self>) {
/// #         cx.count(cx.model().clicks);
/// #     }
/// # }
/// # let path = std::env::temp_dir().join(format!("geiger-{}.ckpt", std::process::id()));
/// use pdes_runtime::study::SavedEnsemble;
///
/// let ensemble = || Ensemble::new(ModelType::of::<Geiger>(), &Parameters::new(), &Options::new());
/// ensemble().replicas(4).checkpoint(&path).run()?;
///
/// let saved = SavedEnsemble::read(&path)?;
/// assert_eq!(saved.runs(), 4);
/// let report = ensemble().resume(saved).replicas(6).run()?;
/// assert_eq!(report.points[0].seeds.len(), 6);
/// # std::fs::remove_file(path).ok();
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SavedEnsemble(Arc<Contents>);

#[derive(Debug)]
struct Contents {
    path: PathBuf,
    design: Design,
    epoch: Option<f64>,
    archive: Archive,
    runs: BTreeMap<(usize, usize), Chunk>,
}

impl SavedEnsemble {
    /// Reads what [`Ensemble::checkpoint`] wrote. The runs that a damaged file has lost are left out.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = || -> Result<Contents, String> {
            let (archive, mut runs, mut bytes) =
                (Journal::read(path)?, BTreeMap::new(), Vec::new());
            for chunk in archive.chunks.iter().filter(|chunk| chunk.tag == RUN) {
                archive.read(chunk, &mut bytes)?;
                runs.insert(postcard::from_bytes(&bytes).map_err(malformed)?, *chunk);
            }
            let (design, epoch) = (archive.value(HEADER)?, archive.optional(EPOCH)?);
            Ok(Contents { path: path.to_owned(), design, epoch, archive, runs })
        };
        read().map(Arc::new).map(Self).map_err(|cause| refusal(path, cause))
    }

    /// The parameters that were set, and not swept.
    pub fn parameters(&self) -> &Parameters {
        &self.0.design.parameters
    }

    /// Each swept parameter, with its values.
    pub fn sweep(&self) -> &[(String, Vec<String>)] {
        &self.0.design.sweep
    }

    /// The seed from which those of the runs follow.
    pub fn seed(&self) -> u64 {
        self.0.design.seed
    }

    /// How many runs it holds.
    pub fn runs(&self) -> usize {
        self.0.runs.len()
    }

    pub(super) fn path(&self) -> &Path {
        &self.0.path
    }

    fn refuse<T>(&self, cause: impl std::fmt::Display) -> Result<T> {
        Err(refusal(self.path(), cause))
    }

    /// Gives the ensemble what it has not been told again, and refuses what would mix two studies.
    pub(super) fn hand_down(&self, ensemble: &mut Ensemble) -> Result<()> {
        let (saved, run) = (self.0.design.clone(), &mut ensemble.run);
        if saved.model != run.model.name() {
            let name = saved.model.escape_debug();
            return self.refuse(format!("it holds the model `{name}`, not `{}`", run.model.name()));
        }
        self.keep("the time to run until", &mut run.until, saved.until)?;
        self.keep("the time between samples", &mut run.sample_every, saved.sample_every)?;
        self.keep("the warm-up", &mut run.averaging.warmup, saved.warmup)?;
        self.keep("the sampling", &mut run.options.sampling, saved.sampling)?;
        self.keep("the epoch", &mut run.options.epoch, self.0.epoch)?;
        if !ensemble.sweep.is_empty() && ensemble.sweep != saved.sweep {
            return self.refuse("it sweeps other values, and they cannot change");
        } else if ensemble.is_paired && !saved.is_paired {
            return self.refuse("its runs are not paired");
        } else if run.keeps_samples && !saved.keeps_samples {
            return self.refuse("its runs kept no samples over time, so they can give none");
        }
        if run.averaging.targets.is_empty() {
            run.averaging.targets = saved.targets.clone();
        }
        // A run that is alone at its point finds its own errors, and stops at its own precision.
        let replicas = *ensemble.replicas.get_or_insert(saved.replicas);
        let averages = saved.warmup.is_some() || !run.averaging.targets.is_empty();
        if averages && (replicas == 1) != (saved.replicas == 1) {
            return self
                .refuse("with a warm-up or a precision, the replicas cannot go from or to 1");
        } else if replicas == 1 && run.averaging.targets != saved.targets {
            return self.refuse("its runs stopped at another precision");
        }
        run.parameters = saved.parameters.iter().chain(run.parameters.iter()).collect();
        (run.options.seed, run.keeps_samples) = (saved.seed, saved.keeps_samples);
        (ensemble.sweep, ensemble.is_paired) = (saved.sweep, saved.is_paired);
        Ok(())
    }

    fn keep<T: PartialEq + Debug>(
        &self,
        what: &str,
        given: &mut Option<T>,
        saved: Option<T>,
    ) -> Result<()> {
        if given.is_some() && *given != saved {
            let value = saved.map_or("not given".to_owned(), |value| format!("{value:?}"));
            return self.refuse(format!("{what} was {value}, and cannot change"));
        }
        *given = saved;
        Ok(())
    }

    /// Refuses a plan whose models are not those of the saved runs.
    pub(super) fn check(&self, plan: &Plan) -> Result<()> {
        let saved = &self.0.design;
        let mut given = plan.pattern.parameters.iter();
        match given.find(|&(name, text)| saved.parameters.get(name) != Some(text)) {
            _ if plan.digest == saved.digest => Ok(()),
            Some((name, _)) => {
                self.refuse(format!("`{name}` had another value, which cannot change"))
            }
            None => self.refuse("the model or an input file has changed since it was saved"),
        }
    }

    pub(super) fn has(&self, place: (usize, usize)) -> bool {
        self.0.runs.contains_key(&place)
    }

    /// The result of the replica at this place, if it had finished.
    pub(super) fn replica(
        &self,
        place: (usize, usize),
        model: ModelType,
    ) -> Option<Result<Replica>> {
        let (chunk, mut bytes) = (self.0.runs.get(&place)?, Vec::new());
        let read = self.0.archive.read(chunk, &mut bytes).and_then(|()| {
            postcard::from_bytes::<((usize, usize), Parcel)>(&bytes).map_err(malformed)
        });
        Some(
            read.or_else(|cause| self.refuse(cause))
                .and_then(|(_, parcel)| parcel.open(model, self.0.epoch)),
        )
    }
}

/// The checkpoint that an ensemble is writing.
pub(super) struct RunLog(Journal);

impl RunLog {
    /// It starts with the runs that the ensemble resumes, and only then replaces an old file.
    pub(super) fn create(path: &Path, ensemble: &Ensemble, plan: &Plan) -> Result<Self> {
        let run = &ensemble.run;
        let design = Design {
            model: run.model.name().to_owned(),
            parameters: run.parameters.clone(),
            seed: run.options.seed,
            sampling: run.options.sampling,
            sweep: ensemble.sweep.clone(),
            replicas: plan.replicas as u32,
            is_paired: ensemble.is_paired,
            until: run.until,
            sample_every: run.sample_every,
            keeps_samples: run.keeps_samples,
            warmup: run.averaging.warmup,
            targets: run.averaging.targets.clone(),
            digest: plan.digest,
        };
        let (mut writer, mut bytes) = (Writer::create(path)?, Vec::new());
        writer.value(HEADER, &design)?;
        run.options.epoch.iter().try_for_each(|epoch| writer.value(EPOCH, epoch))?;
        if let Some(saved) = &ensemble.saved {
            for chunk in saved.0.runs.values() {
                saved.0.archive.read(chunk, &mut bytes).or_else(|cause| saved.refuse(cause))?;
                writer.chunk(RUN, &bytes)?;
            }
        }
        Journal::begin(writer).map(Self)
    }

    pub(super) fn add(&mut self, place: (usize, usize), replica: &Replica) -> Result<()> {
        self.0.append(RUN, &(place, Parcel::new(replica)))
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.0.sync()
    }
}
