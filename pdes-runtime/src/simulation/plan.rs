//! Reads the dependency graph, and settles whatever the options leave open.

use super::{Options, blueprint::Blueprint};
use crate::kernel::setup::{Draw, Setup};
use crate::memory::ensure_memory;
use crate::output::ledger::Measure;
use crate::program::traits::{Traits, all_handlers, full_name};
use crate::program::{Clock, Handler, HandlerId, Kind, Sampling, Trigger};
use crate::protocol::{Backend, Outlook, Protocol};
use crate::topology::{EntityId, Flaw, MAX_ENTITIES, shape::Shape};
use crate::transport::threads::cores;
use crate::{Error, ErrorKind, Result};

const MAX_WORKERS: usize = 4096;
const MAX_THREADS: usize = 1024;
/// On a graph with greater degrees than this, a sweep finds too few attempts due.
const SWEEP_DEGREE: usize = 32;

#[derive(Clone)]
pub(crate) struct Plan {
    pub(crate) shape: Shape,
    pub(crate) backend: Backend,
    pub(crate) protocol: Option<Protocol>,
    pub(crate) threads: usize,
    pub(crate) sampling: Sampling,
    pub(crate) outlook: Outlook,
    pub(crate) setup: Setup,
    /// Whether anything reads neighbours, so that regions need ghosts.
    pub(crate) reads: bool,
    /// What leaves a conservative protocol no lookahead, and what to try.
    pub(crate) obstacle: Option<String>,
}

fn refuse<T>(message: impl std::fmt::Display) -> Result<T> {
    Err(Error::new(ErrorKind::Options, message))
}

/// A model's declarations, with the values that its parameters give them.
struct Survey<'a> {
    model: &'a dyn Blueprint,
    kinds: &'static [Kind],
    traits: Traits,
    shape: &'a Shape,
    sampling: Sampling,
}

impl Plan {
    pub(crate) fn new(model: &dyn Blueprint, options: &Options) -> Result<Self> {
        let shape = model.shape().map_err(|flaw| match flaw {
            Flaw::TooMany(count) => too_many(model, &format!("{count:.3e} entities are")),
            Flaw::Malformed(reason) => {
                Error::new(ErrorKind::Parameter, format!("the topology is impossible: {reason}"))
            }
        })?;
        let (kinds, sampling) =
            (model.model_type().kinds, options.sampling.unwrap_or(model.sampling()));
        let survey = Survey { model, kinds, traits: Traits::of(kinds), shape, sampling };
        survey.check_declarations()?;
        check_tuning(options)?;
        let outlook = survey.outlook();
        let backend = survey.backend(options, &outlook)?;
        let protocol = options.protocol.or_else(|| survey.protocol(backend, &outlook));
        let threads = survey.threads(options, backend, &outlook)?;
        let draws =
            all_handlers(kinds).map(|(id, handler)| survey.draw(id, handler, backend)).collect();
        let setup = Setup {
            seed: options.seed,
            draws,
            dispenser: protocol.and_then(Protocol::method),
            lookahead: outlook.lookahead,

            records: options.records,
            tracing: options.tracing,
        };
        survey.check_memory(&setup, options.ranks.count())?;
        let reads = survey.traits.coupled
            || survey.traits.starts_by_looking
            || model.model_type().observes_neighbors;
        let obstacle = survey.obstacle(&outlook);
        Ok(Self {
            shape: shape.clone(),
            backend,
            protocol,
            threads,
            sampling,
            outlook,
            setup,
            reads,
            obstacle,
        })
    }

    /// The sum of the bounds of the thinned clocks.
    pub(crate) fn attempt_rate(&self) -> f64 {
        let bound = |draw: &Draw| if let Draw::Thinned { bound } = draw { *bound } else { 0.0 };
        self.setup.draws.iter().map(bound).sum()
    }

    /// Whether the workers will run by sweeps.
    pub(crate) fn sweep_rate(&self) -> Option<f64> {
        let sweeps = matches!(
            self.protocol,
            Some(Protocol::Window | Protocol::BoundedLag | Protocol::Cautious)
        );
        self.outlook.sweep_rate.filter(|_| sweeps)
    }
}

