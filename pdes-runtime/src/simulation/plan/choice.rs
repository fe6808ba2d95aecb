//! Lists the methods that a run may use, and guesses which to start with.

use super::{Method, Survey, refuse};
use crate::Result;
use crate::program::Sampling;
use crate::simulation::Options;
use crate::sync::{Backend, Lookahead, Protocol, Switching};
use crate::topology::partition::{Partition, splits_into_blocks};
use crate::topology::shape::Shape;
use crate::transport::threads::{MAX_THREADS, cores};

const MAX_WORKERS: usize = 4096;
/// Each thread count that is tried is this many times the next.
const THREAD_STEP: usize = 4;
/// A run starts on as many threads as have this many entities each. A smaller model takes only a
/// millisecond or so to move to other threads.
const ENTITIES_EACH: usize = 4096;
/// A smaller model starts in strict order on one thread, and gets no advice about more.
const SMALL: u32 = 256;

impl Survey<'_> {
    /// The methods that the options, the build and the model allow. The first is the one to start
    /// with, and the others follow from the most threads to the fewest.
    pub(super) fn methods(&self, options: &Options, lookahead: &Lookahead) -> Result<Vec<Method>> {
        let (named, ranks) = (named_backend(options)?, options.ranks.count());
        let counts = self.thread_counts(options)?;
        let on = |threads: usize| {
            let backends = match named {
                Some(backend) => vec![backend],
                None => self.backends(threads * ranks, lookahead),
            };
            backends.into_iter().map(move |backend| Method {
                backend,
                protocol: options.protocol.or_else(|| self.protocol(backend, lookahead)),
                threads: if backend.is_parallel() { threads } else { 1 },
            })
        };
        let mut methods = Vec::new();
        for method in counts.into_iter().flat_map(on) {
            // With no lookahead, conservative workers only take turns, which is slower than one.
            let takes_turns = method.threads > 1
                && !lookahead.exists()
                && !method.protocol.is_some_and(Protocol::speculates);
            if !methods.contains(&method) && (options.threads.is_some() || !takes_turns) {
                methods.push(method);
            }
        }
        let first = methods.iter().position(|it| self.may_start_on(it.threads, options, lookahead));
        methods[..=first.unwrap_or(0)].rotate_right(1);
        check_backend(methods[0].backend, ranks)?;
        if ranks > 1 || options.tuning.switching == Switching::Never {
            methods.truncate(1);
        }
        Ok(methods)
    }

    /// The back ends that `auto` may use on so many workers, with the likeliest first.
    fn backends(&self, workers: usize, lookahead: &Lookahead) -> Vec<Backend> {
        use Backend::{Conservative, Dispenser, Relaxation, Sequential};
        let built = |choices: &[(Backend, bool)]| -> Vec<_> {
            let allowed = choices.iter().filter(|(it, is_allowed)| *is_allowed && it.is_built());
            allowed.map(|&(backend, _)| backend).collect()
        };
        let others = built(&[(Dispenser, true), (Conservative, true), (Relaxation, true)]);
        if others.len() == 1 {
            return others;
        }
        let has_lookahead = lookahead.exists();
        if workers > 1 {
            let parallel =
                built(&[(Conservative, has_lookahead), (Relaxation, self.may_speculate)]);
            if !parallel.is_empty() {
                return parallel;
            }
        }
        // A strip has nothing to gather from the timers of one entity.
        let gathers = self.shape.entities() > 1 || self.traits.messages || self.traits.clocks;
        let mut alone = built(&[(Conservative, has_lookahead && gathers), (Sequential, true)]);
        // Merging each entity's messages and clocks costs what a strip saves on a sparse graph.
        let merges = self.traits.messages && (self.traits.timers || self.traits.clocks);
        let is_sparse = matches!(self.shape, Shape::Graph(_)) && !self.shape.is_dense();
        if self.shape.entities() < SMALL || (merges && is_sparse) {
            alone.reverse();
        }
        if alone.is_empty() || self.ranks > 1 {
            alone = built(&[(Conservative, true), (Relaxation, true)]);
            alone.truncate(1);
        }
        if alone.is_empty() { vec![Sequential] } else { alone }
    }

    /// The thread counts to choose among, from the most.
    fn thread_counts(&self, options: &Options) -> Result<Vec<usize>> {
        match options.threads {
            Some(threads)
                if !(1..=MAX_THREADS).contains(&threads) || threads * self.ranks > MAX_WORKERS =>
            {
                refuse(format!(
                    "there can be 1 to {MAX_THREADS} threads, and {MAX_WORKERS} workers in all, not {threads}"
                ))
            }
            Some(threads) => Ok(vec![threads]),
            None if self.ranks > 1 => Ok(vec![1]),
            None if options.protocol == Some(Protocol::TimeStrips) => {
                Ok(vec![cores().min(MAX_THREADS)])
            }
            None if options.tuning.switching == Switching::Random => Ok(vec![3, 2, 1]),
            None => {
                let most = cores().min(MAX_THREADS).min(self.shape.entities() as usize).max(1);
                let fewer = |&threads: &usize| (threads > 1).then(|| threads.div_ceil(THREAD_STEP));
                Ok(std::iter::successors(Some(most), fewer).collect())
            }
        }
    }

    fn may_start_on(&self, threads: usize, options: &Options, lookahead: &Lookahead) -> bool {
        // Speculation on a graph that needs a search for its partition is too long a shot for that.
        let needs_no_search = || {
            let partition = options.partition.as_ref().or(self.model.partition());
            !matches!(self.shape, Shape::Graph(_))
                || self.shape.is_dense()
                || (partition.is_none_or(Partition::is_blocks)
                    && splits_into_blocks(self.shape, threads))
        };
        threads == 1
            || (self.shape.entities() as usize >= ENTITIES_EACH * threads
                && (lookahead.exists() || needs_no_search()))
    }

    pub(super) fn forgoes_speculation(&self, options: &Options, lookahead: &Lookahead) -> bool {
        let is_auto = options.backend.is_none() && options.protocol.is_none();
        let unasked = if self.shape.entities() < SMALL { 1 } else { cores() };
        is_auto
            && Backend::Relaxation.is_built()
            && !self.may_speculate
            && !lookahead.exists()
            && self.ranks * options.threads.unwrap_or(unasked) > 1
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
}

/// The back end that the options name, by itself or by a protocol.
fn named_backend(options: &Options) -> Result<Option<Backend>> {
    match (options.backend, options.protocol) {
        (Some(backend), Some(protocol)) if protocol.backend() != backend => refuse(format!(
            "the protocol `{protocol}` belongs to the `{}` back end, not to `{backend}`",
            protocol.backend()
        )),
        (backend, protocol) => Ok(backend.or(protocol.map(Protocol::backend))),
    }
}

fn check_backend(backend: Backend, ranks: usize) -> Result<()> {
    if !backend.is_built() {
        refuse(format!(
            "the `{backend}` back end is not in this build; switch on the feature `{backend}` of pdes-runtime"
        ))
    } else if ranks > 1 && !backend.is_parallel() {
        refuse(format!(
            "the `{backend}` back end runs in one process; over MPI use `conservative` (say `window`) or `relaxation` (say `synchronous`)"
        ))
    } else {
        Ok(())
    }
}
