//! A run's warm-up and wanted precision, and what becomes of them across a checkpoint.

use crate::error::refuse;
use crate::study::precision::Targets;
use crate::study::steady::{Contribution, Recorder, Steady};
use crate::{AnySimulation, Checkpoint, Error, ErrorKind, Report, Result, Stop};

/// What a run is asked to estimate.
#[derive(Clone, Debug, Default)]
pub(in crate::study) struct Averaging {
    pub(in crate::study) warmup: Option<f64>,
    pub(in crate::study) targets: Targets,
    /// Whether an ensemble finds the errors, from the scatter of runs like this one.
    pub(in crate::study) is_pooled: bool,
}

/// The same, under way.
pub(super) struct Averager {
    recorder: Recorder,
    targets: Targets,
    is_pooled: bool,
}

impl Averaging {
    pub(in crate::study) fn check(&self, until: f64, observables: &[String]) -> Result<()> {
        self.targets.check(observables)?;
        match self.warmup {
            Some(warmup) if !(0.0..f64::INFINITY).contains(&warmup) => {
                refuse(format!("the warm-up is {warmup}, but must be finite and at least 0"))
            }
            Some(warmup) if warmup >= until => refuse(format!(
                "the warm-up, {warmup}, leaves nothing of a run until {until}; shorten it, or run \
                 for longer"
            )),
            _ => Ok(()),
        }
    }

    /// A resumed run goes on with the saved averages, unless it is given another warm-up. A
    /// precision with no warm-up counts everything from now.
    pub(super) fn start(
        &self,
        simulation: &AnySimulation,
        saved: Option<&Checkpoint>,
        until: f64,
    ) -> Result<Option<Averager>> {
        let (now, bytes) =
            (simulation.time(), saved.and_then(|it| it.progress().averages.as_ref()));
        let saved =
            bytes.map(|bytes| postcard::take_from_bytes::<(f64, Targets)>(bytes)).transpose();
        let saved = saved.map_err(|cause| {
            Error::new(ErrorKind::Checkpoint, format!("the saved averages are malformed: {cause}"))
        })?;
        let saved = saved.filter(|((warmup, _), _)| self.warmup.is_none_or(|it| it == *warmup));
        let targets = match &saved {
            Some(((_, targets), _)) if self.targets.is_empty() => targets.clone(),
            _ => self.targets.clone(),
        };
        let warmup = self.warmup.or(saved.as_ref().map(|((warmup, _), _)| *warmup));
        let Some(warmup) = warmup.or((!targets.is_empty()).then_some(now)) else { return Ok(None) };
        let asked = Self { warmup: Some(warmup), targets, is_pooled: self.is_pooled };
        asked.check(until, &simulation.blueprint().observable_names())?;
        let recorder = match saved {
            Some((_, state)) => Recorder::resume(simulation, state)?,
            None if warmup >= now => Recorder::new(simulation, warmup + 0.0, until),
            None => {
                return refuse(format!(
                    "the checkpoint, at time {now}, has no averages since {warmup}; give the saved \
                     run's warm-up, or one that ends no earlier than the checkpoint"
                ));
            }
        };
        Ok(Some(Averager { recorder, targets: asked.targets, is_pooled: self.is_pooled }))
    }
}

impl Averager {
    pub(super) fn next_time(&self) -> f64 {
        self.recorder.next_time()
    }

    /// The times at which it will look, up to [`block_end`](Self::block_end).
    pub(super) fn upcoming(&self) -> impl Iterator<Item = f64> {
        self.recorder.upcoming()
    }

    pub(super) fn block_end(&self) -> f64 {
        self.recorder.block_end()
    }

    /// Takes what is due now, and says whether the run is precise enough to stop.
    pub(super) fn look(&mut self, simulation: &mut AnySimulation) -> Result<bool> {
        if !self.recorder.look(simulation)? || self.targets.is_empty() {
            return Ok(false);
        }
        let analysis = self.recorder.analyze(&simulation.sample()?);
        let is_met = analysis.is_some_and(|(_, it)| self.targets.are_met(|name| it.trusted(name)));
        if is_met {
            // A run that resumes this one is meant to go further.
            self.targets = Targets::default();
        }
        Ok(is_met)
    }

    pub(super) fn save(&self) -> Vec<u8> {
        let saved = (self.recorder.warmup(), &self.targets, self.recorder.state());
        postcard::to_stdvec(&saved).expect("numbers and lists always serialize")
    }

    /// The run's own estimates, or else its part in an ensemble's. The report gains the warnings.
    pub(super) fn finish(self, report: &mut Report) -> (Option<Steady>, Option<Contribution>) {
        let Report { observables: end, warnings, stop, .. } = report;
        if end.time() <= self.recorder.warmup() {
            warnings.push(
                "a run ended within its warm-up, and says nothing of the steady state".into(),
            );
        }
        if self.is_pooled {
            return (None, Some(self.recorder.contribution(end)));
        }
        let Some((steady, analysis)) = self.recorder.analyze(end) else { return (None, None) };
        warnings.extend(analysis.warnings());
        if *stop != Stop::Interrupted {
            warnings.extend(self.targets.missed(|name| steady.get(name), "a longer run"));
        }
        (Some(steady), None)
    }
}
