//! Splitting rows between cores, in a way that depends on the number of rows alone.

use std::ops::Range;

use rayon::prelude::*;

use crate::progress::{Cancelled, Progress};

/// The most rows handed over at once: few enough to stay in the fastest cache.
pub const BLOCK: usize = 256;

/// The most rows in one thread's task. Smaller data never start a thread.
pub(super) const CHUNK: usize = 64 * BLOCK;

/// Runs `work` compiled for the widest vector instructions that the processor has.
///
/// Only code inlined into `work` gains, so mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Accumulates over the rows `0..rows`, in ranges of at most [`BLOCK`].
///
/// Each task starts from `empty()` and calls `add` on its ranges in order. `merge` then folds the
/// later of two neighbouring tasks into the earlier.
pub fn fold_blocks<T: Send>(
    rows: usize,
    progress: &dyn Progress,
    empty: impl Fn() -> T + Sync,
    add: impl Fn(&mut T, Range<usize>) -> Result<(), Cancelled> + Sync,
    merge: impl Fn(&mut T, T) + Sync,
) -> Result<T, Cancelled> {
    let task = |range: Range<usize>| {
        let mut total = empty();
        for start in range.clone().step_by(BLOCK) {
            progress.check()?;
            add(&mut total, start..range.end.min(start + BLOCK))?;
        }
        Ok(total)
    };
    bisect(0..rows, &task, &merge)
}

fn bisect<T: Send>(
    range: Range<usize>,
    task: &(impl Fn(Range<usize>) -> Result<T, Cancelled> + Sync),
    merge: &(impl Fn(&mut T, T) + Sync),
) -> Result<T, Cancelled> {
    if range.len() <= CHUNK {
        return task(range);
    }
    let middle = range.start + (range.len() / 2).next_multiple_of(BLOCK);
    let (earlier, later) = rayon::join(
        || bisect(range.start..middle, task, merge),
        || bisect(middle..range.end, task, merge),
    );
    let mut total = earlier?;
    merge(&mut total, later?);
    Ok(total)
}

/// Fills `out`, one value a row, by calling `fill` on ranges of at most [`BLOCK`] rows.
pub fn fill_blocks<T: Send>(
    out: &mut [T],
    progress: &dyn Progress,
    fill: impl Fn(Range<usize>, &mut [T]) + Sync,
) -> Result<(), Cancelled> {
    fill_rows(out, 1, progress, fill)
}

/// As [`fill_blocks`], with `width` values a row.
pub(super) fn fill_rows<T: Send>(
    out: &mut [T],
    width: usize,
    progress: &dyn Progress,
    fill: impl Fn(Range<usize>, &mut [T]) + Sync,
) -> Result<(), Cancelled> {
    if out.is_empty() {
        return Ok(());
    }
    let task = |(index, chunk): (usize, &mut [T])| {
        let mut start = index * CHUNK;
        for block in chunk.chunks_mut(BLOCK * width) {
            progress.check()?;
            fill(start..start + block.len() / width, block);
            start += BLOCK;
        }
        Ok(())
    };
    if out.len() <= CHUNK * width {
        return task((0, out));
    }
    out.par_chunks_mut(CHUNK * width)
        .enumerate()
        .try_for_each(task)
}
