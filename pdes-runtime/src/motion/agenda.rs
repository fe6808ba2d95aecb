//! The predicted events of one sector's objects.

use super::Roster;
use serde::{Deserialize, Serialize};

/// What is predicted for the objects of one sector, so that one timer can serve them all.
///
/// An object is known by a number of the model's choosing, and may have any number of events.
///
/// ```
/// use pdes_runtime::motion::Agenda;
///
/// let mut agenda = Agenda::default();
/// agenda.add(2.0, 7, "leaves");
/// agenda.add(1.0, 8, "collides");
/// agenda.forget(8);
/// assert_eq!(agenda.alarm(0.0), 2.0);
/// assert_eq!(agenda.pop(), Some((7, "leaves")));
/// assert_eq!(agenda.alarm(2.0), f64::INFINITY);
/// ```
#[derive(Debug, Serialize, Deserialize)]
pub struct Agenda<Event: Copy>(Roster<Prediction<Event>, 8>);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Prediction<Event> {
    time: f64,
    object: u32,
    event: Event,
}

impl<Event: Copy> Agenda<Event> {
    /// Predicts an event for an object.
    #[inline]
    pub fn add(&mut self, time: f64, object: u32, event: Event) {
        self.0.push(Prediction { time, object, event });
    }

    /// Drops every event of an object.
    #[inline]
    pub fn forget(&mut self, object: u32) {
        self.0.retain(|prediction| prediction.object != object);
    }

    /// Takes out the earliest event, with its object.
    #[inline]
    pub fn pop(&mut self) -> Option<(u32, Event)> {
        let prediction = self.0.swap_remove(self.first()?.0);
        Some((prediction.object, prediction.event))
    }

    /// The time at which to set the sector's timer; infinite if nothing is predicted.
    ///
    /// It is after `now`, if only by the least step of the clock, so whatever this event sends at
    /// zero delay has arrived by then.
    #[inline]
    pub fn alarm(&self, now: f64) -> f64 {
        match self.first() {
            Some((_, time)) if time > now => time,
            Some(_) => now.next_up(),
            None => f64::INFINITY,
        }
    }

    // A sector has so few events that a scan beats keeping them in order.
    #[inline]
    fn first(&self) -> Option<(usize, f64)> {
        let times = self.0.iter().map(|prediction| prediction.time).enumerate();
        times.reduce(|first, next| std::hint::select_unpredictable(next.1 < first.1, next, first))
    }
}

impl<Event: Copy> Default for Agenda<Event> {
    fn default() -> Self {
        Self(Roster::new())
    }
}

// States are saved through `clone_from`, which a derived `Clone` would not pass on.
impl<Event: Copy> Clone for Agenda<Event> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }
}
