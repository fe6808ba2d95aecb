//! Starts and makes one run of an ensemble. It knows nothing of what is done with the result.

use super::describe;
use crate::study::run::{Outcome, Run};
use crate::study::samples::Samples;
use crate::study::steady::{Contribution, Steady};
use crate::study::watch::Watch;
use crate::transport::OneProcess;
use crate::{Error, ErrorKind, Options, Parameters, Random, Report, Result, Switching};
use std::sync::Arc;

/// What an ensemble takes from one run.
pub(super) struct Replica {
    pub(super) report: Report,
    pub(super) samples: Samples,
    /// Its own estimates, if it has a warm-up and is alone at its point.
    pub(super) steady: Option<Steady>,
    /// Its part in the estimates of its point, if it has a warm-up and is not.
    pub(super) contribution: Option<Contribution>,
}

/// The first run has the ensemble's own seed. The others are hashed, so that ensembles with
/// neighbouring seeds share no run, and kept to 53 bits, which every reader of JSON holds exactly.
pub(super) fn seed(seed: u64, point: usize, replica: usize) -> u64 {
    match (point, replica) {
        (0, 0) => seed,
        _ => Random::new(seed).fork(point as u64).fork(replica as u64).bits() >> 11,
    }
}

/// The run at a point, on one thread of this process.
pub(super) fn prepare(pattern: &Run, swept: &Parameters, seed: u64) -> Run {
    let mut run = pattern.clone();
    run.parameters.extend(swept.iter());
    run.options = Options { ranks: Arc::new(OneProcess), ..run.options.threads(1).seed(seed) };
    run.options.tuning.switching = Switching::Never;
    run
}

pub(super) fn make(pattern: &Run, swept: &Parameters, seed: u64, watch: &Watch) -> Result<Replica> {
    match prepare(pattern, swept, seed).run_watched(watch) {
        Ok(Outcome { report, samples, steady, contribution, .. }) => {
            Ok(Replica { report, samples, steady, contribution })
        }
        Err(error) if error.kind() == ErrorKind::Fault => {
            let run = describe(swept.iter().chain([("seed", &*seed.to_string())]));
            Err(Error::new(ErrorKind::Fault, format!("in the run with {run}: {error}")))
        }
        Err(error) => Err(error),
    }
}
