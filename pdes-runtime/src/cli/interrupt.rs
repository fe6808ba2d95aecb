//! Ctrl-C, and the SIGTERM with which a batch system ends a job.

use super::console;
use crate::study::Watch;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{io, thread};

/// `timeout` and `mpirun` signal a process and then its group, which is one request and not two.
const GRACE: Duration = Duration::from_millis(250);

/// Does `work` under a progress bar. A signal asks it to stop, and a later one ends the process.
pub(super) fn watched<T>(work: impl FnOnce(&Watch) -> T) -> T {
    // Neither this flag nor the one in `listen` guards other data.
    let asked = Arc::new(AtomicBool::new(false));
    if let Err(cause) = listen(asked.clone()) {
        console::tell("warning", format!("Ctrl-C may not save anything: {cause}"));
    }
    console::with_progress(|show| {
        work(&|done| if asked.load(Relaxed) { ControlFlow::Break(()) } else { show(done) })
    })
}

fn listen(asked: Arc<AtomicBool>) -> io::Result<()> {
    let fatal = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, fatal.clone())?;
        flag::register(signal, asked.clone())?;
    }
    let arm = move || {
        while !asked.load(Relaxed) {
            thread::sleep(GRACE);
        }
        thread::sleep(GRACE);
        fatal.store(true, Relaxed);
    };
    thread::Builder::new().spawn(arm).map(drop)
}