fn check_tuning(options: &Options) -> Result<()> {
    let tuning = &options.tuning;
    match tuning.lag {
        Some(lag) if lag.is_nan() || lag <= 0.0 => {
            refuse(format!("the lag is {lag}, but must be positive"))
        }
        _ if !(0.0..=1.0).contains(&tuning.check) => {
            refuse("the check probability must be from 0 to 1")
        }
        _ if !(0.0..=1.0).contains(&tuning.linked) => {
            refuse("the linked fraction must be from 0 to 1")
        }
        _ if tuning.overlap.is_some_and(|depth| depth > 1024) => {
            refuse("the overlap must be from 0 to 1024")
        }
        _ if !(1..=1 << 22).contains(&tuning.optimism) => {
            refuse("the optimism must be from 1 to 4194304 events")
        }
        _ => Ok(()),
    }
}

/// The parameter that most likely makes a model large: the greatest number that is not a default.
pub(super) fn sizing_parameter(model: &dyn Blueprint) -> String {
    let (values, declared) = (model.values(), model.model_type().parameters());
    let growth = values.iter().zip(&declared).filter_map(|((name, value), declared)| {
        Some((
            value.as_f64()? / declared.default.parse::<f64>().unwrap_or(1.0).max(1.0),
            name,
            value,
        ))
    });
    let mut grown: Vec<_> = growth.filter(|(growth, ..)| *growth > 1.0).collect();
    grown.sort_by(|a, b| b.0.total_cmp(&a.0));
    let named: Vec<_> =
        grown.iter().take(3).map(|(_, name, value)| format!("`{name}` = {value}")).collect();
    if named.is_empty() {
        "the model".to_owned()
    } else {
        format!("parameter {}", named.join(" with "))
    }
}

fn too_many(model: &dyn Blueprint, what: &str) -> Error {
    let cause = sizing_parameter(model);
    Error::new(
        ErrorKind::TooLarge,
        format!("{cause}: {what} more than memory or the limit of {MAX_ENTITIES} allows"),
    )
}

