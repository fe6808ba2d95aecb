//! Chooses the back end, the protocol and the number of threads.
//!
//! The group `auto` of the `speed` benchmark checks these thresholds: it times the choice against
//! its rivals on each bundled model.

use super::{Survey, refuse};
use crate::Result;
use crate::program::Sampling;
use crate::simulation::Options;
use crate::sync::{Backend, Lookahead, Protocol};
use crate::topology::partition::{Partition, splits_into_blocks};
use crate::topology::shape::Shape;
use crate::transport::threads::{MAX_THREADS, cores};

const MAX_WORKERS: usize = 4096;

impl Survey<'_> {
    pub(super) fn backend(&self, options: &Options, lookahead: &Lookahead) -> Result<Backend> {
        let backend = match (options.backend, options.protocol) {
            (Some(backend), Some(protocol)) if protocol.backend() != backend => {
                return refuse(format!(
                    "the protocol `{protocol}` belongs to the `{}` back end, not to `{backend}`",
                    protocol.backend()
                ));
            }
            (Some(backend), _) => backend,
            (None, Some(protocol)) => protocol.backend(),
            (None, None) => self.best_backend(options, lookahead),
        };
        if !backend.is_built() {
            return refuse(format!(
                "the `{backend}` back end is not in this build; switch on the feature `{backend}` of pdes-runtime"
            ));
        }
        if options.ranks.count() > 1 && matches!(backend, Backend::Sequential | Backend::Dispenser)
        {
            return refuse(format!(
                "the `{backend}` back end runs in one process; over MPI use `conservative` (say `window`) or `relaxation` (say `synchronous`)"
            ));
        }
        Ok(backend)
    }

    fn best_backend(&self, options: &Options, lookahead: &Lookahead) -> Backend {
        use Backend::{Conservative, Dispenser, Relaxation, Sequential};
        let built = |choices: &[Backend]| {
            choices.iter().copied().filter(|backend| backend.is_built()).collect::<Vec<_>>()
        };
        if let [only] = built(&[Dispenser, Conservative, Relaxation])[..] {
            return only;
        }
        let workers = self.wanted_workers(options, lookahead);
        // Merging each entity's messages and clocks costs what a strip saves on a sparse graph.
        let merges = self.traits.messages && (self.traits.timers || self.traits.clocks);
        let is_ample = if workers > 1 { !self.is_thin() } else { self.shape.entities() >= 256 };
        let is_conservative = is_ample && !(self.is_sparse() && merges);
        let preferred = if lookahead.exists() && is_conservative {
            [Conservative, Relaxation, Sequential]
        } else if workers > 1 && self.may_speculate {
            [Relaxation, Conservative, Sequential]
        } else if workers > 1 && (lookahead.exists() || options.ranks.count() > 1) {
            [Conservative, Relaxation, Sequential]
        } else {
            // With no lookahead, conservative workers only take turns, which is slower than one.
            [Sequential, Conservative, Relaxation]
        };
        built(&preferred).first().copied().unwrap_or(Sequential)
    }

    /// The workers that the options ask for, or else that `relaxation` could keep busy.
    fn wanted_workers(&self, options: &Options, lookahead: &Lookahead) -> usize {
        let useful = || self.useful_threads(options, Backend::Relaxation, lookahead);
        options.ranks.count() * options.threads.unwrap_or_else(useful)
    }

    pub(super) fn forgoes_speculation(&self, options: &Options, lookahead: &Lookahead) -> bool {
        let is_auto = options.backend.is_none() && options.protocol.is_none();
        is_auto
            && Backend::Relaxation.is_built()
            && !self.may_speculate
            && !lookahead.exists()
            && self.wanted_workers(options, lookahead) > 1
    }

    fn is_sparse(&self) -> bool {
        matches!(self.shape, Shape::Graph(_)) && !self.shape.is_dense()
    }

    /// Such a graph has too few events in a window to repay a barrier, and sends few across.
    fn is_thin(&self) -> bool {
        self.is_sparse() && self.shape.entities() < 512
    }

    pub(super) fn protocol(&self, backend: Backend, lookahead: &Lookahead) -> Option<Protocol> {
        let slots: f64 = self.clocks().map(|(.., clock)| self.slots(clock.per_edge)).sum();
        Some(match backend {
            Backend::Sequential => return None,
            Backend::Dispenser if slots <= 24.0 => Protocol::Linear,
            Backend::Dispenser
                if self.sampling == Sampling::Thinned
                    && self.clocks().all(|(id, ..)| self.model.bound(id).is_some()) =>
            {
                Protocol::Uniform
            }
            Backend::Dispenser if self.clocks().all(|(.., clock)| clock.classes) => {
                Protocol::Classes
            }
            Backend::Dispenser if slots <= 512.0 => Protocol::Tree,
            Backend::Dispenser => Protocol::Groups,
            Backend::Conservative if lookahead.sweep_rate.is_some() => Protocol::Cautious,
            Backend::Conservative
                if self.may_speculate
                    && !lookahead.exists()
                    && matches!(self.shape, Shape::Grid(_)) =>
            {
                Protocol::BorderZone
            }
            Backend::Conservative => Protocol::Window,
            Backend::Relaxation => Protocol::Asynchronous,
        })
    }

    fn partition<'a>(&'a self, options: &'a Options) -> Option<&'a Partition> {
        options.partition.as_ref().or(self.model.partition())
    }

    /// As many threads as have enough entities each to repay their synchronisation.
    fn useful_threads(&self, options: &Options, backend: Backend, lookahead: &Lookahead) -> usize {
        // The size of the state stands in for the cost of an event.
        let state_bytes = self.model.model_type().state_bytes;
        let each = match (backend, self.shape) {
            _ if lookahead.sweep_rate.is_some() && state_bytes <= 16 => 1024,
            _ if self.is_thin() => return 1,
            _ if lookahead.exists() => 96,
            // Where nothing reads neighbours, a straggler undoes little.
            (Backend::Relaxation, Shape::Grid(_)) if state_bytes > 256 && !self.traits.coupled => {
                128
            }
            (Backend::Relaxation, Shape::Grid(_)) if state_bytes > 256 => {
                (self.shape.entities() as usize / 2).clamp(288, 512)
            }
            // However long a stretch of a line is, only its ends are on the boundary.
            (Backend::Relaxation, Shape::Grid(grid)) if grid.dimensions == 1 => 448,
            (Backend::Relaxation, Shape::Grid(_)) => 1024,
            (Backend::Relaxation, shape) if shape.is_dense() => 512,
            (Backend::Relaxation, _) => return self.threads_for_blocks(options),
            _ => return 1,
        };
        (self.shape.entities() as usize / each).clamp(1, cores())
    }

    /// The threads for a sparse graph whose numbering suits blocks. Any other must be partitioned
    /// first, which a short run does not repay.
    fn threads_for_blocks(&self, options: &Options) -> usize {
        const ENTITIES_EACH: usize = 16_384;
        let most = (self.shape.entities() as usize / ENTITIES_EACH).min(cores());
        let fewer = std::iter::successors(Some(most), |threads| Some(threads.div_ceil(2)));
        let allows_blocks = self.partition(options).is_none_or(Partition::is_blocks);
        fewer
            .take_while(|&threads| allows_blocks && threads > 1)
            .find(|&threads| splits_into_blocks(self.shape, threads))
            .unwrap_or(1)
    }

    pub(super) fn threads(
        &self,
        options: &Options,
        backend: Backend,
        lookahead: &Lookahead,
    ) -> Result<usize> {
        let ranks = options.ranks.count();
        match options.threads {
            Some(threads)
                if !(1..=MAX_THREADS).contains(&threads) || threads * ranks > MAX_WORKERS =>
            {
                refuse(format!(
                    "there can be 1 to {MAX_THREADS} threads, and {MAX_WORKERS} workers in all, not {threads}"
                ))
            }
            _ if matches!(backend, Backend::Sequential | Backend::Dispenser) => Ok(1),
            Some(threads) => Ok(threads),
            None if ranks > 1 => Ok(1),
            None => Ok(self.useful_threads(options, backend, lookahead)),
        }
    }
}
