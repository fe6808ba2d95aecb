//! Strips of time with a barrier between them (Bagrodia, Chandy and Liao 1991, §4.2).
//!
//! A strip starts at the earliest event anywhere, and ends before anything sent in it can arrive.

use crate::Result;
use crate::protocol::worker::{Standing, Worker};
use crate::protocol::{Figures, Scheme};
use crate::queue::key::Key;

#[derive(Default)]
pub(crate) struct Window {
    rounds: u64,
}

impl Scheme for Window {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        if worker.outlook.sweep_rate.is_some() {
            self.rounds += super::sweep_in_lockstep(worker, f64::INFINITY)?;
            return Ok(());
        }
        loop {
            let (own, mut others) =
                (Standing { pending: worker.floor(), sent: worker.take_sent() }, Key::NEVER);
            worker.exchange(&own, |note| others = others.min(note.floor()))?;
            let floor = own.floor().min(others);
            if floor >= worker.until() {
                return worker.close::<Standing>(None);
            }
            self.rounds += 1;
            if worker.outlook.promises {
                let end = promised_end(worker, floor)?;
                worker.region.advance_freely(end.min(worker.until()), u64::MAX);
            } else if worker.outlook.lookahead > 0.0 {
                worker
                    .region
                    .advance_freely(worker.outlook.horizon(floor).min(worker.until()), u64::MAX);
            } else {
                worker.lead(&own, others, worker.until());
            }
        }
    }

    fn figures(&self) -> Figures {
        vec![("rounds", self.rounds as f64)]
    }
}

/// Promises can widen the strip, but are known only once the packets have been delivered.
fn promised_end(worker: &mut Worker, floor: Key) -> Result<Key> {
    let (own, mut others) = (worker.region.promise(Key::NEVER), Key::NEVER);
    worker.exchange(&own, |promise| others = others.min(promise))?;
    // One end for all keeps the workers abreast. If that is no way ahead, the earliest leads.
    Ok(if own.min(others).time() > floor.time() { own.min(others) } else { others })
}
