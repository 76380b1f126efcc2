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
        let mut lines = RiskSetRows {
            set_count: self.timeline.times.len(),
            ..RiskSetRows::default()
        };
        for (index, time) in self.timeline.times.iter().enumerate() {
            progress.check()?;
            for position in self.timeline.at_risk(index) {
                lines.row.push(self.sets.rows()[position] as usize);
                lines.time.push(time.time);
                lines.event.push(time.events().contains(&position));
                lines.set.push(index as u32);
            }
        }
        Ok(lines)
    }
}
