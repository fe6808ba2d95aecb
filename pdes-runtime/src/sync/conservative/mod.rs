//! Protocols that run an event only once nothing earlier can reach it. `border-zone` alone may
//! have to repeat some work, where an interior event gives rise to an earlier border event.

mod border_zone;
mod bounded_lag;
mod cautious;
mod links;
mod lock_step;
mod window;

pub(super) use border_zone::{BorderZone, Form};
pub(super) use bounded_lag::{BoundedLag, OrderedLag};
pub(super) use cautious::{NullMessages, SweepsAbreast};
pub(super) use lock_step::LockStep;
pub(super) use window::Window;
