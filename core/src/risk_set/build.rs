//! Turns follow-up into risk sets: sort, merge near ties, deal into strata.

use std::hint::select_unpredictable as select;

use super::RiskSets;
use super::sort::{self, Mark};
use crate::follow_up::{FollowUp, FollowUpError, Groups, Rows, Tolerance, check_length};
use crate::progress::Progress;

// What happens at a mark.
const EVENT: u64 = 0;
const CENSORING: u64 = 1;
const ENTRY: u64 = 2;

fn mark(time: f64, row: usize, stratum: u32, kind: u64) -> Mark {
    let tag = (kind << 62) | (u64::from(stratum) << 32) | row as u64;
    [sort::key(time), tag]
}

fn kind_of(mark: &Mark) -> u64 {
    mark[1] >> 62
}

fn stratum_of(mark: &Mark) -> usize {
    (mark[1] << 2 >> 34) as usize
}

fn row_of(mark: &Mark) -> u32 {
    mark[1] as u32
}

/// A place in each of the arrays of [`RiskSets`], or a count of such places.
#[derive(Clone, Copy, Default)]
struct Cursor {
    exit: u32,
    entry: u32,
    tie: u32,
    /// The key of the stratum's latest exit. No finite time has the key 0.
    latest: u64,
    tie_start: u32,
    events_end: u32,
    /// The key of its latest entry, and where the entries at that time start.
    latest_entry: u64,
    earlier_entries: u32,
}

pub(super) fn build(
    follow_up: &FollowUp<'_>,
    strata: Option<Groups<'_>>,
    progress: &dyn Progress,
) -> Result<RiskSets, FollowUpError> {
    if let Some(strata) = strata {
        check_length("group codes", strata.codes().len(), follow_up.len())?;
    }
    let mut marks = sorted_marks(follow_up, strata, progress)?;
    let tolerance = if follow_up.has_exact_times() {
        Tolerance::EXACT
    } else {
        Tolerance::for_sorted(marks.iter().map(|mark| sort::time_of(mark[0])))
    };
    let stratum_count = strata.map_or(1, |strata| strata.count());
    let sizes = merge_near_ties(&mut marks, tolerance, stratum_count);
    progress.check()?;
    let mut sets = deal(&marks, &sizes, follow_up.entry().is_some(), progress)?;
    drop(marks);
    sets.tolerance = tolerance;
    sets.weights = follow_up.weights().map(|weights| sets.gather(weights));
    if follow_up.entry().is_some() {
        progress.check()?;
        entries_to_positions(&mut sets)?;
    }
    Ok(sets)
}

fn sorted_marks(
    follow_up: &FollowUp<'_>,
    strata: Option<Groups<'_>>,
    progress: &dyn Progress,
) -> Result<Vec<Mark>, FollowUpError> {
    let codes = strata.map_or(&[][..], |strata| strata.codes());
    let stratum = |row: usize| codes.get(row).copied().unwrap_or(0);
    let (exit, event) = (follow_up.exit(), follow_up.event());
    let entry = follow_up.entry().unwrap_or_default();
    let mark_at = |index: usize| match index.checked_sub(exit.len()) {
        None => mark(
            exit[index],
            index,
            stratum(index),
            select(event[index], EVENT, CENSORING),
        ),
        Some(row) => mark(entry[row], row, stratum(row), ENTRY),
    };
    Ok(sort::sorted_by_index(
        mark_at,
        exit.len() + entry.len(),
        progress,
    )?)
}

/// Gives each chain of nearly equal times its first time, and measures the strata.
fn merge_near_ties(marks: &mut [Mark], tolerance: Tolerance, strata: usize) -> Vec<Cursor> {
    let mut sizes = vec![Cursor::default(); strata];
    let (mut previous, mut chain) = (f64::NEG_INFINITY, 0);
    for mark in marks {
        let time = sort::time_of(mark[0]);
        chain = select(time - previous > tolerance.gap(), mark[0], chain);
        (previous, mark[0]) = (time, chain);
        if kind_of(mark) != ENTRY {
            let size = &mut sizes[stratum_of(mark)];
            size.exit += 1;
            size.tie += u32::from(size.latest != chain);
            size.latest = chain;
        }
    }
    sizes
}

