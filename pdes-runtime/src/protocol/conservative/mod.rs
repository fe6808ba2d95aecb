//! Protocols that run an event only once nothing earlier can reach it. `border-zone` alone may
//! have to repeat some work, where an interior event gives rise to an earlier border event.

mod border_zone;
mod bounded_lag;
mod cautious;
mod links;
mod window;

pub(super) use border_zone::{BorderZone, Form};
pub(super) use bounded_lag::BoundedLag;
pub(super) use cautious::Cautious;
pub(super) use window::Window;

use super::worker::Worker;
use crate::Result;
use crate::kernel::Outset;

/// Makes one sweep, to be timed. Returns whether no worker has had a fault. The entities are
/// left at different times, so only more sweeps may follow.
pub(crate) fn sweep_once(worker: &mut Worker) -> Result<bool> {
    let until = worker.until().time();
    worker.region.begin_sweeps(Outset::Level);
    worker.region.sweep(until, until);
    let own = worker.region.is_at_rest();
    let mut are_at_rest = own;
    worker.close_hearing(Some(&own), |_, theirs| are_at_rest &= theirs)?;
    worker.region.end_sweeps();
    Ok(are_at_rest)
}

/// Sweeps with a barrier after each, none going more than `lag` beyond the earliest attempt.
/// Returns how many there were.
fn sweep_in_lockstep(worker: &mut Worker, lag: f64) -> Result<u64> {
    let (mut sweeps, mut clock, mut end) = (0, 0.0f64, worker.until().time());
    worker.region.begin_sweeps(Outset::Level);
    loop {
        let own = clock;
        worker.exchange(&own, |other| clock = clock.min(other))?;
        let until = worker.until().time();
        // A clock says only whether the end that its sweep knew has been reached.
        if std::mem::replace(&mut end, until) == until && clock >= until {
            break;
        }
        clock = worker.region.sweep(crate::numeric::after(clock, lag).min(until), until).clock;
        sweeps += 1;
    }
    worker.close::<f64>(None)?;
    worker.region.end_sweeps();
    Ok(sweeps)
}
