//! Steers glibc's allocator, from which entities and queues take their small blocks.

/// Has this thread's heap grow in large pages, which take fewer faults and fewer page walks.
///
/// It borrows a long stretch of the heap, advises the kernel of it, and gives it back untouched.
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

    if IS_DONE.replace(true) {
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
pub(crate) fn grow_heap_in_huge_pages() {}

/// Clears this thread's cache of small blocks of any that another thread allocated.
///
/// Under glibc, a block that grows stays in its own arena, and the old one is reused at once. So one
/// foreign block can put every entity's `Vec` in another worker's arena, behind that worker's lock.
pub(crate) fn shed_foreign_blocks() {
    for size in (24..=1032).step_by(16) {
        let blocks: [Vec<u8>; 32] = std::array::from_fn(|_| Vec::with_capacity(size));
        // The last are this thread's own, and fill the cache again.
        std::hint::black_box(blocks).into_iter().rev().for_each(drop);
    }
}
