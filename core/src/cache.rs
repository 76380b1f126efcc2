//! Asking for memory before it is needed.

/// How many items ahead a loop over scattered memory should ask.
pub(crate) const AHEAD: usize = 24;

/// Starts to bring `items[index]` into the cache. An index out of range does no harm.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code, reason = "stable Rust has no safe prefetch")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// As [`prefetch`], for the two ends of a short run. The processor follows a long one by itself.
#[inline(always)]
pub(crate) fn prefetch_run<T>(items: &[T], start: usize, len: usize) {
    prefetch(items, start);
    prefetch(items, start + len.saturating_sub(1));
}
