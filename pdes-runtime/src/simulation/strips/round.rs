//! One round of strips: the guesses, the runs that meet them, and the chain of those that are true.

use super::contrast::FieldDigests;
use super::follow::Foresight;
use super::strip::{Mark, Strip};
use super::{Pauses, Strips};
use crate::region::AnyRegion;
use crate::region::transfer::Donor;
use crate::simulation::blueprint::{Blueprint, Origin};
use crate::simulation::records::{BATCH_BYTES, Records, save_in_batches};
use crate::simulation::{AnySimulation, epoch::Epochs, plan::Plan};
use crate::topology::layout::{Division, Layout};
use crate::topology::partition::{Owners, RegionId};
use crate::transport::Audience;
use crate::{Result, execute::Pulse, output::ledger::Ledger};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// States are compared at the end of a strip, halfway, a quarter of the way, and so on so many times.
const COMPARISONS: i32 = 9;

/// What a worker's own strip was like.
#[derive(Serialize, Deserialize)]
struct Trail {
    /// At each mark that is compared.
    fingerprints: Vec<u64>,
    at_end: FieldDigests,
}

/// How a worker's run ended.
#[derive(Default, Serialize, Deserialize)]
struct Ending {
    /// Where its state is. `None` if that is of no use.
    time: Option<f64>,
    has_met: bool,
    /// The fields that kept it from meeting the next.
    apart: Vec<String>,
    executed: u64,
    seconds: f64,
}

/// Makes whole copies of a model.
pub(super) struct Copier<'a> {
    blueprint: &'a dyn Blueprint,
    plan: &'a Plan,
    division: Division,
}

impl<'a> Copier<'a> {
    pub(super) fn new(blueprint: &'a dyn Blueprint, plan: &'a Plan, owners: &Arc<Owners>) -> Self {
        Self { blueprint, plan, division: Division::new(&plan.shape, owners, plan.reads) }
    }

    fn layout(&self) -> Layout {
        self.division.layout(RegionId(0))
    }

    pub(super) fn region(&self, origin: Origin) -> Result<Box<dyn AnyRegion>> {
        self.blueprint.region(self.layout(), self.plan.setup.clone(), origin)
    }

    /// A strip from `time`, with the state of the `donor`, or else with a guess.
    pub(super) fn strip<'p>(
        &self,
        donor: Option<&Donor>,
        time: f64,
        epochs: Epochs,
        pulse: &'p Pulse,
    ) -> Result<Strip<'p>> {
        let mut region = self.region(
            donor.map_or(Origin::Guess(time), |it| Origin::Donors(std::slice::from_ref(it))),
        )?;
        if donor.is_none() {
            region.begin_epoch(epochs.at(time), time);
        }
        let model = self.blueprint.model_type();
        let blank = Ledger::new(model.outputs, |output| self.blueprint.bin_width(output));
        Ok(Strip::new((model.executors.ordered)(region), time, epochs, blank, pulse))
    }
}

/// The marks of the strip between two times, in order.
fn marks(start: f64, end: f64, pauses: &Pauses) -> Vec<Mark> {
    let early = (1..COMPARISONS).map(|k| start + (end - start) / 2f64.powi(k));
    let compared = early.chain([end]).map(|time| Mark { time, is_pause: false, is_compared: true });
    let pauses = pauses.times.iter().map(|&time| Mark { time, is_pause: true, is_compared: false });
    let mut all: Vec<_> =
        compared.chain(pauses).filter(|it| start < it.time && it.time <= end).collect();
    all.sort_by(|a, b| a.time.total_cmp(&b.time));
    all.dedup_by(|later, first| {
        let is_same = later.time == first.time;
        first.is_pause |= is_same && later.is_pause;
        first.is_compared |= is_same && later.is_compared;
        is_same
    });
    all
}

