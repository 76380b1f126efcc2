//! A stable radix sort of entries and exits by time.
//!
//! One pass deals the marks into buckets small enough for the cache. Each bucket is
//! then sorted alone, so the result does not depend on the number of threads.

use std::ops::Range;

use rayon::prelude::*;

use crate::cache::prefetch;
use crate::progress::{Cancelled, Progress};
use crate::regression::BLOCK;

const COARSE_BITS: u32 = 16;
const FINE_BITS: u32 = 13;
const BUCKET_LEN: usize = 4096;
/// The input is dealt in this many parts at once.
const PARTS: usize = 4;
const INSERTION_LEN: usize = 24;
/// Fewer marks than this are sorted sooner than threads are woken.
const PARALLEL_LEN: usize = 1 << 15;
/// A longer bucket is dealt again, so that it is shared out and can be cancelled.
const LONGEST_BUCKET: usize = 1 << 18;

/// A moment in one row's follow-up: its time's [`key`], its row, and a tag for the caller.
///
/// It is a plain array so that the allocator can hand out zeroed pages untouched.
pub(crate) type Mark = [u64; 2];

/// An integer that orders as `time` does.
#[inline(always)]
pub(crate) fn key(time: f64) -> u64 {
    // Adding 0 turns −0 into +0.
    let bits = (time + 0.0).to_bits();
    bits ^ (((bits as i64 >> 63) as u64) | (1 << 63))
}

/// The inverse of [`key`].
#[inline(always)]
pub(crate) fn time_of(key: u64) -> f64 {
    f64::from_bits(key ^ (((!key as i64 >> 63) as u64) | (1 << 63)))
}

/// Cuts the range of some keys into at most 2^bits cells of equal width.
#[derive(Clone, Copy)]
struct Cells {
    lowest: u64,
    shift: u32,
    count: usize,
}

impl Cells {
    fn spanning(keys: impl Iterator<Item = u64>, bits: u32) -> Self {
        let [lowest, highest] = extremes(keys);
        let width = highest.saturating_sub(lowest);
        let shift = (u64::BITS - width.leading_zeros()).saturating_sub(bits);
        let count = (width >> shift) as usize + 1;
        Self {
            lowest,
            shift,
            count,
        }
    }

    #[inline(always)]
    fn of(self, key: u64) -> usize {
        ((key - self.lowest) >> self.shift) as usize
    }
}

/// The marks numbered 0 to `len`, in order of key; equal keys keep their order.
pub(crate) fn sorted_by_index(
    mark_at: impl Fn(usize) -> Mark + Sync + Copy,
    len: usize,
    progress: &dyn Progress,
) -> Result<Vec<Mark>, Cancelled> {
    if len < PARALLEL_LEN {
        let mut marks: Vec<Mark> = (0..len).map(mark_at).collect();
        sort_bucket(&mut marks, &mut Vec::new());
        return Ok(marks);
    }
    let parts: Vec<Range<usize>> = (0..PARTS)
        .map(|part| part * len / PARTS..(part + 1) * len / PARTS)
        .collect();
    let plan = Plan::new(
        #[inline(always)]
        move |index| mark_at(index)[0],
        &parts,
    );
    progress.check()?;

    let mut dealt = vec![[0; 2]; len];
    let mut slots: Vec<Vec<&mut [Mark]>> = parts.iter().map(|_| Vec::new()).collect();
    let mut rest = dealt.as_mut_slice();
    for lens in &plan.bucket_lens {
        for (slots, &len) in slots.iter_mut().zip(lens) {
            slots.push(rest.split_off_mut(..len).unwrap_or_default());
        }
    }
    parts
        .into_par_iter()
        .zip(slots)
        .try_for_each(|(part, mut slots)| {
            for start in part.clone().step_by(PARALLEL_LEN) {
                progress.check()?;
                plan.deal(
                    mark_at,
                    start..part.end.min(start + PARALLEL_LEN),
                    &mut slots,
                );
            }
            Ok(())
        })?;

    let mut rest = dealt.as_mut_slice();
    let buckets: Vec<&mut [Mark]> = (plan.bucket_lens.iter())
        .filter_map(|lens| rest.split_off_mut(..lens.iter().sum()))
        .collect();
    buckets
        .into_par_iter()
        .try_for_each_init(Vec::new, |scratch, bucket| {
            if bucket.len() > LONGEST_BUCKET {
                return deal_again(bucket, progress);
            }
            sort_bucket(bucket, scratch);
            progress.check()
        })?;
    Ok(dealt)
}

/// Only a bucket of one cell is this long, so each round settles many more bits of the key.
fn deal_again(bucket: &mut [Mark], progress: &dyn Progress) -> Result<(), Cancelled> {
    if !bucket.is_sorted_by_key(|mark| mark[0]) {
        let sorted = sorted_by_index(|index| bucket[index], bucket.len(), progress)?;
        bucket.copy_from_slice(&sorted);
    }
    Ok(())
}

