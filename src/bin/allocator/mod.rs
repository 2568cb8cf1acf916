//! The system's allocator, except that a refusal is status 3 and not an abort.
//!
//! Each binary includes this. It is no part of the library, which must leave the choice of an
//! allocator to the program that links it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

const NO_VERDICT: i32 = 3;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        // Neither of these allocates.
        let _ = std::io::stderr()
            .write_all(b"no verdict: the system has refused more memory\nhint: see ulimit -v\n");
        exit_at_once(NO_VERDICT);
    }
    block
}

/// An ordinary exit runs destructors, which may ask for memory again, and that would be an abort.
#[allow(unsafe_code)]
fn exit_at_once(status: i32) -> ! {
    #[cfg(unix)]
    // SAFETY: this ends the process, and touches none of its memory.
    unsafe {
        libc::_exit(status)
    }
    #[cfg(not(unix))]
    std::process::exit(status)
}

#[allow(unsafe_code)]
// SAFETY: each method hands its arguments, and so the promises of its caller, unchanged to `System`.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
