//! Lets another thread see which handler a speculating worker is in.

use crate::program::HandlerId;
use crate::topology::EntityId;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// It has its own cache lines, since its worker writes it for every event.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct Pulse {
    time: AtomicU64,
    /// The entity, the handler's index, its kind and [`RUNNING`], from the lowest bits up.
    place: AtomicU64,
}

const RUNNING: u64 = 1 << 63;

/// An event that a worker has begun.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Beat {
    pub(crate) time: f64,
    pub(crate) entity: EntityId,
    /// Unknown for a ghost update, and for a second look at waiting messages.
    pub(crate) handler: Option<HandlerId>,
}

impl Pulse {
    #[inline(always)]
    pub(crate) fn begin(&self, Beat { time, entity, handler }: Beat) {
        let handler = handler.map_or(0, |it| ((it.kind as u64 + 1) << 16) | it.index as u64);
        self.time.store(time.to_bits(), Relaxed);
        self.place.store(RUNNING | handler << 32 | u64::from(entity.0), Relaxed);
    }

    #[inline(always)]
    pub(crate) fn rest(&self) {
        self.place.store(0, Relaxed);
    }

    /// The event being run. Its parts may be those of two events, unless it stays the same.
    pub(crate) fn read(&self) -> Option<Beat> {
        let (time, place) = (f64::from_bits(self.time.load(Relaxed)), self.place.load(Relaxed));
        let (kind, index) = ((place >> 48) as u8, (place >> 32) as u16);
        let handler =
            kind.checked_sub(1).map(|kind| HandlerId { kind: kind.into(), index: index.into() });
        (place & RUNNING != 0).then_some(Beat { time, entity: EntityId(place as u32), handler })
    }
}
