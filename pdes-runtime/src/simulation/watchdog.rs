//! Notices a speculative handler that does not return, and names it on standard error.
//!
//! On a state that never happens, a correct handler may loop for ever. Nothing can stop it, but the
//! user should know why the run stands still, and be able to end it.

use crate::execute::{Beat, Pulse};
use crate::program::{Kind, traits::full_name};
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

const PERIOD: Duration = Duration::from_millis(500);
/// A handler is stuck once it has been seen in one event so many times in a row.
const STUCK_AFTER: u32 = 6;

const ADVICE: &str = "Under speculation a handler can meet a state that never happens; if it cannot \
    bear one, use the `sequential` back end";

/// How many workers of this process are stuck now.
static STUCK: AtomicUsize = AtomicUsize::new(0);

/// Whether some run of this process cannot reach a committed time, and so cannot save or report.
#[cfg(feature = "cli")]
pub(crate) fn is_any_run_stuck() -> bool {
    STUCK.load(Relaxed) > 0
}

/// Its thread ends when it is dropped.
pub(super) struct Watchdog {
    _alive: Sender<()>,
}

impl Watchdog {
    /// `None` if there is no thread to be had. The run then goes unwatched.
    pub(super) fn start(
        pulses: Vec<Arc<Pulse>>,
        describe: impl Fn(Beat) -> String + Send + 'static,
    ) -> Option<Self> {
        let (alive, ended) = mpsc::channel();
        let watch = move || {
            let mut watches: Vec<_> = pulses.iter().map(|_| Watch::default()).collect();
            while ended.recv_timeout(PERIOD) == Err(RecvTimeoutError::Timeout) {
                for (watch, pulse) in watches.iter_mut().zip(&pulses) {
                    if let Some(beat) = watch.look(pulse.read()) {
                        // With standard error closed, there is nobody to tell.
                        let _ = writeln!(
                            std::io::stderr(),
                            "warning: {}: it has run for {} seconds. {ADVICE}",
                            describe(beat),
                            (STUCK_AFTER * PERIOD).as_secs()
                        );
                    }
                }
            }
        };
        let thread = std::thread::Builder::new().name("pdes-watchdog".to_owned());
        thread.spawn(watch).ok().map(|_| Self { _alive: alive })
    }
}

/// What has been seen of one worker.
#[derive(Default)]
struct Watch {
    beat: Option<Beat>,
    repeats: u32,
}

impl Watch {
    /// Returns the event, at the look at which it has become stuck.
    fn look(&mut self, beat: Option<Beat>) -> Option<Beat> {
        if beat.is_none() || beat != self.beat {
            *self = Self { beat, repeats: 0 };
            return None;
        }
        self.repeats = self.repeats.saturating_add(1);
        if self.repeats != STUCK_AFTER {
            return None;
        }
        STUCK.fetch_add(1, Relaxed);
        beat
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if self.repeats >= STUCK_AFTER {
            STUCK.fetch_sub(1, Relaxed);
        }
    }
}

pub(super) fn stuck_handler(kinds: &[Kind], Beat { time, entity, handler }: Beat) -> String {
    let handler = handler.map_or_else(
        || "a guard, a rate or a waiting message's handler".to_owned(),
        |handler| format!("handler `{}`", full_name(kinds, handler)),
    );
    format!("entity {entity}, {handler}, time {time:?}")
}
