//! Hints to the machine. None changes what the program computes.
#![allow(unsafe_code)]

/// Starts to load the cache line of an item, if there is one at that index.
#[inline(always)]
pub(super) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and faults on no address, and every x86-64 has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// Asks for huge pages under a large allocation. With small ones, most probes of a large table
/// would miss the translation buffer too.
pub(crate) fn prefer_huge_pages<T>(start: *const T, capacity: usize) {
    let bytes = capacity * size_of::<T>();
    #[cfg(target_os = "linux")]
    if bytes >= 4 << 20 {
        let before = start as usize % 4096;
        // SAFETY: this advice changes neither the contents of memory nor the right to use it, and
        // the kernel checks the range.
        unsafe {
            libc::madvise(
                start.wrapping_byte_sub(before).cast_mut().cast(),
                before + bytes,
                libc::MADV_HUGEPAGE,
            )
        };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (start, bytes);
}

/// Hands freed memory back to the system. Until then it counts against a limit.
pub(crate) fn release_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this touches only memory that is free, under the allocator's own locks.
    unsafe {
        libc::malloc_trim(0);
    }
}
