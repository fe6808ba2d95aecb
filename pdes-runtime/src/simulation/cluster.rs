//! A process's part in an MPI job.

use crate::transport::{self, Ranks};
use crate::{Error, ErrorKind, Result};
use std::marker::PhantomData;
use std::sync::Arc;

/// This process's place among the ranks that `mpirun` started. It needs the feature `mpi`.
///
/// Give it to [`Options::mpi`](crate::Options::mpi), and have every rank make the same calls in the
/// same order. All get the same samples, reports and errors. Only rank 0 gets records, events and
/// pictures, and only it writes files.
///
/// Dropping it waits for the other ranks and ends MPI. A rank that still needs this one gets an
/// error, so an early return or a panic leaves none waiting.
///
/// ```no_run
/// use pdes_runtime::{ModelType, Mpi, Options, Parameters, Result};
///
/// fn fingerprint(model: ModelType) -> Result<()> {
///     let mpi = Mpi::start()?;
///     let mut simulation = model.start(&Parameters::new(), &Options::new().mpi(&mpi))?;
///     simulation.run_until(100.0)?;
///     let fingerprint = simulation.fingerprint()?;
///     if mpi.rank() == 0 {
///         println!("{fingerprint:016x}");
///     }
///     Ok(())
/// }
/// ```
#[derive(Debug)]
pub struct Mpi {
    pub(super) ranks: Arc<dyn Ranks>,
    /// MPI must end on the thread that started it.
    thread: PhantomData<*const ()>,
}

impl Mpi {
    /// Starts MPI, which a process can do once. Without the feature, the error says how to get it.
    pub fn start() -> Result<Self> {
        Ok(Self { ranks: transport::start_mpi()?, thread: PhantomData })
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.ranks.rank()
    }

    /// How many processes there are.
    pub fn ranks(&self) -> usize {
        self.ranks.count()
    }

    /// Tells the other ranks how this one ended, and returns the first error of any.
    pub(crate) fn leave(&self, outcome: Result<()>) -> Result<()> {
        self.ranks.leave(outcome)
    }
}

impl Drop for Mpi {
    fn drop(&mut self) {
        let outcome = match std::thread::panicking() {
            true => Err(Error::new(ErrorKind::Worker, "the program panicked")),
            false => Ok(()),
        };
        // Each rank reports its own ending.
        let _ = self.leave(outcome);
        self.ranks.shut_down();
    }
}
