//! Moves bytes between workers. A transport knows no protocol and no model.

mod affinity;
mod mailbox;
#[cfg(feature = "mpi")]
mod mpi;
mod ranks;
mod spin;
pub(crate) mod threads;
pub(crate) mod tree;

pub(crate) use ranks::{Audience, OneProcess, Ranks};

use crate::Result;
use crate::topology::partition::RegionId;
use std::sync::Arc;

/// Takes the bytes of one send, with their sender.
pub(crate) type Deliver<'a> = dyn FnMut(RegionId, &[u8]) + 'a;

/// One worker's connection to all the others. Bytes from one sender arrive in order, and whole.
pub(crate) trait Transport: Send {
    /// Never waits for the receiver.
    fn send(&mut self, to: RegionId, parts: &[&[u8]]) -> Result<()>;
    /// Shows what has arrived to `deliver`. With `wait`, it waits until something has.
    fn receive(&mut self, wait: bool, deliver: &mut Deliver<'_>) -> Result<()>;
    /// Tells the others that this worker has failed, so that none waits for it.
    fn abandon(&mut self);
}

#[cfg(feature = "mpi")]
pub(crate) fn start_mpi() -> Result<Arc<dyn Ranks>> {
    Ok(Arc::new(mpi::World::start()?))
}

#[cfg(not(feature = "mpi"))]
pub(crate) fn start_mpi() -> Result<Arc<dyn Ranks>> {
    let message = "MPI is not in this build; install an MPI library and libclang (on Debian: \
                   libopenmpi-dev, openmpi-bin, libclang-dev), and build with the feature `mpi` \
                   of pdes-runtime: for `pdes`, add `--features mpi` to cargo";
    crate::error::refuse(message)
}
