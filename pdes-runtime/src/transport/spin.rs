//! How long a waiting worker spins before it sleeps.
//!
//! Sleeping gives the core to whoever wants it. If nobody does, a virtual machine gives it back to
//! its host, and waking can then take milliseconds, in which the other workers fall asleep in turn.
//! So a worker spins briefly on a core that it shares, and for long on one that it has to itself.

use super::affinity::Affinity;
use std::time::{Duration, Instant};

/// The spin between yields: a little longer than waking a sleeper takes on an idle machine.
const BRIEF: Duration = Duration::from_micros(150);
/// The longest spin: longer than a busy host takes a core away for.
const LONG: Duration = Duration::from_millis(50);
/// A yield is slow only if another program takes the core. The core counts as shared once yields
/// take more than one part in so many of the time.
const YIELD_PARTS: u32 = 32;
/// Yields may take this much beyond their share, so that a passing daemon does not count.
const YIELD_ALLOWANCE: Duration = Duration::from_millis(2);

pub(super) struct SpinWait {
    pub(super) affinity: Affinity,
    /// The moment from which the yields so far will be within their share of the time.
    within_share_at: Instant,
}

impl SpinWait {
    pub(super) fn new(affinity: Affinity) -> Self {
        Self { affinity, within_share_at: Instant::now() }
    }

    /// Returns false if it is time to sleep instead.
    pub(super) fn spin_until(&mut self, is_ready: impl Fn() -> bool) -> bool {
        let (started, mut next_yield) = (Instant::now(), BRIEF);
        loop {
            for _ in 0..32 {
                if is_ready() {
                    return true;
                }
                std::hint::spin_loop();
            }
            let spun = started.elapsed();
            if spun > next_yield {
                self.affinity.leave_if_shared();
                if spun > LONG || self.is_core_wanted() {
                    return false;
                }
                next_yield = spun + BRIEF;
            }
        }
    }

    /// Judges by the earlier yields. If they were quick, it yields again and times that.
    fn is_core_wanted(&mut self) -> bool {
        let now = Instant::now();
        let is_wanted = self.within_share_at > now + YIELD_ALLOWANCE * YIELD_PARTS;
        if !is_wanted {
            std::thread::yield_now();
            let yielded = now.elapsed().min(LONG);
            self.within_share_at = self.within_share_at.max(now) + yielded * YIELD_PARTS;
        }
        is_wanted
    }
}