/// Deals the marks into their strata. Entries are recorded by row, not yet by position.
fn deal(
    marks: &[Mark],
    sizes: &[Cursor],
    late_entry: bool,
    progress: &dyn Progress,
) -> Result<RiskSets, FollowUpError> {
    let mut cursors = Vec::with_capacity(sizes.len());
    let mut total = Cursor::default();
    for size in sizes {
        cursors.push(total);
        total.exit += size.exit;
        total.entry += size.exit;
        total.tie += size.tie;
    }
    let (rows, ties) = (total.exit as usize, total.tie as usize);
    let if_late = |len: usize| if late_entry { len } else { 0 };
    let first_ties = cursors.iter().map(|cursor| cursor.tie);
    let mut sets = RiskSets {
        rows: vec![0; rows],
        weights: None,
        stratum_starts: first_ties.chain([total.tie]).collect(),
        times: vec![0.0; ties],
        tie_starts: vec![0; ties + 1],
        event_counts: vec![0; ties],
        entry_order: vec![0; if_late(rows)],
        entry_times: vec![0.0; if_late(rows)],
        entered_ends: vec![0; if_late(ties)],
        tolerance: Tolerance::EXACT,
    };
    sets.tie_starts[ties] = total.exit;
    for chunk in marks.chunks(1 << 16) {
        progress.check()?;
        for mark in chunk {
            let cursor = &mut cursors[stratum_of(mark)];
            if kind_of(mark) == ENTRY {
                place_entry(&mut sets, cursor, mark);
            } else {
                place_exit(&mut sets, cursor, mark);
            }
        }
    }
    Ok(sets)
}

#[inline(always)]
fn place_entry(sets: &mut RiskSets, cursor: &mut Cursor, mark: &Mark) {
    let is_new_time = cursor.latest_entry != mark[0];
    cursor.earlier_entries = select(is_new_time, cursor.entry, cursor.earlier_entries);
    cursor.latest_entry = mark[0];
    sets.entry_order[cursor.entry as usize] = row_of(mark);
    sets.entry_times[cursor.entry as usize] = sort::time_of(mark[0]);
    cursor.entry += 1;
}

/// Whether a time is new and whether a row fails are coin tosses, so neither is branched on.
#[inline(always)]
fn place_exit(sets: &mut RiskSets, cursor: &mut Cursor, mark: &Mark) {
    let (is_new_time, is_event) = (cursor.latest != mark[0], kind_of(mark) == EVENT);
    cursor.latest = mark[0];
    cursor.tie += u32::from(is_new_time);
    cursor.tie_start = select(is_new_time, cursor.exit, cursor.tie_start);
    cursor.events_end = select(is_new_time, cursor.exit, cursor.events_end);

    // An event takes the place of the tie's first censoring, which moves to the end.
    let place = select(is_event, cursor.events_end, cursor.exit) as usize;
    sets.rows[cursor.exit as usize] = row_of(mark);
    sets.rows.swap(place, cursor.exit as usize);
    cursor.events_end += u32::from(is_event);
    cursor.exit += 1;

    let tie = cursor.tie as usize - 1;
    sets.times[tie] = sort::time_of(mark[0]);
    sets.tie_starts[tie] = cursor.tie_start;
    sets.event_counts[tie] = cursor.events_end - cursor.tie_start;
    if let Some(end) = sets.entered_ends.get_mut(tie) {
        *end = select(
            cursor.latest_entry == mark[0],
            cursor.earlier_entries,
            cursor.entry,
        );
    }
}

/// Renumbers the entries by position, and refuses rows whose two ends were merged.
fn entries_to_positions(sets: &mut RiskSets) -> Result<(), FollowUpError> {
    let positions = sets.positions();
    for entrant in &mut sets.entry_order {
        *entrant = positions[*entrant as usize];
    }
    let mut empty_rows = Vec::new();
    for stratum in sets.strata() {
        let mut entered = stratum.positions().start;
        for tie in stratum.ties() {
            entered += tie.entered.len();
            let gone = |position: &&u32| (**position as usize) < tie.events.start;
            empty_rows.extend(tie.entered.iter().filter(gone));
        }
        empty_rows.extend(&sets.entry_order[entered..stratum.positions().end]);
    }
    let mut empty_rows: Vec<u32> = (empty_rows.into_iter())
        .map(|position: u32| sets.rows[position as usize])
        .collect();
    empty_rows.sort_unstable();
    match Rows::matching(&empty_rows, |_| true) {
        Some(rows) => Err(FollowUpError::NoTimeAtRisk(
            rows.renumbered(|index| empty_rows[index] as usize),
        )),
        None => Ok(()),
    }
}
