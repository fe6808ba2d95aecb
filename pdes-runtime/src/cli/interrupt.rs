//! What stops a run early: Ctrl-C, the signals with which a batch system ends a job, and the loss
//! of the only reader of its output.

use super::console;
use crate::Result;
use crate::simulation::is_any_run_stuck;
use crate::study::Watch;
use crate::transport::{Audience, Ranks};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use std::{io, thread};

/// `timeout` and `mpirun` signal a process and then its group, which is one request and not two.
const GRACE: Duration = Duration::from_millis(250);
const TICK: Duration = Duration::from_millis(50);

/// How a command that did not fail came to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// It did all that anyone is waiting for.
    Done,
    /// The signal with this number stopped it.
    Signal(u8),
}

impl Ending {
    pub(super) fn exit_status(self) -> u8 {
        match self {
            Self::Done => 0,
            Self::Signal(number) => 128 + number,
        }
    }
}

/// The requests to stop. None of these flags guards other data.
#[derive(Clone, Default)]
pub(super) struct Listener {
    /// The number of the last signal, or 0.
    signal: Arc<AtomicUsize>,
    is_unread: Arc<AtomicBool>,
}

impl Listener {
    /// From now on a signal asks the run to stop, and a second Ctrl-C or SIGTERM ends the process.
    /// If all that the run writes goes to standard output, so does the loss of its reader.
    pub(super) fn start(only_prints: bool) -> Self {
        let listener = Self::default();
        if let Err(cause) = listener.clone().listen(only_prints && !console::is_silent()) {
            console::tell("warning", format!("Ctrl-C may not save anything: {cause}"));
        }
        listener
    }

    fn listen(self, only_prints: bool) -> io::Result<()> {
        let [asked, fatal] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, fatal.clone())?;
            flag::register(signal, asked.clone())?;
        }
        for signal in [SIGINT, SIGTERM].into_iter().chain(warnings()) {
            flag::register_usize(signal, self.signal.clone(), signal as usize)?;
        }
        let keep_watch = move || {
            while !asked.load(Relaxed) {
                self.is_unread.fetch_or(only_prints && is_stdout_unread(), Relaxed);
                thread::sleep(TICK);
            }
            thread::sleep(GRACE);
            fatal.store(true, Relaxed);
            // A run with a stuck handler never reaches a committed time at which to stop.
            while !is_any_run_stuck() {
                thread::sleep(TICK);
            }
            console::tell("error", "a handler is stuck, so the run ends without saving");
            std::process::exit(
                Ending::Signal(self.signal.load(Relaxed) as u8).exit_status().into(),
            );
        };
        thread::Builder::new().spawn(keep_watch).map(drop)
    }

    /// Does `work` under a progress bar, and a watch that breaks when it is asked to stop.
    pub(super) fn watched<T>(&self, work: impl FnOnce(&Watch) -> T) -> T {
        let must_stop = || self.signal.load(Relaxed) != 0 || self.is_unread.load(Relaxed);
        console::with_progress(|show| {
            work(&|done| if must_stop() { ControlFlow::Break(()) } else { show(done) })
        })
    }

    /// The ending of a run that stopped so. A signal may have come to any one of the ranks.
    pub(super) fn ending(
        &self,
        stop: crate::Stop,
        ranks: &(dyn Ranks + 'static),
    ) -> Result<Ending> {
        if stop != crate::Stop::Interrupted {
            return Ok(Ending::Done);
        }
        let signals =
            ranks.gather(Ok(vec![self.signal.load(Relaxed) as u8]), Audience::Everyone)?;
        Ok(signals.into_iter().find(|&number| number != 0).map_or(Ending::Done, Ending::Signal))
    }
}

/// The signals that only ever ask. Some are sent again and again, and must not cut a save short.
#[cfg(unix)]
fn warnings() -> impl Iterator<Item = i32> {
    use signal_hook::consts::{SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU};
    let hangup = (!super::system::ignores(SIGHUP)).then_some(SIGHUP);
    [SIGUSR1, SIGUSR2, SIGXCPU].into_iter().chain(hangup)
}

#[cfg(not(unix))]
fn warnings() -> impl Iterator<Item = i32> {
    std::iter::empty()
}

#[cfg(unix)]
use super::system::is_stdout_unread;

#[cfg(not(unix))]
fn is_stdout_unread() -> bool {
    false
}
