//! The sweep over risk sets.
//!
//! [`RiskSets`] sorts follow-up once. A row's place in that order is its *position*:
//! by stratum, then by exit time, with events before censorings. The rows of a stratum
//! that leave at one time form a [`Tie`]. A row is at risk at t when entry < t ≤ exit.
//!
//! Sums over risk sets take one walk, in either direction:
//!
//! - backwards: add [`Tie::exits`], use the sums, then remove [`Tie::entered`];
//! - forwards, with late entry: add [`Tie::entered`], use the sums, then remove [`Tie::exits`].

mod build;
mod marks;
pub(crate) mod sort;
mod table;
#[cfg(test)]
mod tests;

use std::ops::Range;

use rayon::prelude::*;

pub use table::RiskTable;

use crate::follow_up::{FollowUp, FollowUpError, Groups, Tolerance};
use crate::progress::Progress;

/// Follow-up in sweep order, with times that differ only by rounding made equal.
#[derive(Clone, Debug)]
pub struct RiskSets {
    // By position.
    rows: Vec<u32>,
    weights: Option<Vec<f64>>,
    /// The first tie of each stratum, then the number of ties.
    stratum_starts: Vec<u32>,
    // By tie.
    times: Vec<f64>,
    /// The first position of each tie, then the number of rows.
    tie_starts: Vec<u32>,
    event_counts: Vec<u32>,
    // Empty without late entry.
    /// Positions, by stratum and then by entry time.
    entry_order: Vec<u32>,
    entry_times: Vec<f64>,
    /// For each tie, where in `entry_order` the entries before its time end.
    entered_ends: Vec<u32>,
    tolerance: Tolerance,
}

impl RiskSets {
    /// Sorts `follow_up`, within `strata` if there are any. It takes linear time.
    ///
    /// # Errors
    /// Strata of the wrong length, a row whose entry and exit differ only by rounding,
    /// or cancellation.
    pub fn new(
        follow_up: &FollowUp<'_>,
        strata: Option<Groups<'_>>,
        progress: &dyn Progress,
    ) -> Result<Self, FollowUpError> {
        build::build(follow_up, strata, progress)
    }

    /// The original row at each position.
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// The position of each original row.
    pub fn positions(&self) -> Vec<u32> {
        let mut positions = vec![0; self.rows.len()];
        for (position, &row) in self.rows.iter().enumerate() {
            positions[row as usize] = position as u32;
        }
        positions
    }

    /// A column with a value for each original row, put in sweep order.
    pub(crate) fn gather<T: Copy + Default + Send + Sync>(&self, column: &[T]) -> Vec<T> {
        let mut gathered = vec![T::default(); self.rows.len()];
        let stints = gathered.par_chunks_mut(marks::STINT);
        stints
            .zip(self.rows.par_chunks(marks::STINT))
            .for_each(|(values, rows)| {
                for (value, &row) in values.iter_mut().zip(rows) {
                    *value = column[row as usize];
                }
            });
        gathered
    }

    /// The weight at each position, if there are weights.
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    /// Whether rows have entry times.
    pub fn has_late_entry(&self) -> bool {
        !self.entry_order.is_empty()
    }

    /// The gap within which times were tied.
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    /// The number of ties in all strata together.
    pub fn tie_count(&self) -> usize {
        self.times.len()
    }

    /// Every stratum in order, including any without rows. Unstratified data have one.
    pub fn strata(
        &self,
    ) -> impl ExactSizeIterator<Item = Stratum<'_>> + DoubleEndedIterator + Clone {
        self.stratum_starts.windows(2).map(|ends| Stratum {
            sets: self,
            first_tie: ends[0] as usize,
            end_tie: ends[1] as usize,
        })
    }

    /// For each position, the [`Tie::index`] of the ties at which it is at risk.
    pub fn spans(&self) -> Vec<Range<u32>> {
        let mut spans = Vec::with_capacity(self.rows.len());
        for stratum in self.strata() {
            for tie in stratum.ties() {
                let span = stratum.first_tie as u32..tie.index as u32 + 1;
                spans.extend(tie.exits().map(|_| span.clone()));
            }
            for tie in stratum.ties() {
                for &position in tie.entered {
                    spans[position as usize].start = tie.index as u32;
                }
            }
        }
        spans
    }
}

/// The rows that share risk sets.
#[derive(Clone, Copy, Debug)]
pub struct Stratum<'a> {
    sets: &'a RiskSets,
    first_tie: usize,
    end_tie: usize,
}

impl<'a> Stratum<'a> {
    /// The positions of its rows.
    pub fn positions(&self) -> Range<usize> {
        let starts = &self.sets.tie_starts;
        starts[self.first_tie] as usize..starts[self.end_tie] as usize
    }

    /// The [`Tie::index`] of its ties.
    pub fn tie_indices(&self) -> Range<usize> {
        self.first_tie..self.end_tie
    }

    /// The weights of all strata, by position.
    pub(crate) fn weights(&self) -> Option<&'a [f64]> {
        self.sets.weights()
    }

    /// Its distinct exit times, in increasing order.
    pub fn times(&self) -> &'a [f64] {
        &self.sets.times[self.tie_indices()]
    }

    /// Its positions in order of entry; empty without late entry.
    pub fn entry_order(&self) -> &'a [u32] {
        (self.sets.entry_order.get(self.positions())).unwrap_or_default()
    }

    /// The entry times that go with [`Stratum::entry_order`].
    pub fn entry_times(&self) -> &'a [f64] {
        (self.sets.entry_times.get(self.positions())).unwrap_or_default()
    }

    /// Its ties, from the earliest.
    pub fn ties(
        &self,
    ) -> impl ExactSizeIterator<Item = Tie<'a>> + DoubleEndedIterator + Clone + use<'a> {
        let stratum = *self;
        self.tie_indices().map(
            #[inline(always)]
            move |index| stratum.tie(index),
        )
    }

    /// The tie with this index, which is one of [`Stratum::tie_indices`].
    #[inline(always)]
    pub(crate) fn tie(&self, index: usize) -> Tie<'a> {
        let sets = self.sets;
        let start = sets.tie_starts[index] as usize;
        let events_end = start + sets.event_counts[index] as usize;
        let entered = match sets.entered_ends.get(index) {
            None => &[],
            Some(&end) if index == self.first_tie => &sets.entry_order[start..end as usize],
            Some(&end) => &sets.entry_order[sets.entered_ends[index - 1] as usize..end as usize],
        };
        Tie {
            index,
            time: sets.times[index],
            events: start..events_end,
            censored: events_end..sets.tie_starts[index + 1] as usize,
            entered,
        }
    }
}

/// The rows of one stratum that leave at one time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tie<'a> {
    /// Its number among the ties of all strata.
    pub index: usize,
    /// The time.
    pub time: f64,
    /// The positions that leave by an event.
    pub events: Range<usize>,
    /// The positions that are censored. They are still at risk at this time.
    pub censored: Range<usize>,
    /// The positions that are at risk here and at no earlier tie; empty without late entry.
    pub entered: &'a [u32],
}

impl Tie<'_> {
    /// The positions that leave, for either reason.
    #[inline]
    pub fn exits(&self) -> Range<usize> {
        self.events.start..self.censored.end
    }
}
