//! Stops work on a large value from deep inside, on an interrupt or for want of memory.
//!
//! Nearly every operation on values allocates and loops. Rather than each returning a `Result`,
//! they unwind to the expression being evaluated, where [`catching_halts`] makes an ordinary
//! error. Outside [`allowing_halts`], as on any other thread, nothing halts.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use atrisk_core::progress::Cancelled;

use super::memory::{has_room, no_room};
use crate::diag::Result;

/// Items that sort well within the time allowed for noticing an interrupt.
const SORTED_AT_ONCE: usize = 1 << 18;

enum Halt {
    Interrupted,
    NoRoom { needed: f64 },
}

thread_local! {
    /// The interrupt button, while halts are allowed.
    static BUTTON: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// Runs `work`, which halts once `interrupted` is set or memory runs out.
pub fn allowing_halts<T>(
    interrupted: Arc<AtomicBool>,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    struct Restore(Option<Arc<AtomicBool>>);

    impl Drop for Restore {
        fn drop(&mut self) {
            BUTTON.set(self.0.take());
        }
    }

    let _restore = Restore(BUTTON.replace(Some(interrupted)));
    catching_halts(work)
}

/// Runs `work`, and gives a halt inside it as an error.
#[inline]
pub fn catching_halts<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|cause| match cause.downcast_ref() {
        Some(Halt::Interrupted) => Err(Cancelled.into()),
        Some(Halt::NoRoom { needed }) => Err(no_room(*needed)),
        None => resume_unwind(cause),
    })
}

/// Halts on an interrupt, or unless `count` items of `bytes_each` fit in the memory that is free.
#[inline]
pub fn claim_room(count: usize, bytes_each: usize) {
    let needed = count as f64 * bytes_each as f64;
    let halt = match BUTTON.with_borrow(|button| Some(button.as_ref()?.load(Relaxed))) {
        Some(true) => Halt::Interrupted,
        Some(false) if !has_room(needed) => Halt::NoRoom { needed },
        _ => return,
    };
    resume_unwind(Box::new(halt))
}

/// Halts on an interrupt, or if small allocations have filled the memory. It takes nanoseconds.
#[inline]
pub fn checkpoint() {
    claim_room(0, 0);
}

/// `items`, with a [`checkpoint`] before each.
pub fn paced<I: IntoIterator>(items: I) -> impl Iterator<Item = I::Item> {
    items.into_iter().inspect(|_| checkpoint())
}

/// An unstable sort, with a [`checkpoint`] between its pieces.
pub fn sort_paced<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering + Copy) {
    checkpoint();
    if items.len() <= SORTED_AT_ONCE {
        return items.sort_unstable_by(compare);
    }
    if !items.is_sorted_by(|a, b| compare(a, b).is_le()) {
        let (below, _, above) = items.select_nth_unstable_by(items.len() / 2, compare);
        sort_paced(below, compare);
        sort_paced(above, compare);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diag::ErrorKind;

    fn button(pressed: bool) -> Arc<AtomicBool> {
        Arc::new(AtomicBool::new(pressed))
    }

    #[test]
    fn an_interrupt_ends_a_paced_loop_as_an_error() {
        let outcome = allowing_halts(button(true), || Ok(paced(0..10).last()));
        assert_eq!(outcome.unwrap_err().kind, ErrorKind::Interrupted);
        assert_eq!(paced(0..10).last(), Some(9));
    }

    #[test]
    fn a_claim_beyond_any_machine_is_refused() {
        let outcome = allowing_halts(button(false), || {
            claim_room(1 << 50, 8);
            Ok(())
        });
        assert!(outcome.unwrap_err().message.contains("too large"));
    }

    #[test]
    fn a_sort_in_pieces_orders_a_permutation() {
        let count = 2 * SORTED_AT_ONCE + 1;
        let mut items: Vec<usize> = (0..count).map(|i| i * 7919 % count).collect();
        sort_paced(&mut items, usize::cmp);
        assert!(items.into_iter().eq(0..count));
    }
}
