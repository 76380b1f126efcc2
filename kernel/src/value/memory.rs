//! Refuses a value that the machine has no room for, before it is allocated.

use sysinfo::System;

use crate::diag::{Error, Result};

/// Asking the system costs more than a request below this size does.
const UNCHECKED_BYTES: f64 = 16e6;

/// Checks that `count` items of `bytes_each` fit in the memory that is free.
/// The count is a float so that absurd products cannot overflow on the way here.
pub fn ensure_room(count: f64, bytes_each: usize) -> Result<()> {
    let needed = count * bytes_each as f64;
    if needed < UNCHECKED_BYTES {
        return Ok(());
    }
    let free = free_bytes() as f64;
    // A trial reservation also notices a cap on address space, and touches no page.
    if needed <= free && Vec::<u8>::new().try_reserve(needed as usize).is_ok() {
        return Ok(());
    }
    let message = format!(
        "the result is too large: it needs {}, beyond the limit of the memory that is free",
        size_text(needed)
    );
    Err(Error::new(message).hint("ask for fewer values, or free memory with rm()"))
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
    let container = system.cgroup_limits();
    let container = container.map(|limits| limits.total_memory.saturating_sub(limits.rss));
    container.map_or(machine, |container| container.min(machine))
}

fn size_text(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e12 => format!("{:.1} GB", bytes / 1e9),
        ..1e18 => format!("{:.0} TB", bytes / 1e12),
        _ => "more than a million TB".to_owned(),
    }
}
