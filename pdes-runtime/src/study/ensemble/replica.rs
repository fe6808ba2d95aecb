//! Starts and makes one run of an ensemble. It knows nothing of what is done with the result.

use super::{describe, plan::Plan};
use crate::study::run::{Outcome, Run};
use crate::study::samples::Samples;
use crate::study::steady::{Contribution, Steady};
use crate::study::watch::Watch;
use crate::transport::OneProcess;
use crate::{
    AnySimulation, Error, ErrorKind, Options, Parameters, Random, Report, Result, Switching,
};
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

/// Makes one thread's runs. It keeps the last one's simulation, to restart it for the same point.
#[derive(Default)]
pub(super) struct Maker(Option<(usize, Run, AnySimulation)>);

impl Maker {
    pub(super) fn make(&mut self, plan: &Plan, index: usize, watch: &Watch) -> Result<Replica> {
        let (point, seed) = (plan.place(index).0, plan.seed(index));
        self.run(plan, point, seed, watch).map_err(|error| {
            if error.kind() != ErrorKind::Fault {
                return error;
            }
            let run = describe(plan.points[point].iter().chain([("seed", &*seed.to_string())]));
            Error::new(ErrorKind::Fault, format!("in the run with {run}: {error}"))
        })
    }

    fn run(&mut self, plan: &Plan, point: usize, seed: u64, watch: &Watch) -> Result<Replica> {
        let (run, simulation) = match self.0.take().filter(|last| last.0 == point) {
            Some((_, mut run, last)) => {
                run.options.seed = seed;
                let simulation = last.restarted(&run.options)?;
                (run, simulation)
            }
            None => {
                let run = prepare(&plan.pattern, &plan.points[point], seed);
                let simulation = AnySimulation::of(plan.model(point)?, &run.options)?;
                (run, simulation)
            }
        };
        let until = run.until.unwrap_or(simulation.default_until());
        let (outcome, saved) = run.finish(simulation, until, watch)?;
        let Outcome { report, samples, steady, contribution, simulation, .. } = outcome;
        self.0 = Some((point, run, simulation));
        saved.map(|()| Replica { report, samples, steady, contribution })
    }
}
