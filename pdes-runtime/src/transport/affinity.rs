//! Keeps a process's workers on different cores, without pinning them.
//!
//! A scheduler may wake a worker on its waker's core, and leave both there while another core is
//! idle. Each then spins while it keeps the other from running. Only a thread that pdes started
//! moves. The first worker runs on the caller's thread, whose affinity is never touched.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const UNKNOWN: usize = usize::MAX;
/// The worker that runs on the caller's thread.
const CALLER: usize = 0;

/// One worker's view of which cores the workers are on.
pub(super) struct Affinity {
    /// The core that each worker was last seen on. It is only a hint, and orders nothing.
    cores: Arc<[AtomicUsize]>,
    own: usize,
}

impl Affinity {
    /// One for each worker, in order.
    pub(super) fn of_workers(workers: usize) -> impl Iterator<Item = Self> {
        let cores: Arc<[_]> = (0..workers).map(|_| AtomicUsize::new(UNKNOWN)).collect();
        (0..workers).map(move |own| Self { cores: cores.clone(), own })
    }

    /// Tells the other workers which core this one is on, and returns it.
    #[inline]
    pub(super) fn publish(&self) -> usize {
        let core = system::core().unwrap_or(UNKNOWN);
        if self.cores[self.own].load(Relaxed) != core {
            self.cores[self.own].store(core, Relaxed);
        }
        core
    }

    /// Moves to a core that no worker is on, if another worker is on this one.
    pub(super) fn leave_if_shared(&self) {
        if self.must_leave(self.publish()) {
            // The other worker runs as soon as this one has left, and must not follow it.
            self.cores[self.own].store(UNKNOWN, Relaxed);
            system::move_off(self.taken());
            self.publish();
        }
    }

    fn must_leave(&self, core: usize) -> bool {
        self.own != CALLER && core != UNKNOWN && self.taken().filter(|&it| it == core).count() > 1
    }

    fn taken(&self) -> impl Iterator<Item = usize> {
        self.cores.iter().map(|core| core.load(Relaxed))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worker_leaves_a_shared_core_unless_it_is_the_caller() {
        let leavers = |cores: [usize; 3]| {
            let workers: Vec<_> = Affinity::of_workers(3).collect();
            workers[0].cores.iter().zip(cores).for_each(|(seen, core)| seen.store(core, Relaxed));
            [0, 1, 2].map(|worker| workers[worker].must_leave(cores[worker]))
        };
        assert_eq!(leavers([5, 5, 6]), [false, true, false]);
        assert_eq!(leavers([4, 5, 6]), [false; 3]);
        assert_eq!(leavers([UNKNOWN; 3]), [false; 3]);
    }

    #[test]
    fn moving_does_not_pin_the_thread() {
        let allowed = || std::thread::available_parallelism().unwrap();
        let before = allowed();
        system::move_off(system::core().into_iter());
        assert_eq!(allowed(), before);
    }
}
