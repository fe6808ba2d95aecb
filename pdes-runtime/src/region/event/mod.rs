//! The one way to run an event.
//!
//! [`next`] finds the earliest and hands it to [`messages`] or [`timers`]. Those call [`handler`],
//! which has [`effects`] carry out what the handler asked for, and [`changes`] and [`rates`] pass on
//! what it wrote. Every function takes the region and the [`Current`] event.

pub(crate) mod bursts;
pub(crate) mod changes;
mod current;
pub(crate) mod effects;
mod far_rates;
pub(crate) mod ghosts;
mod guards;
pub(crate) mod handler;
pub(crate) mod messages;
pub(crate) mod next;
pub(crate) mod outside;
pub(crate) mod rates;
mod schedule;
pub(crate) mod sums;
pub(crate) mod timers;
pub(super) mod trace;
mod varying;

pub(crate) use current::Current;
