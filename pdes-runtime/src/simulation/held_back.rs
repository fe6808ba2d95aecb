//! Says what kept a run from going faster on more threads, and what to try.

use super::AnySimulation;
use super::stages::{Stages, Turn};
use crate::sync::Backend;

/// A run that is over sooner needs no excuse for having tried nothing.
const BRIEF_SECONDS: f64 = 0.1;
/// Fewer events than this for each worker do not repay a barrier, or a pause for the caller.
const FEW_IN_A_ROUND: f64 = 64.0;
const FEW_IN_A_PAUSE: f64 = 512.0;

impl AnySimulation {
    pub(super) fn held_back(&self, stages: &Stages) -> Option<String> {
        if let Some(strips) = &self.strips {
            return strips.held_back();
        }
        let (Turn { method, events, undone, .. }, plan) = (stages.main(), &self.plan);
        let workers = (method.threads * self.ranks.count()) as u64;
        match (method.backend, &plan.obstacle) {
            (Backend::Conservative, Some(obstacle)) => Some(obstacle.clone()),
            (_, Some(obstacle)) if plan.forgoes_speculation => Some(obstacle.clone()),
            (Backend::Relaxation, Some(_)) if *undone > events / 2 => Some(format!(
                "late inputs from other workers undid {undone} events; try fewer threads or a \
                 larger model"
            )),
            _ if workers > plan.shape.entities().max(1).into() => {
                Some("there are more workers than entities".to_owned())
            }
            _ => self.lost_trials(stages),
        }
    }

    /// Why the run did not take the most threads that it might have.
    fn lost_trials(&self, stages: &Stages) -> Option<String> {
        let (steering, used) = (self.steering.as_ref()?, stages.main().method.threads);
        let most = self.plan.methods.iter().map(|it| it.threads).max().filter(|&it| it > used)?;
        let mut tried = stages.turns().filter(|turn| turn.method.threads == most).peekable();
        if tried.peek().is_none() {
            return (self.wall_seconds > BRIEF_SECONDS).then(|| {
                format!(
                    "a trial on {most} threads would have taken too much of the run's time or of \
                     the memory; to start on them, give `--threads {most}`"
                )
            });
        }
        let defeats = tried.filter_map(|turn| {
            let speed = steering.relative_speed(turn.method)?;
            Some(format!("{} ran at {speed:.2} of the speed, {}", turn.method, self.cause(turn)))
        });
        Some(defeats.collect::<Vec<_>>().join("; ")).filter(|text| !text.is_empty())
    }

    fn cause(&self, turn: &Turn) -> String {
        let figure = |name| turn.figures.iter().find(|(it, _)| it == name).map_or(0.0, |it| it.1);
        let (events, threads) = (turn.events as f64, turn.method.threads as f64);
        let (in_a_pause, in_a_round) = (events / turn.pauses as f64, events / figure("rounds"));
        if in_a_pause < FEW_IN_A_PAUSE * threads {
            format!(
                "with {in_a_pause:.0} events between pauses for samples or averages (take fewer samples, or a larger model)"
            )
        } else if turn.undone > turn.events / 4 {
            format!("undoing {:.1} events for each one kept", turn.undone as f64 / events)
        } else if turn.method.backend == Backend::Conservative
            && in_a_round < FEW_IN_A_ROUND * threads
        {
            let mend = match self.plan.lookahead.allows_strips() {
                true => "try a longer lookahead or a larger model",
                false => "try a larger model",
            };
            format!("with {in_a_round:.1} events in a round ({mend})")
        } else {
            format!(
                "waiting for {:.0}% of the time and sending {:.2} packets for each event",
                100.0 * figure("waiting"),
                figure("packets") * threads / events
            )
        }
    }
}
