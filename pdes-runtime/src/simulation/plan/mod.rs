//! Reads the dependency graph, and settles whatever the options leave open.

mod checks;
mod choice;
mod method;
mod obstacle;

pub(super) use checks::sizing_parameter;
pub(crate) use method::Method;
#[cfg(feature = "studies")]
pub(crate) use obstacle::looks;

use super::blueprint::{Blueprint, guarded};
use super::{Options, epoch::Epochs};
use crate::Result;
use crate::error::refuse;
use crate::execute::sweep;
use crate::program::traits::{Traits, all_handlers};
use crate::program::{Clock, Handler, HandlerId, Kind, Sampling, Trigger};
use crate::region::setup::{Draw, Setup};
use crate::sync::{Backend, Lookahead, Protocol, Saving, Tuning};
use crate::topology::{Flaw, Partition, shape::Shape};
use checks::{check_tuning, too_many};

#[derive(Clone)]
pub(crate) struct Plan {
    pub(crate) shape: Shape,
    /// The method in use, and all those that the run may use.
    pub(crate) method: Method,
    pub(crate) methods: Vec<Method>,
    /// The protocol that `conservative` would choose.
    pub(crate) conservative: Protocol,
    pub(crate) partition: Option<Partition>,
    pub(crate) tuning: Tuning,
    /// The model's own length of a run.
    pub(crate) until: f64,
    pub(crate) sampling: Sampling,
    pub(crate) epochs: Option<Epochs>,
    pub(crate) lookahead: Lookahead,
    pub(crate) setup: Setup,
    /// Whether anything reads neighbours, so that regions need ghosts.
    pub(crate) reads: bool,
    pub(super) uses_heap: bool,
    /// What leaves a conservative protocol no lookahead, and what to try.
    pub(crate) obstacle: Option<String>,
    /// Whether pdes may choose a speculative protocol that the options do not name.
    pub(crate) may_speculate: bool,
    /// Whether `auto` would have run on several workers, had it been allowed to speculate.
    pub(crate) forgoes_speculation: bool,
}

/// A model's declarations, with the values that its parameters give them.
struct Survey<'a> {
    model: &'a dyn Blueprint,
    kinds: &'static [Kind],
    traits: Traits,
    shape: &'a Shape,
    sampling: Sampling,
    may_speculate: bool,
    ranks: usize,
}

impl Plan {
    pub(crate) fn new(model: &dyn Blueprint, options: &Options) -> Result<Self> {
        guarded("a declaration of the model", || Self::settle(model, options))?
    }

    fn settle(model: &dyn Blueprint, options: &Options) -> Result<Self> {
        let shape = model.shape().map_err(|flaw| match flaw {
            Flaw::TooMany(count) => too_many(model, &format!("{count:.3e} entities are")),
            Flaw::Malformed(_) => flaw.error(),
        })?;
        let (kinds, sampling) =
            (model.model_type().kinds, options.sampling.unwrap_or(model.sampling()));
        // Whoever builds `relaxation` as the only parallel back end has chosen it.
        let may_speculate = model.model_type().is_speculation_safe
            || (Backend::Relaxation.is_built() && !Backend::Conservative.is_built());
        let (traits, ranks) = (Traits::of(kinds), options.ranks.count());
        let survey = Survey { model, kinds, traits, shape, sampling, may_speculate, ranks };
        survey.check_declarations()?;
        check_tuning(options)?;
        let lookahead = survey.lookahead();
        let methods = survey.methods(options, &lookahead)?;
        let method @ Method { backend, protocol, .. } = methods[0];
        let epochs = options.epoch.map(Epochs::new).transpose()?;
        let has_strips = protocol == Some(Protocol::TimeStrips);
        if has_strips && epochs.is_none() {
            return refuse(
                "`time-strips` needs an epoch: give `--epoch` a time that holds some thousands of events",
            );
        }
        let draws =
            all_handlers(kinds).map(|(id, handler)| survey.draw(id, handler, backend)).collect();
        let setup = Setup {
            seed: options.seed,
            draws,
            dispenser: protocol.and_then(Protocol::method),
            lookahead: lookahead.least,
            records: options.records,
            tracing: options.tracing,
        };
        let copies = if has_strips { 1.0 + method.threads as f64 } else { 1.0 / ranks as f64 };
        survey.check_memory(&setup, copies)?;
        let reads = survey.traits.coupled
            || survey.traits.starts_by_looking
            || model.model_type().observes_neighbors;
        let obstacle = survey.obstacle(&lookahead);
        let forgoes_speculation = survey.forgoes_speculation(options, &lookahead);
        Ok(Self {
            shape: shape.clone(),
            method,
            methods,
            conservative: survey
                .protocol(Backend::Conservative, &lookahead)
                .unwrap_or(Protocol::Window),
            partition: options.partition.as_ref().or(model.partition()).cloned(),
            tuning: options.tuning,
            until: model.until(),
            sampling,
            epochs,
            lookahead,
            setup,
            reads,
            uses_heap: model.model_type().uses_heap,
            obstacle,
            may_speculate,
            forgoes_speculation,
        })
    }

    /// The sum of the bounds of the thinned clocks.
    pub(crate) fn attempt_rate(&self) -> f64 {
        let bound = |draw: &Draw| if let Draw::Thinned { bound } = draw { *bound } else { 0.0 };
        self.setup.draws.iter().map(bound).sum()
    }

    /// Whether each worker runs the whole model, over a strip of time.
    pub(super) fn has_strips(&self) -> bool {
        self.method.protocol == Some(Protocol::TimeStrips)
    }

    /// Which events this run saves.
    pub(super) fn saving(&self) -> Saving {
        // In a dense topology, nothing is far from a boundary.
        let may_skip =
            self.method.protocol == Some(Protocol::Asynchronous) && !self.shape.is_dense();
        if may_skip { self.tuning.saving } else { Saving::Full }
    }

    /// The total bound of each entity, if the workers will run by sweeps.
    pub(crate) fn sweep_rate(&self) -> Option<f64> {
        self.sweep_rate_of(self.method)
    }

    pub(super) fn sweep_rate_of(&self, method: Method) -> Option<f64> {
        let sweeps = matches!(
            method.protocol,
            Some(Protocol::Window | Protocol::BoundedLag | Protocol::Cautious)
        );
        self.lookahead.sweep_rate.filter(|_| sweeps)
    }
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

    fn slots(&self, per_edge: bool) -> f64 {
        if per_edge { self.shape.edges() } else { self.shape.entities().into() }
    }

    fn draw(&self, id: HandlerId, handler: &Handler, backend: Backend) -> Draw {
        match (handler.trigger, self.model.bound(id).map(f64::abs)) {
            (Trigger::Poisson(clock), _) if clock.varies => Draw::Varying,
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

    fn lookahead(&self) -> Lookahead {
        let of_handlers =
            self.senders().map(|id| self.model.lookahead(id)).fold(f64::INFINITY, f64::min);
        let apart = !self.traits.coupled;
        Lookahead {
            least: if apart { of_handlers + self.shape.least_delay() } else { 0.0 },
            of_handlers,
            promises: apart && self.traits.promises,
            sweep_rate: self.sweep_rate(self.sampling),
            joint: self.traits.joint,
        }
    }

    /// The total bound of each entity, if the model can be swept under this sampling.
    fn sweep_rate(&self, sampling: Sampling) -> Option<f64> {
        let rate = || sweep::attempt_rate(self.kinds, self.shape, |id| self.model.bound(id));
        (sampling == Sampling::Thinned).then(rate).flatten()
    }
}
