//! Keeps a process's workers on different cores, without pinning them.
//!
//! A scheduler may wake a worker on its waker's core, and leave both there while another core is
//! idle. Each then spins while it keeps the other from running.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const UNKNOWN: usize = usize::MAX;

pub(super) struct Seat {
    /// The core that each worker was last seen on. It is only a hint, and orders nothing.
    cores: Arc<[AtomicUsize]>,
    own: usize,
}

pub(super) fn seats(workers: usize) -> impl Iterator<Item = Seat> {
    let cores: Arc<[_]> = (0..workers).map(|_| AtomicUsize::new(UNKNOWN)).collect();
    (0..workers).map(move |own| Seat { cores: cores.clone(), own })
}

impl Seat {
    /// Tells the others where this worker is.
    #[inline]
    pub(super) fn show(&self) -> usize {
        let core = system::core().unwrap_or(UNKNOWN);
        if self.cores[self.own].load(Relaxed) != core {
            self.cores[self.own].store(core, Relaxed);
        }
        core
    }

    /// Moves to a core that no worker is on, if another is on this one.
    pub(super) fn leave_if_shared(&self) {
        let (own, taken) = (self.show(), self.cores.iter().map(|core| core.load(Relaxed)));
        if own != UNKNOWN && taken.clone().filter(|&core| core == own).count() > 1 {
            // The other runs as soon as this one has left, and must not follow.
            self.cores[self.own].store(UNKNOWN, Relaxed);
            system::move_off(taken);
            self.show();
        }
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod system {
    use libc::{CPU_CLR, CPU_SETSIZE, cpu_set_t, sched_getaffinity, sched_setaffinity};

    pub(super) fn core() -> Option<usize> {
        // SAFETY: it takes nothing, and fails by returning -1.
        unsafe { libc::sched_getcpu() }.try_into().ok()
    }

    /// Bars this thread from some cores for a moment, which moves it to another if it has one.
    pub(super) fn move_off(cores: impl Iterator<Item = usize>) {
        let size = size_of::<cpu_set_t>();
        // SAFETY: a set is an array of bits, each call is given its true size, and each core that
        // is cleared lies within it.
        unsafe {
            let mut allowed: cpu_set_t = std::mem::zeroed();
            if sched_getaffinity(0, size, &mut allowed) == 0 {
                let mut free = allowed;
                cores.filter(|&it| it < CPU_SETSIZE as usize).for_each(|it| CPU_CLR(it, &mut free));
                if sched_setaffinity(0, size, &free) == 0 {
                    sched_setaffinity(0, size, &allowed);
                }
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub(super) fn core() -> Option<usize> {
        None
    }

    pub(super) fn move_off(_: impl Iterator<Item = usize>) {}
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use std::thread::available_parallelism;

    #[test]
    fn a_worker_leaves_a_shared_core_and_is_not_pinned() {
        let (cores, seat) = (available_parallelism().unwrap(), seats(2).next().unwrap());
        // The scheduler may move the thread back at any moment, so it has several tries.
        let has_left = (0..100).any(|_| {
            let shared = seat.show();
            seat.cores[1].store(shared, Relaxed);
            seat.leave_if_shared();
            seat.show() != shared
        });
        assert!(has_left || cores.get() == 1);
        assert_eq!(available_parallelism().unwrap(), cores);
    }
}
