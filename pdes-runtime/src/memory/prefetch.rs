//! Prefetches data: brings it into the cache before it is needed.

pub(crate) const LINE_BYTES: usize = 64;

/// Prefetches an element, or the first 12 lines of it. An index out of
/// range prefetches nothing, since an unmapped address costs a page walk each time.
#[inline(always)]
pub(crate) fn prefetch<T>(array: &[T], index: usize) {
    let Some(element) = array.get(index).map(std::ptr::from_ref) else { return };
    let bytes = size_of::<T>().min(12 * LINE_BYTES);
    (0..bytes)
        .step_by(LINE_BYTES)
        .for_each(|offset| prefetch_line(element.wrapping_byte_add(offset)));
    if bytes > LINE_BYTES {
        // It need not start a line, and so may end in one more.
        prefetch_line(element.wrapping_byte_add(bytes - 1));
    }
}

/// Prefetches all the elements.
#[inline(always)]
pub(crate) fn prefetch_all<T>(array: &[T]) {
    let (start, bytes) = (array.as_ptr(), size_of_val(array));
    let lines =
        if bytes == 0 { 0 } else { (start.addr() % LINE_BYTES + bytes).div_ceil(LINE_BYTES) };
    (0..lines).for_each(|line| prefetch_line(start.wrapping_byte_add(LINE_BYTES * line)));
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

    /// Prefetches the lines at both ends, where lists are mostly read and grown.
    #[inline(always)]
    pub(crate) fn prefetch_ends(self) {
        if self.bytes > 0 {
            for offset in [0, LINE_BYTES, 2 * LINE_BYTES].map(|offset| self.bytes.min(offset)) {
                prefetch_line(self.start.wrapping_add(offset));
            }
            prefetch_line(self.start.wrapping_add(self.bytes));
            prefetch_line(self.start.wrapping_add(self.bytes + LINE_BYTES));
        }
    }
}

/// Prefetches the cache line at any address.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch_line<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, which reads nothing and cannot fault at any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
}
