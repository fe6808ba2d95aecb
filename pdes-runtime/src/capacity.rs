//! Refuses what cannot fit in memory.

use crate::{Error, ErrorKind, Result};
use std::sync::OnceLock;

/// Refuses to go on if `bytes` would not fit in this machine's memory.
///
/// `cause` names the parameter or file that asks for so much, as in ``"parameter `count`"``.
/// Call it from a model's `check` before building a large table.
pub fn ensure_memory(cause: &str, bytes: f64) -> Result<()> {
    let limit = installed();
    if bytes <= limit {
        return Ok(());
    }
    let (wanted, limit) = (bytes / 1e9, limit / 1e9);
    let wanted = if wanted < 1e6 { format!("{wanted:.1}") } else { format!("{wanted:.1e}") };
    let message =
        format!("{cause}: needs about {wanted} GB of memory, and there are {limit:.1} GB");
    Err(Error::new(ErrorKind::TooLarge, message))
}

/// Whether so many processes like this one could all double in size, with room to spare.
pub(crate) fn can_double(processes: usize) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    let kilobytes = resident.and_then(|rest| rest.split_whitespace().next()?.parse().ok());
    3.0 * 1024.0 * kilobytes.unwrap_or(0.0) * processes as f64 <= installed()
}

/// The bytes that this process may use.
fn installed() -> f64 {
    /// Where the system does not say, only the absurd is refused.
    const UNKNOWN: f64 = 1e12;
    static BYTES: OnceLock<f64> = OnceLock::new();
    let number = |path: &str, word: usize| -> Option<f64> {
        std::fs::read_to_string(path).ok()?.split_whitespace().nth(word)?.parse().ok()
    };
    *BYTES.get_or_init(|| {
        let machine = number("/proc/meminfo", 1).map_or(UNKNOWN, |kilobytes| kilobytes * 1024.0);
        machine.min(number("/sys/fs/cgroup/memory.max", 0).unwrap_or(f64::INFINITY))
    })
}
