//! How a caller follows a study, and stops it.

use crate::{Error, ErrorKind, Result};
use std::ops::ControlFlow;

/// What a study tells, every so often, the share of its work that is done.
///
/// Breaking interrupts the study. A [`Run`](super::Run) or an [`Ensemble`](super::Ensemble) then
/// returns what it has so far, and the others an error of kind [`ErrorKind::Interrupted`].
pub type Watch<'a> = dyn Fn(f64) -> ControlFlow<()> + Sync + 'a;

pub(super) fn unwatched(_: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// Tells the watch of a study that has no result until it ends.
pub(super) fn tell(watch: &Watch, done: f64) -> Result<()> {
    match watch(done) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => {
            Err(Error::new(ErrorKind::Interrupted, "the study was interrupted"))
        }
    }
}
