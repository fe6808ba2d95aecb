//! The order of events, and the queues that keep it.

pub(crate) mod calendar;
pub(crate) mod clock_queue;
pub(crate) mod key;
pub(crate) mod slots;
pub(crate) mod sort;