impl Survey<'_> {
    fn clocks(&self) -> impl Iterator<Item = (HandlerId, &'static Handler, Clock)> + Clone + use<> {
        all_handlers(self.kinds).filter_map(|(id, handler)| match handler.trigger {
            Trigger::Poisson(clock) => Some((id, handler, clock)),
            _ => None,
        })
    }

    /// The handlers whose messages can cross between entities while the model runs.
    fn senders(&self) -> impl Iterator<Item = HandlerId> + use<> {
        let sends = |handler: &Handler| {
            !handler.sends.is_empty() && !matches!(handler.trigger, Trigger::Start)
        };
        all_handlers(self.kinds).filter(move |(_, handler)| sends(handler)).map(|(id, _)| id)
    }

    fn check_declarations(&self) -> Result<()> {
        let check = |what: &str, owner: &str, value: f64, is_fine: bool| {
            let message = format!(
                "with these parameters, the {what} of `{owner}` is {value:?}, which is out of range"
            );
            if is_fine && value.is_finite() {
                Ok(())
            } else {
                Err(Error::new(ErrorKind::Parameter, message))
            }
        };
        for (id, _) in all_handlers(self.kinds) {
            let (name, lookahead, bound) =
                (full_name(self.kinds, id), self.model.lookahead(id), self.model.bound(id));
            check("lookahead", &name, lookahead, lookahead >= 0.0)?;
            bound.map_or(Ok(()), |bound| check("bound", &name, bound, bound >= 0.0))?;
        }
        for (index, output) in self.model.model_type().outputs.iter().enumerate() {
            let size = self.model.bin_width(index);
            match output.measure {
                Measure::Histogram => check("bin width", output.name, size, size > 0.0)?,
                Measure::Shares if !(1.0..=10_000.0).contains(&size) || size.fract() != 0.0 => {
                    let fault = format!("`{}` has {size} categories", output.name);
                    let message = format!("{fault}, but shares have from 1 to 10,000");
                    return Err(Error::new(ErrorKind::Parameter, message));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn slots(&self, per_edge: bool) -> f64 {
        if per_edge { self.shape.edges() } else { self.shape.entities().into() }
    }

    fn check_memory(&self, setup: &Setup, ranks: usize) -> Result<()> {
        let timers = all_handlers(self.kinds)
            .filter(|(_, handler)| matches!(handler.trigger, Trigger::Timer))
            .count();
        let slots = self.clocks().map(|(.., clock)| self.slots(clock.per_edge)).sum::<f64>()
            + timers as f64 * self.slots(false);
        if slots / ranks as f64 > MAX_ENTITIES as f64 {
            return Err(too_many(self.model, &format!("{slots:.3e} timers and clocks are")));
        }
        let is_lean =
            setup.draws.iter().all(|draw| matches!(draw, Draw::None | Draw::Thinned { .. }));
        let extras = [
            (self.traits.messages, 8),
            (self.traits.promises, 16),
            (self.traits.guards, 24),
            (self.traits.retires, 1),
        ];
        let entity = self.model.model_type().state_bytes
            + extras.iter().map(|&(used, bytes)| usize::from(used) * bytes).sum::<usize>();
        let bytes = self.slots(false) * entity as f64 + slots * if is_lean { 9.0 } else { 20.0 };
        ensure_memory(&sizing_parameter(self.model), bytes / ranks as f64)
    }

    fn draw(&self, id: HandlerId, handler: &Handler, backend: Backend) -> Draw {
        match (handler.trigger, self.model.bound(id).map(f64::abs)) {
            (Trigger::Poisson(_), bound) if backend == Backend::Dispenser => {
                Draw::Dispensed { bound: bound.unwrap_or(f64::MAX) }
            }
            (Trigger::Poisson(_), Some(bound)) if self.sampling == Sampling::Thinned => {
                Draw::Thinned { bound }
            }
            (Trigger::Poisson(_), bound) => {
                Draw::RejectionFree { bound: bound.unwrap_or(f64::MAX) }
            }
            _ => Draw::None,
        }
    }

    fn outlook(&self) -> Outlook {
        let handler_lookahead =
            self.senders().map(|id| self.model.lookahead(id)).fold(f64::INFINITY, f64::min);
        let apart = !self.traits.coupled;
        Outlook {
            lookahead: if apart { handler_lookahead + self.shape.least_delay() } else { 0.0 },
            handler_lookahead,
            promises: apart && self.traits.promises,
            sweep_rate: self
                .can_sweep(self.sampling)
                .then(|| self.clocks().filter_map(|(id, ..)| self.model.bound(id)).sum()),
            joint: self.traits.joint,
        }
    }

    fn can_sweep(&self, sampling: Sampling) -> bool {
        let Traits { coupled, messages, timers, joint, change_handlers, retires, promises, .. } =
            self.traits;
        let Some((_, first, _)) = self.clocks().next() else { return false };
        let is_plain = |(id, handler, clock): (HandlerId, &Handler, Clock)| {
            self.model.bound(id).is_some() && !clock.per_edge && handler.priority == first.priority
        };
        coupled
            && sampling == Sampling::Thinned
            && !(messages || timers || joint || change_handlers || retires || promises)
            && self.clocks().all(is_plain)
            && self.is_sparse_and_symmetric()
    }

    fn is_sparse_and_symmetric(&self) -> bool {
        match self.shape {
            Shape::Grid(_) => true,
            Shape::Complete(size) => *size as usize <= SWEEP_DEGREE,
            Shape::Graph(lists) => (0..self.shape.entities()).map(EntityId).all(|id| {
                let ends = |id| &lists.targets[lists.edges(id)];
                ends(id).len() <= SWEEP_DEGREE
                    && ends(id).iter().all(|&other| ends(EntityId(other)).contains(&id.0))
            }),
        }
    }

    fn obstacle(&self, outlook: &Outlook) -> Option<String> {
        if offers_lookahead(outlook) {
            return None;
        }
        let name = |id| full_name(self.kinds, id);
        let find = |wanted: fn(&Handler) -> bool| {
            all_handlers(self.kinds).find(|(_, handler)| wanted(handler)).map(|(id, _)| name(id))
        };
        let looks = |handler: &Handler| match handler.trigger {
            Trigger::Start => false,
            Trigger::Poisson(Clock { neighbors, .. }) | Trigger::Change { neighbors, .. } => {
                !neighbors.is_empty() || !handler.reads.is_empty()
            }
            _ => !handler.reads.is_empty(),
        };
        let relax = "use the `relaxation` back end";
        Some(if let Some(handler) = find(|handler| !handler.joint.is_empty()) {
            format!(
                "`{handler}` changes its neighbours at once, which leaves no lookahead; {relax}"
            )
        } else if let Some(handler) = find(looks) {
            let mend = if self.can_sweep(Sampling::Thinned) {
                "use `thinned` sampling"
            } else {
                "send the change as a message with a lookahead"
            };
            format!(
                "`{handler}` depends on its neighbours' fields, which leaves no lookahead; {mend}, or {relax}"
            )
        } else {
            let handler = name(self.senders().find(|&id| self.model.lookahead(id) == 0.0)?);
            format!("`{handler}` sends with no lookahead; declare one, promise a delay, or {relax}")
        })
    }

    fn backend(&self, options: &Options, outlook: &Outlook) -> Result<Backend> {
        let backend = match (options.backend, options.protocol) {
            (Some(backend), Some(protocol)) if protocol.backend() != backend => {
                return refuse(format!(
                    "the protocol `{protocol}` belongs to the `{}` back end, not to `{backend}`",
                    protocol.backend()
                ));
            }
            (Some(backend), _) => backend,
            (None, Some(protocol)) => protocol.backend(),
            (None, None) => self.best_backend(options, outlook),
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

    fn best_backend(&self, options: &Options, outlook: &Outlook) -> Backend {
        use Backend::{Conservative, Dispenser, Relaxation, Sequential};
        let built = |choices: &[Backend]| {
            choices.iter().copied().filter(|backend| backend.is_built()).collect::<Vec<_>>()
        };
        if let [only] = built(&[Dispenser, Conservative, Relaxation])[..] {
            return only;
        }
        let workers = options.ranks.count()
            * options.threads.unwrap_or_else(|| self.useful_threads(Relaxation, outlook));
        let preferred =
            if offers_lookahead(outlook) && (self.shape.entities() >= 256 || workers > 1) {
                [Conservative, Relaxation, Sequential]
            } else if workers > 1 {
                [Relaxation, Conservative, Sequential]
            } else {
                [Sequential, Conservative, Relaxation]
            };
        built(&preferred).first().copied().unwrap_or(Sequential)
    }

    fn protocol(&self, backend: Backend, outlook: &Outlook) -> Option<Protocol> {
        let slots: f64 = self.clocks().map(|(.., clock)| self.slots(clock.per_edge)).sum();
        Some(match backend {
            Backend::Sequential => return None,
            Backend::Dispenser if slots <= 24.0 => Protocol::Linear,
            Backend::Dispenser if self.clocks().all(|(.., clock)| clock.classes) => {
                Protocol::Classes
            }
            Backend::Dispenser if slots <= 512.0 => Protocol::Tree,
            Backend::Dispenser => Protocol::Groups,
            Backend::Conservative if outlook.sweep_rate.is_some() => Protocol::Cautious,
            Backend::Conservative
                if offers_lookahead(outlook) || !matches!(self.shape, Shape::Grid(_)) =>
            {
                Protocol::Window
            }
            Backend::Conservative => Protocol::BorderZone,
            Backend::Relaxation => Protocol::Synchronous,
        })
    }

    /// As many threads as have enough entities each to repay their synchronisation.
    fn useful_threads(&self, backend: Backend, outlook: &Outlook) -> usize {
        let each = match (backend, self.shape) {
            _ if outlook.sweep_rate.is_some() => 2048,
            _ if offers_lookahead(outlook) => 512,
            (Backend::Relaxation, Shape::Grid(_)) => 2048,
            _ => return 1,
        };
        (self.shape.entities() as usize / each).clamp(1, cores())
    }

    fn threads(&self, options: &Options, backend: Backend, outlook: &Outlook) -> Result<usize> {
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
            None => Ok(self.useful_threads(backend, outlook)),
        }
    }
}

fn offers_lookahead(outlook: &Outlook) -> bool {
    outlook.lookahead > 0.0 || outlook.promises || outlook.sweep_rate.is_some()
}
