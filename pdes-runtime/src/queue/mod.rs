//! The order of events, and the queues that keep it.

pub(crate) mod attempt;
pub(crate) mod calendar;
pub(crate) mod clock_queue;
mod edge_numbers;
pub(crate) mod key;
pub(crate) mod listing;
pub(crate) mod slots;
pub(crate) mod sort;
