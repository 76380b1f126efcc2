//! Follow-up with a row for each member of each risk set, for covariates that are functions of time.

use super::CoxError;
use super::timeline::Timeline;
use crate::follow_up::{FollowUp, Groups};
use crate::progress::{Cancelled, Progress};
use crate::risk_set::RiskSets;

/// The risk sets at the event times, ready to be counted or written out.
#[derive(Debug)]
pub struct Expansion {
    sets: RiskSets,
    timeline: Timeline,
}

/// One line for each row at risk at each event time.
///
/// Fitting the lines with `set` as their strata gives the partial likelihood of the original rows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RiskSetRows {
    /// The original row.
    pub row: Vec<usize>,
    /// The event time.
    pub time: Vec<f64>,
    /// Whether the row has its event then.
    pub event: Vec<bool>,
    /// The number of the risk set. The lines of one set are together.
    pub set: Vec<u32>,
    /// The number of risk sets.
    pub set_count: usize,
}

impl Expansion {
    /// Finds the risk sets.
    ///
    /// # Errors
    /// Strata of the wrong length, or cancellation.
    pub fn new(
        follow_up: &FollowUp<'_>,
        strata: Option<Groups<'_>>,
        progress: &dyn Progress,
    ) -> Result<Self, CoxError> {
        let sets = RiskSets::new(follow_up, strata, progress)?;
        Ok(Self {
            timeline: Timeline::new(&sets, 0),
            sets,
        })
    }

    /// The number of lines that [`Expansion::rows`] would make. It can reach rows × events.
    pub fn line_count(&self) -> usize {
        self.timeline.spans().map(|(_, span)| span.len()).sum()
    }

    /// Writes the lines out.
    pub fn rows(&self, progress: &dyn Progress) -> Result<RiskSetRows, Cancelled> {
        let times = &self.timeline.times;
        let mut next = self.first_lines();
        let count = self.line_count();
        let mut lines = RiskSetRows {
            row: vec![0; count],
            time: Vec::with_capacity(count),
            event: vec![false; count],
            set: Vec::with_capacity(count),
            set_count: times.len(),
        };
        for (index, (time, &end)) in times.iter().zip(&next[1..]).enumerate() {
            progress.check()?;
            lines.time.resize(end, time.time);
            lines.set.resize(end, index as u32);
        }
        // Going by row, and not by risk set, no time is spent on rows that have yet to enter.
        for (position, span) in self.timeline.spans() {
            progress.check()?;
            for index in span {
                lines.row[next[index]] = self.sets.rows()[position] as usize;
                lines.event[next[index]] = times[index].events().contains(&position);
                next[index] += 1;
            }
        }
        Ok(lines)
    }

    /// The line on which each risk set begins, and then the number of lines.
    fn first_lines(&self) -> Vec<usize> {
        let sets = self.timeline.times.len();
        let (mut entering, mut leaving) = (vec![0; sets], vec![0; sets]);
        for (_, span) in self.timeline.spans() {
            entering[span.start] += 1;
            leaving[span.end - 1] += 1;
        }
        let (mut firsts, mut at_risk) = (vec![0; sets + 1], 0);
        for index in 0..sets {
            at_risk += entering[index];
            firsts[index + 1] = firsts[index] + at_risk;
            at_risk -= leaving[index];
        }
        firsts
    }
}
