//! The size of the processor's cache, from which the engine's working sets are scaled.

use std::sync::LazyLock;

/// That of the Zen 3 cores on which the scales were measured. It stands in where the system does not say.
const USUAL_BYTES: usize = 512 << 10;

/// The bytes of a core's second-level cache.
pub(crate) fn cache_bytes() -> usize {
    static BYTES: LazyLock<usize> = LazyLock::new(|| {
        // The scales are not known to hold beyond these sizes.
        second_level().map_or(USUAL_BYTES, |bytes| bytes.clamp(USUAL_BYTES / 2, 4 * USUAL_BYTES))
    });
    *BYTES
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn second_level() -> Option<usize> {
    // SAFETY: `sysconf` only returns a number.
    let bytes = unsafe { libc::sysconf(libc::_SC_LEVEL2_CACHE_SIZE) };
    usize::try_from(bytes).ok().filter(|&bytes| bytes > 0)
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn second_level() -> Option<usize> {
    None
}
