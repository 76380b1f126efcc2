//! Each entry and exit as a mark, sorted by time, with near ties merged.

use std::hint::select_unpredictable as select;

use rayon::prelude::*;

use super::sort::{self, Mark};
use crate::follow_up::{FollowUp, Groups, Tolerance};
use crate::progress::{Cancelled, Progress};
use crate::regression::vectorised;

// What happens at a mark.
pub(super) const EVENT: u64 = 0;
const CENSORING: u64 = 1;
pub(super) const ENTRY: u64 = 2;

/// The marks that a thread takes between two checks for cancellation.
pub(super) const STINT: usize = 1 << 15;

#[inline(always)]
fn mark(time: f64, row: usize, stratum: u32, kind: u64) -> Mark {
    let tag = (kind << 62) | (u64::from(stratum) << 32) | row as u64;
    [sort::key(time), tag]
}

#[inline(always)]
pub(super) fn time_of(mark: &Mark) -> f64 {
    sort::time_of(mark[0])
}

#[inline(always)]
pub(super) fn kind_of(mark: &Mark) -> u64 {
    mark[1] >> 62
}

#[inline(always)]
fn stratum_of(mark: &Mark) -> usize {
    (mark[1] << 2 >> 34) as usize
}

#[inline(always)]
pub(super) fn row_of(mark: &Mark) -> u32 {
    mark[1] as u32
}

pub(super) fn sorted(
    follow_up: &FollowUp<'_>,
    strata: Option<Groups<'_>>,
    progress: &dyn Progress,
) -> Result<Vec<Mark>, Cancelled> {
    let codes = strata.map_or(&[][..], |strata| strata.codes());
    let (exit, event) = (follow_up.exit(), follow_up.event());
    let entry = follow_up.entry().unwrap_or_default();
    let stratum = move |row: usize| codes.get(row).copied().unwrap_or(0);
    sort::sorted_by_index(
        #[inline(always)]
        move |index| match index.checked_sub(exit.len()) {
            None => {
                let kind = select(event[index], EVENT, CENSORING);
                mark(exit[index], index, stratum(index), kind)
            }
            Some(row) => mark(entry[row], row, stratum(row), ENTRY),
        },
        exit.len() + entry.len(),
        progress,
    )
}

/// What [`Tolerance::for_sorted`] gives, on every core. There must be a mark.
pub(super) fn tolerance(marks: &[Mark], progress: &dyn Progress) -> Result<Tolerance, Cancelled> {
    let stints = marks.par_chunks(STINT).zip(marks[1..].par_chunks(STINT));
    let parts: Vec<[f64; 2]> = stints
        .map(|(earlier, later)| progress.check().map(|()| new_times(earlier, later)))
        .collect::<Result<_, _>>()?;
    let add = |[size, count]: [f64; 2], part: [f64; 2]| [size + part[0], count + part[1]];
    let [size, count] = parts.into_iter().fold([time_of(&marks[0]).abs(), 1.0], add);
    Ok(Tolerance::for_scale(size / count))
}

/// The total size, and the number, of the `later` times that differ from the `earlier` beside them.
fn new_times(earlier: &[Mark], later: &[Mark]) -> [f64; 2] {
    let (mut size, mut count) = (0.0, 0_u32);
    for (earlier, later) in earlier.iter().zip(later) {
        // A mask, because the compiler makes any choice between floats a branch.
        let is_new = earlier[0] != later[0];
        let mask = u64::from(is_new).wrapping_neg() >> 1;
        size += f64::from_bits(time_of(later).to_bits() & mask);
        count += u32::from(is_new);
    }
    [size, count.into()]
}

/// Cuts the marks into spells of `len` or more, so that no chain of near ties spans two.
pub(super) fn spells(mut marks: &mut [Mark], len: usize, tolerance: Tolerance) -> Vec<&mut [Mark]> {
    let mut spells = Vec::new();
    while !marks.is_empty() {
        let is_apart =
            |&end: &usize| time_of(&marks[end]) - time_of(&marks[end - 1]) > tolerance.gap();
        let end = (len..marks.len()).find(is_apart).unwrap_or(marks.len());
        spells.extend(marks.split_off_mut(..end));
    }
    spells
}

/// How much of a spell belongs to one stratum.
#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    pub exits: u32,
    pub entries: u32,
    pub ties: u32,
}

/// Gives each chain of nearly equal times its first time, and measures each stratum's share.
pub(super) fn merge_near_ties(
    spell: &mut [Mark],
    tolerance: Tolerance,
    strata: usize,
    progress: &dyn Progress,
) -> Result<Vec<Share>, Cancelled> {
    if has_near_ties(spell, tolerance) {
        let (mut previous, mut chain) = (f64::NEG_INFINITY, 0);
        for mark in spell.iter_mut() {
            let time = time_of(mark);
            chain = select(time - previous > tolerance.gap(), mark[0], chain);
            (previous, mark[0]) = (time, chain);
        }
        // Rows that are now tied go back to their own order, as equal times already are.
        for tied in spell.chunk_by_mut(|a, b| a[0] == b[0]) {
            tied.sort_unstable_by_key(row_of);
        }
    }
    let mut tallies = vec![Tally::default(); strata];
    for stint in spell.chunks(STINT) {
        progress.check()?;
        visit_by_stratum(stint, &mut tallies, Tally::count);
    }
    Ok(tallies.into_iter().map(|tally| tally.share).collect())
}

fn has_near_ties(marks: &[Mark], tolerance: Tolerance) -> bool {
    vectorised(
        #[inline(always)]
        || {
            let pairs = marks.iter().zip(marks.iter().skip(1));
            let gaps = pairs.map(|(earlier, later)| time_of(later) - time_of(earlier));
            gaps.fold(false, |any, gap| {
                any | ((gap > 0.0) & (gap <= tolerance.gap()))
            })
        },
    )
}

#[derive(Clone, Copy, Default)]
struct Tally {
    share: Share,
    /// The key of the latest exit. No finite time has the key 0.
    latest: u64,
}

impl Tally {
    #[inline(always)]
    fn count(&mut self, mark: &Mark) {
        let is_exit = kind_of(mark) != ENTRY;
        self.share.exits += u32::from(is_exit);
        self.share.entries += u32::from(!is_exit);
        self.share.ties += u32::from(is_exit & (self.latest != mark[0]));
        self.latest = select(is_exit, mark[0], self.latest);
    }
}

/// Hands each mark to the state of its stratum.
#[inline(always)]
pub(super) fn visit_by_stratum<T: Default>(
    marks: &[Mark],
    states: &mut [T],
    visit: impl Fn(&mut T, &Mark),
) {
    if let [only] = states {
        // As a local variable, its counters stay in registers.
        let mut state = std::mem::take(only);
        marks.iter().for_each(|mark| visit(&mut state, mark));
        *only = state;
        return;
    }
    for mark in marks {
        visit(&mut states[stratum_of(mark)], mark);
    }
}
