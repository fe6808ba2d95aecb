//! How long a waiting worker spins before it sleeps.
//!
//! Sleeping gives the core to whoever wants it. If nobody does, a virtual machine gives it back to
//! its host, and waking can then take milliseconds, in which the other workers fall asleep in turn.
//! So a worker spins briefly on a core that it shares, and for long on one that it has to itself.

use super::seats::Seat;
use std::time::{Duration, Instant};

/// A little longer than waking a sleeper takes on an idle machine.
const BRIEF: Duration = Duration::from_micros(150);
/// Longer than a busy host takes a core away for.
const LONG: Duration = Duration::from_millis(50);
/// A yield can give away a whole time slice. The core is shared if yields take more than one part
/// in so many of the time, after an allowance for passing daemons.
const PARTS: u32 = 32;
const ALLOWANCE: Duration = Duration::from_millis(2);

pub(super) struct Patience {
    pub(super) seat: Seat,
    /// When the time given away so far will have been made up for.
    repaid: Instant,
}

impl Patience {
    pub(super) fn new(seat: Seat) -> Self {
        Self { seat, repaid: Instant::now() }
    }

    /// Returns false if it is time to sleep instead.
    pub(super) fn spin_until(&mut self, is_ready: impl Fn() -> bool) -> bool {
        let (started, mut spell) = (Instant::now(), BRIEF);
        loop {
            for _ in 0..32 {
                if is_ready() {
                    return true;
                }
                std::hint::spin_loop();
            }
            let spun = started.elapsed();
            if spun > spell {
                self.seat.leave_if_shared();
                if spun > LONG || self.is_core_wanted() {
                    return false;
                }
                spell = spun + BRIEF;
            }
        }
    }

    fn is_core_wanted(&mut self) -> bool {
        let offered = Instant::now();
        let is_wanted = self.repaid > offered + ALLOWANCE * PARTS;
        if !is_wanted {
            std::thread::yield_now();
            self.repaid = self.repaid.max(offered) + offered.elapsed().min(LONG) * PARTS;
        }
        is_wanted
    }
}
