//! Turns a panic in a model's code into a message, and keeps it off the terminal: a panic on a
//! speculative state must leave no trace.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static QUIET: Cell<bool> = const { Cell::new(false) };
    static LOCATION: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work` with this thread's panics silenced, and catches any that it lets through.
pub(crate) fn quietly<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if QUIET.get() && cfg!(panic = "unwind") {
                LOCATION.set(panic.location().map(ToString::to_string));
            } else {
                usual(panic);
            }
        }));
    });
    let was_quiet = QUIET.replace(true);
    let result = catch(work);
    QUIET.set(was_quiet);
    result
}

/// Costs nothing unless `work` panics.
#[inline(always)]
pub(crate) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    // After a panic the state is either restored from the journal, or never run again.
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(describe)
}

#[cold]
fn describe(payload: Box<dyn std::any::Any + Send>) -> String {
    let text = payload
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(payload.downcast_ref::<&str>().copied());
    let text = text.unwrap_or("no message");
    LOCATION.take().map_or_else(|| text.to_owned(), |location| format!("{text} (at {location})"))
}
