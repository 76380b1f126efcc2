//! A stable radix sort of entries and exits by time.
//!
//! One pass deals the marks into buckets small enough for the cache. Each bucket is
//! then sorted alone, so the result does not depend on the number of threads.

use rayon::prelude::*;

use crate::progress::{Cancelled, Progress};

const COARSE_BITS: u32 = 16;
const FINE_BITS: u32 = 13;
const BUCKET_LEN: usize = 4096;
const INSERTION_LEN: usize = 24;
/// Fewer marks than this are sorted sooner than threads are woken.
const PARALLEL_LEN: usize = 1 << 15;

/// A moment in one row's follow-up: its time's [`key`], its row, and a tag for the caller.
///
/// It is a plain array so that the allocator can hand out zeroed pages untouched.
pub(crate) type Mark = [u64; 2];

/// An integer that orders as `time` does.
pub(crate) fn key(time: f64) -> u64 {
    // Adding 0 turns −0 into +0.
    let bits = (time + 0.0).to_bits();
    bits ^ (((bits as i64 >> 63) as u64) | (1 << 63))
}

/// The inverse of [`key`].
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
        let (lowest, highest) = keys.fold((u64::MAX, 0), |(low, high), key| {
            (low.min(key), high.max(key))
        });
        let width = highest.saturating_sub(lowest);
        let shift = (u64::BITS - width.leading_zeros()).saturating_sub(bits);
        let count = (width >> shift) as usize + 1;
        Self {
            lowest,
            shift,
            count,
        }
    }

    fn of(self, key: u64) -> usize {
        ((key - self.lowest) >> self.shift) as usize
    }
}

/// The `len` marks in order of key; equal keys keep their order.
pub(crate) fn sorted(
    marks: impl Iterator<Item = Mark> + Clone,
    len: usize,
    progress: &dyn Progress,
) -> Result<Vec<Mark>, Cancelled> {
    if len < PARALLEL_LEN {
        let mut marks: Vec<Mark> = marks.collect();
        sort_bucket(&mut marks, &mut Vec::new());
        return Ok(marks);
    }
    let keys = marks.clone().map(|mark| mark[0]);
    let cells = Cells::spanning(keys.clone(), COARSE_BITS);
    let mut cell_lens = vec![0_u32; cells.count];
    keys.for_each(|key| cell_lens[cells.of(key)] += 1);
    progress.check()?;

    let mut bucket_of = Vec::with_capacity(cells.count);
    let mut cursors = vec![0];
    let (mut filled, mut start) = (0, 0);
    for cell_len in cell_lens {
        if filled - start >= BUCKET_LEN.max(len >> 10) {
            start = filled;
            cursors.push(start);
        }
        bucket_of.push((cursors.len() - 1) as u16);
        filled += cell_len as usize;
    }

    let mut dealt = vec![[0; 2]; len];
    marks.enumerate().try_for_each(|(index, mark)| {
        let cursor = &mut cursors[usize::from(bucket_of[cells.of(mark[0])])];
        dealt[*cursor] = mark;
        *cursor += 1;
        if index % (1 << 16) == 0 {
            progress.check()?;
        }
        Ok(())
    })?;

    let mut buckets = Vec::with_capacity(cursors.len());
    let (mut rest, mut start) = (dealt.as_mut_slice(), 0);
    for end in cursors {
        let (bucket, later) = rest.split_at_mut(end - start);
        buckets.push(bucket);
        (rest, start) = (later, end);
    }
    buckets
        .into_par_iter()
        .try_for_each_init(Vec::new, |scratch, bucket| {
            sort_bucket(bucket, scratch);
            progress.check()
        })?;
    Ok(dealt)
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
