//! What a handler asks for. The kernel carries it out when the handler returns.

use super::Program;
use super::{SpareMessages, burst::Burst, spares::Spares};
use crate::output::Cell;
use crate::topology::{EntityId, layout::Place};
use serde::{Deserialize, Serialize};
use std::fmt;

/// When a message arrives or a timer fires.
#[derive(Clone, Copy, Debug)]
pub enum When {
    /// After a delay, to which an edge adds its own.
    After(f64),
    /// At a time, which must leave room for the lookahead and the edge's delay.
    At(f64),
}

/// Whether an entity takes part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    /// It does.
    #[default]
    Active,
    /// Its Poisson clocks and change handlers rest until a message or a timer wakes it.
    Dormant,
    /// Nothing happens to it again, and messages to it are dropped.
    Finished,
}

/// What an entity has promised about the messages that it will send.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Promise {
    /// None arrives before this time.
    pub(crate) silent_until: f64,
    /// None arrives sooner than this after the entity's next event.
    pub(crate) delay: f64,
}

impl Promise {
    /// The earliest that a message can arrive, if the entity's next event is not before `next`.
    #[inline(always)]
    pub(crate) fn earliest_arrival(self, next: f64) -> f64 {
        self.silent_until.max(next + self.delay)
    }

    /// What stands after an event has `made` another. A silence is never cut short.
    #[inline(always)]
    pub(crate) fn renewed(self, made: Self) -> Self {
        Self { silent_until: self.silent_until.max(made.silent_until), ..made }
    }
}

pub(crate) struct Outgoing<T> {
    pub(crate) time: f64,
    pub(crate) target: EntityId,
    pub(crate) message: T,
}

/// A limit that a handler broke.
#[derive(Clone, Debug)]
pub(crate) enum Breach {
    Delay {
        delay: f64,
        least: f64,
    },
    Time {
        time: f64,
        earliest: f64,
    },
    Silence {
        time: f64,
        until: f64,
    },
    Promise(f64),
    Unbinnable {
        histogram: &'static str,
        value: f64,
    },
    Stranger(EntityId),
    JointWithItself,
    Rate {
        rate: f64,
        bound: f64,
    },
    Bound(f64),
    Panic(String),
    /// Any of these in a process, or a mistake with one, in words.
    Process(String),
    Loop {
        limit: u32,
        from: EntityId,
    },
    Avalanche {
        limit: usize,
        from: EntityId,
    },
    Shrinking {
        limit: u32,
    },
    Unsendable(String),
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Delay { delay, least } if *least > 0.0 && (0.0..*least).contains(delay) => {
                write!(f, "the delay {delay:?} is shorter than the lookahead {least:?}")
            }
            Self::Delay { delay, least } => {
                write!(f, "the delay is {delay:?}, but must be finite and at least {least:?}")
            }
            Self::Time { time, earliest } => {
                write!(
                    f,
                    "the time asked for is {time:?}, but must be finite and at least {earliest:?}"
                )
            }
            Self::Silence { time, until } => {
                write!(
                    f,
                    "a message would arrive at {time:?}, but the entity promised silence until {until:?}"
                )
            }
            Self::Promise(value) => write!(f, "the promise is {value:?}, but must be at least 0"),
            Self::Unbinnable { histogram, value } => {
                write!(
                    f,
                    "it adds {value:?} to the histogram `{histogram}`, whose values must be finite"
                )
            }
            Self::Stranger(target) => {
                write!(f, "it sends to entity {target}, which is not its neighbour in the topology")
            }
            Self::JointWithItself => f.write_str(
                "a joint step writes a neighbour that is the entity itself; use a larger lattice",
            ),
            Self::Rate { rate, bound } if rate > bound && bound.is_finite() => {
                write!(f, "the rate {rate:?} is over its bound {bound:?}")
            }
            Self::Rate { rate, .. } => {
                write!(f, "the rate is {rate:?}, but must be finite and at least 0")
            }
            Self::Bound(bound) => {
                write!(
                    f,
                    "the rate or its bound reaches {bound:?} in this stretch, but must be finite and at least 0"
                )
            }
            Self::Panic(message) => write!(f, "panicked: {message}"),
            Self::Process(message) => f.write_str(message),
            Self::Loop { limit, from } => write!(
                f,
                "a chain of zero delays, here from entity {from}, has passed the limit of {limit} events; give the loop a delay"
            ),
            Self::Avalanche { limit, from } => write!(
                f,
                "zero delays, here from entity {from}, have left over {limit} events waiting in one step; give the loop a delay"
            ),
            Self::Shrinking { limit } => write!(
                f,
                "{limit} of its delays in a row were too short to move the clock; the delays shrink without end"
            ),
            Self::Unsendable(reason) => {
                write!(f, "its message or state cannot be serialized: {reason}")
            }
        }
    }
}

pub(crate) struct Effects<M: Program> {
    pub(crate) messages: Vec<Outgoing<M::Message>>,
    /// A timer's handler and its new time, infinite to cancel it.
    pub(crate) timers: Vec<(usize, f64)>,
    /// The new shared fields of neighbours.
    pub(crate) joint: Vec<(EntityId, M::Shared)>,
    pub(crate) spares: Spares<M>,
    pub(crate) spare_messages: SpareMessages,
    pub(crate) terms: Vec<(usize, f64)>,
    pub(crate) records: Vec<(usize, Vec<Cell>)>,
    pub(crate) status: Option<Status>,
    pub(crate) promise: Promise,
    /// Whether a positive delay was too short to move the clock by itself.
    pub(crate) nudged: bool,
    /// Whether a reaction has changed only its own site, and no neighbour's rate of reactions with it.
    pub(crate) spares_neighbors: bool,
    pub(crate) breach: Option<Breach>,
    pub(crate) recording: bool,
    /// Room for the list of those who watch a change, with their edges.
    pub(crate) watchers: Vec<(EntityId, Place, u32)>,
    pub(crate) burst: Option<Burst>,
}

impl<M: Program> Effects<M> {
    pub(crate) fn new(recording: bool) -> Self {
        Self {
            messages: Vec::new(),
            timers: Vec::new(),
            joint: Vec::new(),
            spares: Spares::default(),
            spare_messages: SpareMessages::default(),
            terms: Vec::new(),
            records: Vec::new(),
            status: None,
            promise: Promise::default(),
            nudged: false,
            spares_neighbors: false,
            breach: None,
            recording,
            watchers: Vec::new(),
            burst: None,
        }
    }

    /// Notes the handler's first breach. It runs on, and everything that it asks for is dropped.
    #[cold]
    pub(crate) fn refuse(&mut self, breach: Breach) {
        self.breach.get_or_insert(breach);
    }
}
