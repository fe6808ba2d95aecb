//! Arrays in large pages.

/// An empty vector for an array that events reach at random, where page walks would dominate.
pub(crate) fn roomy<T>(capacity: usize) -> Vec<T> {
    let mut array = Vec::with_capacity(capacity);
    advise_huge_pages(array.spare_capacity_mut());
    array
}

/// Like [`roomy`], full of `value`.
pub(crate) fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut array = roomy(len);
    array.resize(len, value);
    array
}

/// Lets an array from [`roomy`] grow to `len` and keep its pages large.
pub(crate) fn make_room<T>(array: &mut Vec<T>, len: usize) {
    if len > array.capacity() {
        let mut larger = roomy(len + len / 4);
        larger.append(array);
        *array = larger;
    } else if let Some(more) = len.checked_sub(array.len()) {
        advise_huge_pages(&mut array.spare_capacity_mut()[..more]);
    }
}

/// Moves an array to large pages with room for `len` items, unless the system refuses so many.
pub(crate) fn try_make_room<T>(array: &mut Vec<T>, len: usize) {
    let mut larger = Vec::new();
    if len > array.capacity() && larger.try_reserve_exact(len).is_ok() {
        advise_huge_pages(larger.spare_capacity_mut());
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
pub(super) fn advise_huge_pages<T>(array: &mut [T]) {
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
pub(super) fn advise_huge_pages<T>(_: &mut [T]) {}
