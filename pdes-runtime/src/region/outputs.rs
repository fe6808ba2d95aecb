//! What a region's committed events have produced, in forms that name none of a model's types.

use crate::output::{Cell, ledger::Ledger};
use crate::program::effects::{Breach, Promise};
use crate::program::traits::full_name;
use crate::program::{HandlerId, Kind};
use crate::queue::key::Key;
use crate::topology::EntityId;
use serde::{Deserialize, Serialize};

pub(crate) struct Outputs {
    pub(crate) statistics: Statistics,
    pub(crate) ledger: Ledger,
    /// Records and traced events, until the caller takes them.
    pub(crate) log: Vec<Logged>,
    pub(crate) fault: Option<Fault>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Statistics {
    /// Events that have run and not been undone.
    pub(crate) events: u64,
    pub(crate) undone: u64,
    /// Occasions on which something had to be undone.
    pub(crate) rollbacks: u64,
    /// The time of the last committed event.
    pub(crate) last_time: f64,
    /// Whether a wait has been too short to move the time.
    pub(crate) imprecise: bool,
}

/// A broken limit or a panic. The least of a run's faults is the one that strict order meets first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Fault {
    pub(crate) key: Key,
    pub(crate) entity: EntityId,
    pub(crate) message: String,
}

/// Something that a committed event has left for the caller.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Logged {
    pub(crate) key: Key,
    pub(crate) entity: EntityId,
    pub(crate) entry: LogEntry,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum LogEntry {
    Record { index: usize, cells: Vec<Cell> },
    Event(Traced),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Traced {
    pub(crate) handler: HandlerId,
    /// False for a rejected attempt, and for a message that was left waiting.
    pub(crate) ran: bool,
    pub(crate) identity: u64,
    pub(crate) state: String,
    pub(crate) changed: Vec<EntityId>,
    /// The target and identity of each message sent.
    pub(crate) sent: Vec<(EntityId, u64)>,
    /// What the entity has promised once the event is over.
    pub(crate) promise: Promise,
}

/// What only a committed event may produce.
pub(crate) enum Output {
    /// A term of a tally, a gauge or a histogram.
    Term {
        output: usize,
        value: f64,
    },
    Logged(Box<Logged>),
    Imprecise,
}

impl Outputs {
    pub(crate) fn new(ledger: Ledger) -> Self {
        Self { statistics: Statistics::default(), ledger, log: Vec::new(), fault: None }
    }

    /// Takes what an event at `time` has produced.
    #[inline]
    pub(crate) fn take(&mut self, output: &Output, time: f64) {
        match *output {
            Output::Term { output, value } => self.ledger.post(output, value, time),
            Output::Logged(ref logged) => self.log.push((**logged).clone()),
            Output::Imprecise => self.statistics.imprecise = true,
        }
    }

    /// Takes all the terms of an event at `time`.
    #[inline(always)]
    pub(crate) fn post(&mut self, terms: &mut Vec<(usize, f64)>, time: f64) {
        self.ledger.post_all(terms, time);
    }

    pub(super) fn retain_log(&mut self, wanted: &dyn Fn(f64) -> bool) {
        self.log.retain(|logged| wanted(logged.key.time()));
    }

    /// Keeps the fault, unless there is an earlier one.
    pub(crate) fn fail(&mut self, fault: Fault) {
        if self.fault.as_ref().is_none_or(|known| fault < *known) {
            self.fault = Some(fault);
        }
    }

    /// Whether `key` lies beyond a fault, and so must not run.
    #[inline(always)]
    pub(crate) fn is_past_fault(&self, key: &Key) -> bool {
        self.fault.as_ref().is_some_and(|fault| fault.key.before(key))
    }
}

impl Statistics {
    /// Events that have run, those since undone included.
    pub(crate) fn executed(&self) -> u64 {
        self.events + self.undone
    }
}

impl Fault {
    #[cold]
    pub(crate) fn new(
        kinds: &[Kind],
        key: Key,
        entity: EntityId,
        handler: HandlerId,
        breach: Breach,
    ) -> Self {
        let (name, time) = (full_name(kinds, handler), key.time());
        let message = format!("entity {entity}, handler `{name}`, time {time:?}: {breach}");
        Self { key, entity, message }
    }
}
