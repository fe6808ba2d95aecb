//! The back ends and protocols, by name.

use crate::dispenser::Method;
use crate::names::named;

named! {
    /// A way to run a model. Each is a Cargo feature of the same name.
    pub enum Backend("back end") {
        /// Strict event order, on one thread.
        Sequential = "sequential",
        /// One aggregate Poisson stream. It draws a different history from the same law.
        Dispenser = "dispenser",
        /// In parallel, running an event only once nothing earlier can reach it.
        Conservative = "conservative",
        /// In parallel, running ahead and redoing what a late input reaches.
        Relaxation = "relaxation",
    }
}

named! {
    /// An algorithm within a back end.
    pub enum Protocol("protocol") {
        /// Dispenser: a scan of the rates.
        Linear = "linear",
        /// Dispenser: a tree of sums.
        Tree = "tree",
        /// Dispenser: the n-fold way, with a list for each distinct rate.
        Classes = "classes",
        /// Dispenser: composition and rejection.
        Groups = "groups",
        /// Dispenser: attempts at the sum of the bounds, while enough of them are accepted.
        Uniform = "uniform",
        /// Conservative: strips one lookahead wide, with a barrier between them.
        Window = "window",
        /// Conservative: each entity runs up to its own estimate of the earliest influence.
        BoundedLag = "bounded-lag",
        /// Conservative: no barrier; a worker waits only for its neighbours' promises.
        Cautious = "cautious",
        /// Conservative: supersteps, each with up to one border event for every worker.
        BorderZone = "border-zone",
        /// Conservative: supersteps, each with one border event in all.
        BorderZoneSimple = "border-zone-simple",
        /// Relaxation: a window is repeated until its inputs stop changing.
        Synchronous = "synchronous",
        /// Relaxation: Time Warp.
        Asynchronous = "asynchronous",
/// Relaxation: each worker runs the whole model over a strip of time, from a guessed state.
/// It needs an [epoch](crate::Options::epoch).
TimeStrips = "time-strips",
    }
}

impl Backend {
    /// Whether its Cargo feature is on.
    pub const fn is_built(self) -> bool {
        match self {
            Self::Sequential => cfg!(feature = "sequential"),
            Self::Dispenser => cfg!(feature = "dispenser"),
            Self::Conservative => cfg!(feature = "conservative"),
            Self::Relaxation => cfg!(feature = "relaxation"),
        }
    }

    /// Whether it can have several workers.
    pub(crate) fn is_parallel(self) -> bool {
        matches!(self, Self::Conservative | Self::Relaxation)
    }

    /// Its protocols that need no other option, which leaves out `time-strips`. `sequential` has none.
    pub fn protocols(self) -> impl Iterator<Item = Protocol> {
        Protocol::ALL
            .iter()
            .copied()
            .filter(move |&it| it.backend() == self && it != Protocol::TimeStrips)
    }
}

impl Protocol {
    /// Whether it runs events that it may undo.
    pub(crate) fn speculates(self) -> bool {
        self.backend() == Backend::Relaxation
            || matches!(self, Self::BorderZone | Self::BorderZoneSimple)
    }

    /// The back end that it belongs to.
    pub const fn backend(self) -> Backend {
        match self {
            Self::Linear | Self::Tree | Self::Classes | Self::Groups | Self::Uniform => {
                Backend::Dispenser
            }
            Self::Synchronous | Self::Asynchronous | Self::TimeStrips => Backend::Relaxation,
            _ => Backend::Conservative,
        }
    }

    pub(crate) const fn method(self) -> Option<Method> {
        match self {
            Self::Linear => Some(Method::Linear),
            Self::Tree => Some(Method::Tree),
            Self::Classes => Some(Method::Classes),
            Self::Groups => Some(Method::Groups),
            Self::Uniform => Some(Method::Uniform),
            _ => None,
        }
    }
}
