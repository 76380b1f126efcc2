//! Turns follow-up into risk sets: sort, merge near ties, deal into strata.
//!
//! The sorted marks are cut into spells of time. Once each stratum's share of each spell is
//! known, so is its place in every array, and the spells can be dealt at once.

use std::hint::select_unpredictable as select;

use rayon::prelude::*;

use super::RiskSets;
use super::marks::{self, ENTRY, EVENT, STINT, Share, kind_of, row_of, time_of};
use super::sort::Mark;
use crate::follow_up::{FollowUp, FollowUpError, Groups, Rows, Tolerance, check_length};
use crate::progress::{Cancelled, Progress};

/// A spell keeps a lane for every stratum, so it must hold enough marks to pay for them.
const MARKS_PER_LANE: usize = 64;

pub(super) fn build(
    follow_up: &FollowUp<'_>,
    strata: Option<Groups<'_>>,
    progress: &dyn Progress,
) -> Result<RiskSets, FollowUpError> {
    if let Some(strata) = strata {
        check_length("group codes", strata.codes().len(), follow_up.len())?;
    }
    let mut marks = marks::sorted(follow_up, strata, progress)?;
    let tolerance = if follow_up.has_exact_times() {
        Tolerance::EXACT
    } else {
        marks::tolerance(&marks, progress)?
    };
    let strata = strata.map_or(1, |strata| strata.count());
    let mut spells = marks::spells(&mut marks, STINT.max(MARKS_PER_LANE * strata), tolerance);
    let shares: Vec<Vec<Share>> = (spells.par_iter_mut())
        .map(|spell| marks::merge_near_ties(spell, tolerance, strata, progress))
        .collect::<Result<_, Cancelled>>()?;

    let mut sets = blank(follow_up, &shares, strata, tolerance);
    (spells, lanes(&mut sets, &shares))
        .into_par_iter()
        .try_for_each(|(spell, mut lanes)| deal(spell, &mut lanes, progress))?;
    drop(marks);
    sets.weights = follow_up.weights().map(|weights| sets.gather(weights));
    if follow_up.entry().is_some() {
        entries_to_positions(&mut sets, progress)?;
    }
    Ok(sets)
}

fn blank(
    follow_up: &FollowUp<'_>,
    shares: &[Vec<Share>],
    strata: usize,
    tolerance: Tolerance,
) -> RiskSets {
    let (rows, mut ties) = (follow_up.len(), 0);
    let mut stratum_starts = vec![0];
    for stratum in 0..strata {
        ties += shares.iter().map(|spell| spell[stratum].ties).sum::<u32>();
        stratum_starts.push(ties);
    }
    let ties = ties as usize;
    let if_late = |len: usize| follow_up.entry().map_or(0, |_| len);
    let mut tie_starts = vec![0; ties + 1];
    tie_starts[ties] = rows as u32;
    RiskSets {
        rows: vec![0; rows],
        weights: None,
        stratum_starts,
        times: vec![0.0; ties],
        tie_starts,
        event_counts: vec![0; ties],
        entry_order: vec![0; if_late(rows)],
        entry_times: vec![0.0; if_late(rows)],
        entered_ends: vec![0; if_late(ties)],
        tolerance,
    }
}

/// The part of each array of [`RiskSets`] that one stratum fills in one spell.
#[derive(Default)]
struct Lane<'a> {
    rows: &'a mut [u32],
    times: &'a mut [f64],
    tie_starts: &'a mut [u32],
    event_counts: &'a mut [u32],
    entry_order: &'a mut [u32],
    entry_times: &'a mut [f64],
    entered_ends: &'a mut [u32],
    /// How many exits and entries stand before the lane.
    before: Share,
    filled: Share,
    /// The key of the latest exit, and where its tie and its events lie in the lane.
    latest: u64,
    tie_start: u32,
    events_end: u32,
    /// The key of the latest entry, and how many of the lane's entries were at earlier times.
    latest_entry: u64,
    earlier_entries: u32,
}