/// Neighbouring cells, joined into buckets of about equal length.
struct Plan {
    cells: Cells,
    bucket_of: Vec<u16>,
    /// For each bucket, how many marks each part of the input gives it.
    bucket_lens: Vec<[usize; PARTS]>,
}

impl Plan {
    fn new(key_at: impl Fn(usize) -> u64 + Sync + Copy, parts: &[Range<usize>]) -> Self {
        let keys = |part: &Range<usize>| part.clone().map(key_at);
        let extremes: Vec<[u64; 2]> = parts.par_iter().map(|part| extremes(keys(part))).collect();
        let cells = Cells::spanning(extremes.into_iter().flatten(), COARSE_BITS);
        let histogram = |part: &Range<usize>| {
            let mut lens = vec![0_u32; cells.count];
            keys(part).for_each(|key| lens[cells.of(key)] += 1);
            lens
        };
        let histograms: Vec<Vec<u32>> = parts.par_iter().map(histogram).collect();

        let len = parts.last().map_or(0, |part| part.end);
        // The upper bound still leaves fewer than 2¹⁶ buckets for 2³¹ marks.
        let full = (len >> 10).clamp(BUCKET_LEN, LONGEST_BUCKET / 2);
        let mut bucket_of = Vec::with_capacity(cells.count);
        let (mut bucket_lens, mut lens) = (Vec::new(), [0; PARTS]);
        for cell in 0..cells.count {
            let in_cell: u32 = histograms.iter().map(|histogram| histogram[cell]).sum();
            let in_bucket: usize = lens.iter().sum();
            if in_bucket >= full || (in_bucket > 0 && in_cell as usize >= full) {
                bucket_lens.push(std::mem::take(&mut lens));
            }
            bucket_of.push(bucket_lens.len() as u16);
            for (len, histogram) in lens.iter_mut().zip(&histograms) {
                *len += histogram[cell] as usize;
            }
        }
        bucket_lens.push(lens);
        Self {
            cells,
            bucket_of,
            bucket_lens,
        }
    }

    /// Puts each mark at the front of its bucket's free `slots`.
    fn deal(
        &self,
        mark_at: impl Fn(usize) -> Mark,
        indices: Range<usize>,
        slots: &mut [&mut [Mark]],
    ) {
        let (cells, bucket_of) = (self.cells, self.bucket_of.as_slice());
        let mut buckets = [0; BLOCK];
        for start in indices.clone().step_by(BLOCK) {
            let block = start..indices.end.min(start + BLOCK);
            // Look-ups overlap better when no scattered store stands between them.
            for (bucket, index) in buckets.iter_mut().zip(block.clone()) {
                *bucket = bucket_of[cells.of(mark_at(index)[0])];
            }
            for (&bucket, index) in buckets.iter().zip(block) {
                let (mark, free) = (mark_at(index), &mut slots[usize::from(bucket)]);
                // There are too many buckets for the processor to see where each is heading.
                prefetch(free, 8);
                if let Some(slot) = free.split_off_first_mut() {
                    *slot = mark;
                }
            }
        }
    }
}

#[inline(always)]
fn extremes(keys: impl Iterator<Item = u64>) -> [u64; 2] {
    keys.fold([u64::MAX, 0], |[low, high], key| {
        [low.min(key), high.max(key)]
    })
}

/// Each level settles at least five bits of the key, which bounds the recursion.
fn sort_bucket(marks: &mut [Mark], scratch: &mut Vec<Mark>) {
    if marks.len() <= INSERTION_LEN {
        return insertion_sort(marks);
    }
    let bits = (marks.len().ilog2() + 2).min(FINE_BITS);
    let cells = Cells::spanning(marks.iter().map(|mark| mark[0]), bits);
    if cells.count == 1 {
        return;
    }
    let mut cursors = vec![0_u32; cells.count];
    for mark in marks.iter() {
        cursors[cells.of(mark[0])] += 1;
    }
    let (mut filled, mut longest) = (0, 0);
    for cursor in &mut cursors {
        longest = longest.max(*cursor);
        filled += std::mem::replace(cursor, filled);
    }
    scratch.clear();
    scratch.extend_from_slice(marks);
    for mark in scratch.iter() {
        let cursor = &mut cursors[cells.of(mark[0])];
        marks[*cursor as usize] = *mark;
        *cursor += 1;
    }
    if longest as usize > INSERTION_LEN {
        let mut start = 0;
        for end in cursors.into_iter().map(|end| end as usize) {
            if end - start > INSERTION_LEN {
                sort_bucket(&mut marks[start..end], scratch);
            }
            start = end;
        }
    }
    // Only short cells are still out of order, so no mark moves far.
    insertion_sort(marks);
}

fn insertion_sort(marks: &mut [Mark]) {
    for index in 1..marks.len() {
        let mark = marks[index];
        let mut hole = index;
        while hole > 0 && marks[hole - 1][0] > mark[0] {
            marks[hole] = marks[hole - 1];
            hole -= 1;
        }
        marks[hole] = mark;
    }
}
