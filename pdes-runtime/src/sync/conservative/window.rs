//! Strips of time with a barrier between them (Bagrodia, Chandy and Liao 1991, §4.2).
//!
//! A strip starts at the earliest event anywhere, and ends before anything sent in it can arrive.

use crate::Result;
use crate::execute::Executor;
use crate::queue::key::Key;
use crate::sync::worker::{Bounds, Worker};
use crate::sync::{Figures, Scheme};

#[derive(Default)]
pub(crate) struct Window {
    pub(super) rounds: u64,
}

impl Scheme for Window {
    type Executor = dyn Executor;

    fn run(&mut self, worker: &mut Worker<dyn Executor>) -> Result<()> {
        loop {
            let own = Bounds { pending: worker.lower_bound(), sent: worker.take_sent() };
            let others = worker.least_elsewhere(own.least())?;
            let gvt = own.least().min(others);
            if gvt >= worker.until() {
                return worker.close();
            }
            self.rounds += 1;
            if worker.regions() == 1 {
                // Nothing can arrive, and the executor keeps its own strips within the lookahead.
                worker.executor.advance(worker.until(), u64::MAX);
            } else if worker.lookahead.promises {
                let end = promised_end(worker, gvt)?;
                worker.executor.advance(end.min(worker.until()), u64::MAX);
            } else if worker.lookahead.least > 0.0 {
                worker
                    .executor
                    .advance(worker.lookahead.horizon(gvt).min(worker.until()), u64::MAX);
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
fn promised_end(worker: &mut Worker<dyn Executor>, gvt: Key) -> Result<Key> {
    let own = worker.region().promise(Key::NEVER);
    let others = worker.least_elsewhere(own)?;
    // One end for all keeps the workers abreast. If that is no way ahead, the earliest leads.
    Ok(if own.min(others).time() > gvt.time() { own.min(others) } else { others })
}
