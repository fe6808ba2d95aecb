//! What every region of a run is told.

use crate::dispenser::Method;

/// How a handler's next time is found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Draw {
    /// It is no Poisson handler.
    None,
    Thinned {
        bound: f64,
    },
    /// The bound is only checked; without one it is the greatest finite number.
    RejectionFree {
        bound: f64,
    },
    /// The rate reads the time. Such a clock is in the queue on every back end.
    Varying,
    Dispensed {
        bound: f64,
    },
}

impl Draw {
    /// The most that the clock's rate may be.
    #[inline(always)]
    pub(crate) fn bound(self) -> f64 {
        match self {
            Self::None => 0.0,
            Self::Varying => f64::MAX,
            Self::Thinned { bound } | Self::RejectionFree { bound } | Self::Dispensed { bound } => {
                bound
            }
        }
    }
}

/// How much a run tells of each committed event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tracing {
    /// Nothing.
    #[default]
    Off,
    /// Its time, entity, handler and effects.
    Events,
    /// Those, and the entity's state afterwards.
    States,
}

#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub(crate) seed: u64,
    /// For every handler of every kind, in order.
    pub(crate) draws: Vec<Draw>,
    pub(crate) dispenser: Option<Method>,
    /// The least delay of any message between entities; infinite if there are none.
    pub(crate) lookahead: f64,
    pub(crate) records: bool,
    pub(crate) tracing: Tracing,
}

/// Labels of the random streams that belong to no event.
pub(super) const BIRTH_STREAM: u64 = 1 << 63;
pub(super) const DISPENSER_STREAM: u64 = 1 << 63 | 1;
pub(super) const SETUP_STREAM: u64 = 1 << 63 | 2;
