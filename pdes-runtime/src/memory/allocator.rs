//! Keeps a worker's small blocks in its own arena of the allocator.

/// Empties this thread's cache of small blocks of any that another thread allocated. It only
/// allocates and frees, and is for the threads that pdes starts.
///
/// Under glibc, a block that grows stays in its arena, and the old block is reused at once. So one
/// foreign block can put every entity's `Vec` in another worker's arena, behind that worker's lock.
pub(crate) fn shed_foreign_blocks() {
    // The sizes that glibc caches for each thread.
    for size in (24..=1032).step_by(16) {
        let blocks: [Vec<u8>; 32] = std::array::from_fn(|_| Vec::with_capacity(size));
        // The last blocks are this thread's own. Freed first, they fill the cache again.
        std::hint::black_box(blocks).into_iter().rev().for_each(drop);
    }
}

/// Has glibc give the system back the pages that are free in the middle of its heaps.
pub(crate) fn return_free_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: it touches no block that is in use, and any thread may call it.
    unsafe {
        libc::malloc_trim(0);
    }
}
