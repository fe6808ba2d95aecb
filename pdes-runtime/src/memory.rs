//! Hints to the memory system and the allocator.

use std::sync::Arc;

/// An empty vector for an array that events reach at random, where page walks would dominate.
pub(crate) fn roomy<T>(capacity: usize) -> Vec<T> {
    roomy_with_spare(capacity, 0)
}

/// Like [`roomy`], with addresses for `spare` more items. They take no memory until they are used.
pub(crate) fn roomy_with_spare<T>(len: usize, spare: usize) -> Vec<T> {
    let mut array = Vec::with_capacity(len + spare);
    advise_huge_pages(&mut array.spare_capacity_mut()[..len]);
    array
}

/// Like [`roomy`], full of `value`.
pub(crate) fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut array = roomy(len);
    array.resize(len, value);
    array
}

/// Like [`roomy`], with the items of another array, and shared.
#[allow(unsafe_code)]
pub(crate) fn shared<T>(items: Vec<T>) -> Arc<[T]> {
    let mut array = Arc::new_uninit_slice(items.len());
    let room = Arc::get_mut(&mut array).expect("it is not shared yet");
    advise_huge_pages(room);
    for (entry, item) in room.iter_mut().zip(items) {
        entry.write(item);
    }
    // SAFETY: there was an item for every entry.
    unsafe { array.assume_init() }
}

/// Lets an array from [`roomy`] grow to `len` and keep its pages large.
pub(crate) fn make_room<T>(array: &mut Vec<T>, len: usize) {
    if len > array.capacity() {
        let mut larger = roomy(len + len / 4);
        larger.append(array);
        *array = larger;
    }
}

/// Like [`roomy`], full of zeros that take no memory until they are written.
pub(crate) fn zeros(len: usize) -> Vec<f64> {
    let mut array = vec![0.0; len];
    advise_huge_pages(&mut array);
    array
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn advise_huge_pages<T>(array: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = array.as_mut_ptr().cast::<u8>();
    let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
    let len = size_of_val(array).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range lies inside the array, and this advice changes no
        // contents. If the kernel declines it, the pages are only smaller.
        unsafe { libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages<T>(_: &mut [T]) {}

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

/// Asks for an element, or the first 12 lines of it, to be brought into the cache. An index out of
/// range asks for nothing, since an unmapped address costs a page walk each time.
#[inline(always)]
pub(crate) fn prefetch<T>(array: &[T], index: usize) {
    let Some(element) = array.get(index).map(std::ptr::from_ref) else { return };
    let bytes = size_of::<T>().min(12 * 64);
    (0..bytes).step_by(64).for_each(|offset| prefetch_line(element.wrapping_byte_add(offset)));
    if bytes > 64 {
        // It need not start a line, and so may end in one more.
        prefetch_line(element.wrapping_byte_add(bytes - 1));
    }
}

/// Asks for all the elements.
#[inline(always)]
pub(crate) fn prefetch_all<T>(array: &[T]) {
    let (start, bytes) = (array.as_ptr(), size_of_val(array));
    let lines = if bytes == 0 { 0 } else { (start.addr() % 64 + bytes).div_ceil(64) };
    (0..lines).for_each(|line| prefetch_line(start.wrapping_byte_add(64 * line)));
}

/// Where some data lies. It is only ever a hint, and never read through.
#[derive(Clone, Copy)]
pub struct Block {
    start: *const u8,
    pub(crate) bytes: usize,
}

impl Block {
    /// Where the value lies.
    #[inline(always)]
    pub fn of<T: ?Sized>(value: &T) -> Self {
        Self { start: std::ptr::from_ref(value).cast(), bytes: size_of_val(value) }
    }

    /// Asks for the lines at both ends, where lists are mostly read and grown.
    #[inline(always)]
    pub(crate) fn prefetch_ends(self) {
        if self.bytes > 0 {
            for offset in [0, 64, 128].map(|offset| self.bytes.min(offset)) {
                prefetch_line(self.start.wrapping_add(offset));
            }
            prefetch_line(self.start.wrapping_add(self.bytes));
            prefetch_line(self.start.wrapping_add(self.bytes + 64));
        }
    }
}

/// Asks for the cache line at any address.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch_line<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, which reads nothing and cannot fault at any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
}
