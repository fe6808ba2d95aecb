//! Time-parallel simulation (Bagrodia, Chandy and Liao 1991, §4.6).
//!
//! In a *round*, each worker runs the whole model over a strip of epochs: the first from the true state,
//! and the others from a guess. Each then goes on into the next strip, until its state *meets* the one
//! that the next worker had at that time. From there on the guess has had the true history.
//!
//! A round runs on copies, and gives only *legs*: what was added to the outputs between two times. The
//! simulation follows those, and its own region *catches up* when somebody needs the entities. Whatever
//! a round cannot settle, such as a fault, that region runs in strict order.

mod contrast;
mod follow;
mod pauses;
mod round;
mod stride;
mod strip;

pub(crate) use pauses::Pauses;

use super::{plan::Plan, totals::Totals, watchdog::Watchdog};
use crate::execute::{Beat, Pulse};
use crate::region::setup::Tracing;
use follow::Foresight;
use std::sync::Arc;
use stride::Stride;

pub(super) struct Strips {
    stride: Stride,
    /// Where the caller will pause, if it has said. It then needs nothing but samples there.
    pauses: Option<Pauses>,
    foresight: Option<Foresight>,
    /// How many guesses have been tried, and how many of them were met.
    guesses: u64,
    met: u64,
    /// The fields that differed at the end of each strip that was not met.
    culprits: Vec<String>,
    /// By thread.
    pulses: Vec<Arc<Pulse>>,
    _watchdog: Option<Watchdog>,
}

impl Strips {
    /// `None` unless several workers run strips.
    pub(super) fn new(plan: &Plan, ranks: usize) -> Option<Self> {
        let workers =
            Some(plan.method.threads * ranks).filter(|&it| it > 1 && plan.has_strips())?;
        let pulses: Vec<_> = (0..plan.method.threads).map(|_| Arc::default()).collect();
        let describe =
            |Beat { time, .. }| format!("a handler in a strip of time, soon after {time:?}");
        let is_logged = plan.setup.records || plan.setup.tracing != Tracing::Off;
        Some(Self {
            stride: Stride::new(plan.epochs?, workers, plan.shape.entities(), is_logged),
            pauses: None,
            foresight: None,
            guesses: 0,
            met: 0,
            culprits: Vec::new(),
            _watchdog: Watchdog::start(pulses.clone(), describe),
            pulses,
        })
    }

    pub(super) fn figures(&self, totals: &Totals) -> Vec<(String, f64)> {
        let redone = totals.undone as f64 / totals.events.max(1) as f64;
        let figures =
            [("guesses", self.guesses as f64), ("met", self.met as f64), ("redone", redone)];
        figures.map(|(name, value)| (name.to_owned(), value)).into()
    }

    pub(super) fn held_back(&self) -> Option<String> {
        let Self { guesses, met, culprits, .. } = self;
        if *guesses == 0 {
            let advice = "try a shorter epoch, or fewer snapshots and checkpoints";
            return Some(format!("no two strips of time fitted between pauses; {advice}"));
        }
        let cause = match &culprits[..] {
            [] => "their pending events differed, or a guess failed or ran away".to_owned(),
            fields => format!("{} kept them apart", fields.join(", ")),
        };
        (2 * met <= *guesses).then(|| {
            format!(
                "{} of {guesses} strips of time never met the one before: {cause}. The state must \
                 forget its start, so keep a count in a `Tally`, not in a field",
                guesses - met
            )
        })
    }

    /// A field that differs only now and then is not to blame.
    fn blame(&mut self, fields: Vec<String>) {
        self.culprits.retain(|field| fields.is_empty() || fields.contains(field));
        if self.culprits.is_empty() {
            self.culprits = fields;
        }
    }
}
