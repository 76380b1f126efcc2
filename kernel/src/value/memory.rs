//! Refuses a value that the machine has no room for, before it is allocated.

use std::cell::Cell;
use std::hint::black_box;

use sysinfo::{CGroupLimits, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::allocator;
use crate::diag::{Error, Result};

/// Kept free, for the small blocks that nobody checks and for reporting the refusal.
const HEADROOM: f64 = 32e6;
/// The least and the most that may be allocated before the system is asked again.
const ALLOWANCES: [f64; 2] = [4e6, 256e6];

thread_local! {
    /// The count of bytes allocated at which the system must next be asked.
    static NEXT_LOOK: Cell<f64> = const { Cell::new(4.0 * ALLOWANCES[0]) };
}

/// Checks that `count` items of `bytes_each` fit in the memory that is free.
/// The count is a float so that absurd products cannot overflow on the way here.
pub fn ensure_room(count: f64, bytes_each: usize) -> Result<()> {
    let needed = count * bytes_each as f64;
    match has_room(needed) {
        true => Ok(()),
        false => Err(no_room(needed)),
    }
}

/// Whether `needed` more bytes fit. Asking about none notices a slow growth.
#[inline]
pub(super) fn has_room(needed: f64) -> bool {
    allocator::bytes_taken() as f64 + needed <= NEXT_LOOK.get() || system_has_room(needed)
}

#[cold]
fn system_has_room(needed: f64) -> bool {
    let [least, most] = ALLOWANCES;
    let look = || {
        let free = free_bytes() as f64;
        // Other threads allocate too, so only half of what is spare is counted on.
        let fits = |spare: &f64| {
            let bytes = needed + 2.0 * spare + HEADROOM;
            bytes <= free && can_reserve(bytes)
        };
        [most, most / 8.0, least].into_iter().find(fits)
    };
    let spare = look().or_else(|| {
        allocator::release_unused();
        look()
    });
    let allowance = spare.map_or(least, |spare| spare + needed);
    NEXT_LOOK.set(allocator::bytes_taken() as f64 + allowance);
    spare.is_some()
}

/// A trial reservation notices a cap on address space, and touches no page.
fn can_reserve(bytes: f64) -> bool {
    let mut trial = Vec::<u8>::new();
    let reserved = trial.try_reserve_exact(bytes as usize).is_ok();
    black_box(&trial);
    reserved
}

pub(super) fn no_room(needed: f64) -> Error {
    if needed < HEADROOM {
        return Error::new("this has used up the memory that is free, which is the limit")
            .hint("check that a loop does not grow a value for ever, or free memory with rm()");
    }
    let message = format!(
        "the result is too large: it needs {}, beyond the limit of the memory that is free",
        size_text(needed)
    );
    Error::new(message).hint("ask for fewer values, or free memory with rm()")
}

fn free_bytes() -> u64 {
    let Ok(mut system) = System::new() else {
        return u64::MAX;
    };
    system.refresh_memory();
    let machine = match system.available_memory() {
        0 => u64::MAX,
        available => available,
    };
    // Cached files count against a container's limit, but are given back on demand.
    let container = own_limits(&mut system).or_else(|| system.cgroup_limits());
    let container = container.map(|limits| limits.total_memory.saturating_sub(limits.rss));
    container.map_or(machine, |container| container.min(machine))
}

/// A hub that starts each student under systemd caps this process's group, not the machine's.
fn own_limits(system: &mut System) -> Option<CGroupLimits> {
    let own = sysinfo::get_current_pid().ok()?;
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);
    system.process(own)?.cgroup_limits()
}

fn size_text(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e12 => format!("{:.1} GB", bytes / 1e9),
        ..1e18 => format!("{:.0} TB", bytes / 1e12),
        _ => "more than a million TB".to_owned(),
    }
}
