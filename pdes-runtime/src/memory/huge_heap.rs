//! Puts glibc's heap in large pages. That raises its threshold for mapping a block apart, for the whole
//! process, so only the command line does it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_ALLOWED: AtomicBool = AtomicBool::new(false);

#[cfg(feature = "cli")]
pub(crate) fn allow_huge_heap() {
    IS_ALLOWED.store(true, Relaxed);
}

/// Has this thread's heap grow in large pages, which take fewer faults and fewer page walks.
///
/// It borrows a long stretch of the heap, advises the kernel of it, and gives it back untouched.
/// It does nothing unless that has been [allowed](allow_huge_heap).
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub(crate) fn grow_heap_in_huge_pages() {
    use std::mem::MaybeUninit;

    /// glibc maps a large block apart from the heap, until it has seen a larger one freed. It heeds
    /// none of more than 32 MiB.
    const EXAMPLE: usize = 31 << 20;
    const STRETCH: usize = 30 << 20;
    /// A heap that grows no more than this would waste most of a large page.
    const MODEST: usize = 1 << 20;
    thread_local!(static IS_DONE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

    if !IS_ALLOWED.load(Relaxed) || IS_DONE.replace(true) {
        return;
    }
    // SAFETY: each block is freed once, and the slice lies within a block that is not null.
    unsafe {
        libc::free(std::hint::black_box(libc::malloc(EXAMPLE)));
        let block = libc::malloc(STRETCH);
        if !block.is_null() {
            let stretch = std::slice::from_raw_parts_mut(block.cast::<MaybeUninit<u8>>(), STRETCH);
            super::arrays::advise_huge_pages(&mut stretch[MODEST..]);
        }
        libc::free(block);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(crate) fn grow_heap_in_huge_pages() {
    IS_ALLOWED.load(Relaxed);
}
