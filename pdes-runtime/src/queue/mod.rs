//! The order of events, and the queues that keep it.

pub(crate) mod agenda;
pub(crate) mod calendar;
pub(crate) mod key;
pub(crate) mod mender;
pub(crate) mod sieve;
pub(crate) mod slots;
pub(crate) mod sort;
