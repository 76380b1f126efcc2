//! The system allocator, counting what it hands out and asking Linux for huge pages.
//!
//! Faulting in a fresh column 4 kB at a time takes about a quarter of a million-row fit.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

thread_local! {
    static TAKEN: Cell<u64> = const { Cell::new(0) };
}

/// All the bytes that this thread has ever allocated, whether or not it has freed them.
#[inline]
pub fn bytes_taken() -> u64 {
    TAKEN.get()
}

/// Under a cap on address space, has all threads share one heap. Call it before any starts.
///
/// glibc reserves a thread's own heap 64 MB at a time, and when it cannot, it spends a page on
/// each small block, far faster than [`bytes_taken`] would tell.
pub fn suit_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let mut cap = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: libc::RLIM_INFINITY,
        };
        // SAFETY: `cap` is a valid place for the answer, and `mallopt` takes plain numbers.
        unsafe {
            libc::getrlimit(libc::RLIMIT_AS, &mut cap);
            if cap.rlim_cur != libc::RLIM_INFINITY {
                libc::mallopt(libc::M_ARENA_MAX, 1);
            }
        }
    }
}

/// Gives the system back the freed memory that is being kept for reuse.
pub fn release_unused() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches only blocks that are free.
    unsafe {
        libc::malloc_trim(0);
    }
}

#[inline]
fn handed_out(block: *mut u8, size: usize) -> *mut u8 {
    if !block.is_null() {
        TAKEN.set(TAKEN.get().wrapping_add(size as u64));
        #[cfg(target_os = "linux")]
        ask_for_huge_pages(block, size);
    }
    block
}

#[cfg(target_os = "linux")]
#[inline]
fn ask_for_huge_pages(block: *mut u8, size: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    if size >= 2 * HUGE_PAGE {
        let skipped = block.align_offset(HUGE_PAGE);
        let length = size.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        let start = block.wrapping_add(skipped).cast();
        // SAFETY: the range lies inside the block, and the advice changes none of its contents.
        unsafe { libc::madvise(start, length, libc::MADV_HUGEPAGE) };
    }
}

// SAFETY: each method passes its caller's guarantees straight on to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        handed_out(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        handed_out(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        handed_out(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
