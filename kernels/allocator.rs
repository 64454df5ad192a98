//! Allocation that ends the process cleanly when memory runs out.
//!
//! Rust and GMP both abort then, which a shell shows as status 134 and a batch script takes for a
//! signal. A program that installs this gets one line and a status of its own.
#![allow(unsafe_code)]

use gmp_mpfr_sys::gmp;
use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_void;
use std::io::Write;

/// The status for a failure of the machine.
const STATUS: i32 = 3;
const MESSAGE: &[u8] =
    b"error: out of memory: lower --top, --memory or --threads. Any saved progress is kept.\n";

unsafe extern "C" {
    fn malloc(size: usize) -> *mut c_void;
    fn realloc(block: *mut c_void, size: usize) -> *mut c_void;
}

/// Nothing here allocates.
#[inline(always)]
fn or_exit<T>(block: *mut T) -> *mut T {
    if block.is_null() {
        // There is nowhere left to report a failure to write.
        let _ = std::io::stderr().write_all(MESSAGE);
        std::process::exit(STATUS);
    }
    block
}

/// The system's allocator, but for what it does on failure.
pub struct ExitingAllocator;

// SAFETY: every call goes to `System` unchanged, and nothing unwinds.
unsafe impl GlobalAlloc for ExitingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }
}

extern "C" fn allocate_for_gmp(size: usize) -> *mut c_void {
    // SAFETY: any size may be asked for.
    or_exit(unsafe { malloc(size.max(1)) })
}

/// # Safety
/// The block came from `malloc` or `realloc`.
unsafe extern "C" fn reallocate_for_gmp(block: *mut c_void, _: usize, size: usize) -> *mut c_void {
    // SAFETY: the caller has promised that.
    or_exit(unsafe { realloc(block, size.max(1)) })
}

/// Makes GMP and MPFR exit in the same way. It must be called before any thread starts.
pub fn extend_to_gmp() {
    // SAFETY: GMP's own functions are `malloc`, `realloc` and `free`, so blocks from before and
    // after this call are alike, and its own `free` stays right.
    unsafe { gmp::set_memory_functions(Some(allocate_for_gmp), Some(reallocate_for_gmp), None) }
}
