//! What a region has produced, in forms that name no model's types.

use crate::output::{Cell, ledger::Ledger};
use crate::program::{HandlerId, effects::Promise};
use crate::queue::key::Key;
use crate::topology::{EntityId, partition::RegionId};
use serde::{Deserialize, Serialize};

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

/// Packets for other regions, already encoded.
pub(crate) struct Outbox {
    pub(crate) bytes: Vec<Vec<u8>>,
    /// The least key of the packets since a protocol last reset this.
    pub(crate) earliest: Key,
    pub(crate) packets: u64,
}

impl Outbox {
    #[inline(always)]
    pub(super) fn note(&mut self, key: &Key) {
        self.packets += 1;
        if key.before(&self.earliest) {
            self.earliest = *key;
        }
    }

    pub(crate) fn is_empty_for(&self, region: RegionId) -> bool {
        self.bytes[region.index()].is_empty()
    }

    pub(crate) fn take_earliest(&mut self) -> Key {
        std::mem::replace(&mut self.earliest, Key::NEVER)
    }
}

pub(crate) struct Books {
    /// Events that have run and not been undone.
    pub(crate) events: u64,
    pub(crate) undone: u64,
    /// Occasions on which something had to be undone.
    pub(crate) rollbacks: u64,
    pub(crate) cancellations: u64,
    pub(crate) last_time: f64,
    /// Whether a wait has been too short for the clock.
    pub(crate) imprecise: bool,
    pub(crate) fault: Option<Fault>,
    /// Whether an event that was not saved may be wrong. Only a return to a savepoint mends that.
    pub(crate) is_spoilt: bool,
    pub(crate) ledger: Ledger,
    pub(crate) log: Vec<Logged>,
    pub(crate) outbox: Outbox,
}

impl Books {
    pub(super) fn new(ledger: Ledger, regions: usize) -> Self {
        Self {
            events: 0,
            undone: 0,
            rollbacks: 0,
            cancellations: 0,
            last_time: 0.0,
            imprecise: false,
            fault: None,
            is_spoilt: false,
            ledger,
            log: Vec::new(),
            outbox: Outbox { bytes: vec![Vec::new(); regions], earliest: Key::NEVER, packets: 0 },
        }
    }

    /// Events that have run, those since undone included.
    pub(crate) fn executed(&self) -> u64 {
        self.events + self.undone
    }

    /// Takes the terms that an event at `time` has added to outputs.
    #[inline(never)]
    pub(super) fn post(&mut self, terms: &mut Vec<(usize, f64)>, time: f64) {
        terms.drain(..).for_each(|(output, value)| self.ledger.post(output, value, time));
    }

    pub(super) fn keep_earliest(&mut self, fault: Fault) {
        if self.fault.as_ref().is_none_or(|known| fault < *known) {
            self.fault = Some(fault);
        }
    }

    /// Whether `key` lies beyond a fault, and so must not run.
    #[inline(always)]
    pub(super) fn is_past_fault(&self, key: &Key) -> bool {
        self.fault.as_ref().is_some_and(|fault| fault.key.before(key))
    }
}