impl AnySimulation {
    /// Runs the strips between these `cuts`. Returns what is sure of them, and the seconds that it took.
    pub(super) fn run_round(
        &mut self,
        strips: &mut Strips,
        cuts: &[f64],
        pauses: &Pauses,
    ) -> Result<(Option<Foresight>, f64)> {
        let Self { blueprint, plan, ranks, pool, members, .. } = self;
        let (started, kinds, first) =
            (Instant::now(), blueprint.model_type().kinds, ranks.rank() * members.len());
        let copier = Copier::new(&**blueprint, plan, &members[0].region().layout().owners);
        let marks: Vec<_> = cuts.windows(2).map(|ends| marks(ends[0], ends[1], pauses)).collect();
        let (stride, pulses) = (&strips.stride, &strips.pulses);
        let budget = |worker: usize| stride.budget(cuts[worker + 1] - cuts[worker]);
        let truth = Mutex::new(members[0].region_mut());

        let run_own = |worker: usize, pulse| {
            let (marks, donor) = (marks.get(worker)?, (worker == 0).then_some(&truth));
            let mut strip = copier.strip(donor, cuts[worker], stride.epochs, pulse).ok()?;
            let mut fingerprints = Vec::new();
            for &mark in marks {
                strip.run_leg(mark, budget(worker))?;
                fingerprints
                    .extend((mark.is_compared && worker > 0).then(|| strip.region().fingerprint()));
            }
            let at_end = if worker > 0 {
                FieldDigests::of(strip.region(), kinds)
            } else {
                FieldDigests::default()
            };
            Some((strip, Trail { fingerprints, at_end }))
        };
        let ran = pool.map(pulses.iter().enumerate(), |(thread, it)| {
            Ok(run_own(first + thread, &**it).unzip())
        });
        ranks.agree(ran.as_ref().err())?;
        let (mut runs, trails): (Vec<_>, Vec<_>) = ran?.into_iter().unzip();
        let trails = ranks.gather(Ok(trails), Audience::Everyone)?;

        let meet = |worker: usize, strip: &mut Strip, ending: &mut Ending| {
            if let Some(Some(Trail { fingerprints, at_end })) = trails.get(worker + 1) {
                let (mut theirs, most) =
                    (fingerprints.iter(), strip.executed.saturating_add(budget(worker + 1)));
                for &mark in &marks[worker + 1] {
                    strip.run_leg(mark, most)?;
                    ending.has_met =
                        mark.is_compared && theirs.next() == Some(&strip.region().fingerprint());
                    if ending.has_met {
                        return Some(strip.time);
                    }
                }
                ending.apart = FieldDigests::of(strip.region(), kinds).contrast(at_end);
            }
            Some(strip.time)
        };
        let endings = pool.map(runs.iter_mut().enumerate(), |(thread, strip)| {
            let mut ending = Ending::default();
            if let Some(strip) = strip {
                (ending.time, ending.executed) =
                    (meet(first + thread, strip, &mut ending), strip.executed);
            }
            Ok(Ending { seconds: started.elapsed().as_secs_f64(), ..ending })
        });
        let endings = ranks.gather(endings, Audience::Everyone)?;

        // The true history passes from worker to worker, at these times.
        let (mut handovers, mut blame) = (vec![cuts[0]], Vec::new());
        for Ending { time, has_met, apart, .. } in &endings {
            let Some(time) = time else { break };
            handovers.push(*time);
            let has_guess = handovers.len() < cuts.len();
            (strips.guesses, strips.met) =
                (strips.guesses + u64::from(has_guess), strips.met + u64::from(*has_met));
            if !has_met {
                blame = apart.clone();
                break;
            }
        }
        let (mut legs, mut produce, mut state) = (Vec::new(), Vec::new(), Ok(Vec::new()));
        for (worker, strip) in
            (first..handovers.len() - 1).zip(runs.iter_mut().map_while(Option::as_mut))
        {
            let (sure, produced): (Vec<_>, Vec<_>) =
                strip.legs.drain(..).filter(|(leg, _)| leg.end > handovers[worker]).unzip();
            legs.extend(sure);
            produce.extend(produced);
            if worker + 2 == handovers.len() {
                let mut batches = Vec::new();
                let saved = save_in_batches(
                    [strip.executor.region()].into_iter(),
                    BATCH_BYTES,
                    &mut |batch| {
                        batches.push(batch);
                        Ok(())
                    },
                );
                state = saved.map(|()| batches);
            }
        }
        drop(runs);
        strips.blame(blame);
        let legs = ranks.gather(Ok(legs), Audience::Everyone)?;
        let produce = ranks.gather(Ok(produce), Audience::FirstRank)?;
        let state = ranks.gather(state, Audience::FirstRank).ok().map(Records::Held);

        let committed: u64 = legs.iter().map(|leg| leg.events).sum();
        let undone = endings.iter().map(|it| it.executed).sum::<u64>() - committed;
        self.totals.undone += undone;
        if ranks.rank() == 0 {
            members[0].region_mut().outputs().statistics.undone += undone;
        }
        let end = handovers[handovers.len() - 1];
        strips.stride.learn(committed, end - cuts[0]);
        strips.stride.judge(endings[0].has_met && state.is_some(), end);
        let foresight =
            state.filter(|_| !legs.is_empty()).map(|it| Foresight::new(cuts[0], legs, produce, it));
        Ok((foresight, endings.iter().map(|it| it.seconds).fold(0.0, f64::max)))
    }
}
