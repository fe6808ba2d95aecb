//! Gives each region the executor that its protocol needs, and pairs it with that protocol.

use super::conservative::{BorderZone, BoundedLag, Form, LockStep, NullMessages, OrderedLag};
use super::conservative::{SweepsAbreast, Window};
use super::member::{Member, Paired};
use super::relaxation::{Savepoints, Synchronous, TimeWarp};
use super::worker::Worker;
use super::{Backend, Figures, Lookahead, Protocol, Saving, Scheme, Tuning};
use crate::Result;
use crate::execute::{Bind, Executor, Executors, Pulse};
use crate::region::AnyRegion;
use crate::transport::Transport;
use std::sync::Arc;

/// What the members of one process have in common.
pub(crate) struct Assembly {
    pub(crate) executors: Executors,
    pub(crate) protocol: Option<Protocol>,
    pub(crate) lookahead: Lookahead,
    /// With the saving that this run can have.
    pub(crate) tuning: Tuning,
    pub(crate) seed: u64,
    pub(crate) ranks: usize,
    /// Those of the members so far that speculate.
    pub(crate) pulses: Vec<Arc<Pulse>>,
}

/// The only worker of a run.
struct Alone;

impl Scheme for Alone {
    type Executor = dyn Executor;

    fn run(&mut self, worker: &mut Worker<dyn Executor>) -> Result<()> {
        worker.executor.advance(worker.until(), u64::MAX);
        Ok(())
    }

    fn figures(&self) -> Figures {
        Figures::new()
    }
}

fn member<S: Scheme>(scheme: S, worker: Worker<S::Executor>) -> Box<dyn Member> {
    Box::new(Paired { worker, scheme })
}

fn bind<E: ?Sized>(bind: Option<Bind<E>>, region: Box<dyn AnyRegion>) -> Box<E> {
    bind.expect("the plan has chosen a protocol that the build and the model allow")(region)
}

impl Assembly {
    pub(crate) fn member(
        &mut self,
        region: Box<dyn AnyRegion>,
        transport: Box<dyn Transport>,
    ) -> Box<dyn Member> {
        let Executors { ordered, dispenser, .. } = self.executors;
        let executor = match self.protocol {
            // Strips of time run on copies of the first region, which owns every entity.
            None | Some(Protocol::TimeStrips) => ordered(region),
            // A model with no clocks has nothing to dispense.
            Some(it) if it.backend() == Backend::Dispenser => dispenser.unwrap_or(ordered)(region),
            Some(it) if it.speculates() => return self.speculating(it, region, transport),
            Some(it) if self.lookahead.sweep_rate.is_some() => {
                return self.sweeping(it, region, transport);
            }
            Some(it) => return self.conservative(it, region, transport),
        };
        member(Alone, Worker::new(executor, transport, self.lookahead))
    }

    fn conservative(
        &self,
        protocol: Protocol,
        region: Box<dyn AnyRegion>,
        transport: Box<dyn Transport>,
    ) -> Box<dyn Member> {
        let Self { executors, lookahead, tuning, seed, .. } = *self;
        let executor = if !lookahead.allows_strips() {
            (executors.ordered)(region)
        } else if protocol == Protocol::BoundedLag {
            let worker = Worker::new(bind(executors.batched, region), transport, lookahead);
            return member(BoundedLag::new(&tuning), worker);
        } else {
            bind(executors.batched, region)
        };
        let mut worker = Worker::new(executor, transport, lookahead);
        match protocol {
            Protocol::BoundedLag => member(OrderedLag::new(&tuning), worker),
            Protocol::Cautious => member(NullMessages::new(&tuning, seed, &mut worker), worker),
            _ => member(Window::default(), worker),
        }
    }

    fn sweeping(
        &self,
        protocol: Protocol,
        region: Box<dyn AnyRegion>,
        transport: Box<dyn Transport>,
    ) -> Box<dyn Member> {
        let mut worker = Worker::new(bind(self.executors.sweep, region), transport, self.lookahead);
        match protocol {
            Protocol::BoundedLag => {
                member(LockStep::with_lag(&self.tuning, &self.lookahead), worker)
            }
            Protocol::Cautious => {
                member(SweepsAbreast::new(&self.tuning, self.seed, &mut worker), worker)
            }
            _ => member(LockStep::default(), worker),
        }
    }

    fn speculating(
        &mut self,
        protocol: Protocol,
        region: Box<dyn AnyRegion>,
        transport: Box<dyn Transport>,
    ) -> Box<dyn Member> {
        let worker =
            Worker::new(bind(self.executors.optimistic, region), transport, self.lookahead);
        self.pulses.push(worker.executor.pulse());
        let (tuning, regions) = (&self.tuning, worker.regions());
        match protocol {
            Protocol::BorderZone => {
                member(BorderZone::new(Form::Concurrent, tuning, worker.peers().len()), worker)
            }
            Protocol::BorderZoneSimple => {
                member(BorderZone::new(Form::Simple, tuning, worker.peers().len()), worker)
            }
            Protocol::Synchronous => member(Synchronous::new(tuning), worker),
            _ if tuning.saving == Saving::Full || regions == 1 => {
                member(TimeWarp::new(tuning), worker)
            }
            _ => member(Savepoints::new(tuning, self.seed, self.ranks, &worker), worker),
        }
    }
}