/// For each spell, a lane for each stratum.
fn lanes<'a>(sets: &'a mut RiskSets, shares: &[Vec<Share>]) -> Vec<Vec<Lane<'a>>> {
    let strata = sets.strata().len();
    let mut rest = Lane {
        rows: &mut sets.rows,
        times: &mut sets.times,
        tie_starts: &mut sets.tie_starts,
        event_counts: &mut sets.event_counts,
        entry_order: &mut sets.entry_order,
        entry_times: &mut sets.entry_times,
        entered_ends: &mut sets.entered_ends,
        ..Lane::default()
    };
    let mut lanes: Vec<Vec<Lane<'_>>> = shares.iter().map(|_| Vec::with_capacity(strata)).collect();
    for stratum in 0..strata {
        for (lanes, shares) in lanes.iter_mut().zip(shares) {
            lanes.push(rest.split_off(shares[stratum]));
        }
    }
    lanes
}

/// Deals a spell's marks into their strata. Entries are recorded by row, not yet by position.
fn deal(spell: &[Mark], lanes: &mut [Lane<'_>], progress: &dyn Progress) -> Result<(), Cancelled> {
    for stint in spell.chunks(STINT) {
        progress.check()?;
        marks::visit_by_stratum(
            stint,
            lanes,
            #[inline(always)]
            |lane, mark| lane.place(mark),
        );
    }
    Ok(())
}

impl Lane<'_> {
    fn split_off(&mut self, share: Share) -> Self {
        // An array that is kept only with late entry may be empty.
        fn front<'a, T>(items: &mut &'a mut [T], len: u32) -> &'a mut [T] {
            items.split_off_mut(..len as usize).unwrap_or_default()
        }
        let before = self.before;
        self.before.exits += share.exits;
        self.before.entries += share.entries;
        Self {
            rows: front(&mut self.rows, share.exits),
            times: front(&mut self.times, share.ties),
            tie_starts: front(&mut self.tie_starts, share.ties),
            event_counts: front(&mut self.event_counts, share.ties),
            entry_order: front(&mut self.entry_order, share.entries),
            entry_times: front(&mut self.entry_times, share.entries),
            entered_ends: front(&mut self.entered_ends, share.ties),
            before,
            ..Self::default()
        }
    }

    #[inline(always)]
    fn place(&mut self, mark: &Mark) {
        if kind_of(mark) == ENTRY {
            self.place_entry(mark);
        } else {
            self.place_exit(mark);
        }
    }

    #[inline(always)]
    fn place_entry(&mut self, mark: &Mark) {
        let (is_new_time, place) = (self.latest_entry != mark[0], self.filled.entries);
        self.earlier_entries = select(is_new_time, place, self.earlier_entries);
        self.latest_entry = mark[0];
        self.entry_order[place as usize] = row_of(mark);
        self.entry_times[place as usize] = time_of(mark);
        self.filled.entries += 1;
    }

    /// Whether a time is new and whether a row fails are coin tosses, so neither is branched on.
    #[inline(always)]
    fn place_exit(&mut self, mark: &Mark) {
        let (is_new_time, is_event) = (self.latest != mark[0], kind_of(mark) == EVENT);
        let end = self.filled.exits;
        self.latest = mark[0];
        self.filled.ties += u32::from(is_new_time);
        self.tie_start = select(is_new_time, end, self.tie_start);
        self.events_end = select(is_new_time, end, self.events_end);

        // An event takes the place of the tie's first censoring, which moves to the end.
        let place = select(is_event, self.events_end, end);
        self.rows[end as usize] = self.rows[place as usize];
        self.rows[place as usize] = row_of(mark);
        self.events_end += u32::from(is_event);
        self.filled.exits += 1;

        let tie = self.filled.ties as usize - 1;
        self.times[tie] = time_of(mark);
        self.tie_starts[tie] = self.before.exits + self.tie_start;
        self.event_counts[tie] = self.events_end - self.tie_start;
        if let Some(entered_end) = self.entered_ends.get_mut(tie) {
            let entered_now = self.latest_entry == mark[0];
            let entered = select(entered_now, self.earlier_entries, self.filled.entries);
            *entered_end = self.before.entries + entered;
        }
    }
}

/// Renumbers the entries by position, and refuses rows whose two ends were merged.
fn entries_to_positions(sets: &mut RiskSets, progress: &dyn Progress) -> Result<(), FollowUpError> {
    progress.check()?;
    let positions = sets.positions();
    sets.entry_order
        .par_chunks_mut(STINT)
        .try_for_each(|entrants| {
            for entrant in entrants {
                *entrant = positions[*entrant as usize];
            }
            progress.check()
        })?;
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
