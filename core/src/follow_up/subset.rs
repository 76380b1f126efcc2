//! A copy of some of the rows.

use super::{FollowUp, FollowUpError, Groups};

/// Chosen rows of validated follow-up, which need no second validation.
pub(crate) struct Subset<'a> {
    whole: FollowUp<'a>,
    rows: Vec<usize>,
    exit: Vec<f64>,
    event: Vec<bool>,
    entry: Option<Vec<f64>>,
    weights: Option<Vec<f64>>,
}

/// The groups of the rows in a [`Subset`].
pub(crate) struct SubsetCodes {
    codes: Vec<u32>,
    count: usize,
}

fn pick<T: Copy>(column: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&row| column[row]).collect()
}

impl<'a> Subset<'a> {
    /// `rows` must not be empty.
    pub(crate) fn new(whole: &FollowUp<'a>, rows: Vec<usize>) -> Self {
        Self {
            whole: *whole,
            exit: pick(whole.exit, &rows),
            event: pick(whole.event, &rows),
            entry: whole.entry.map(|entry| pick(entry, &rows)),
            weights: whole.weights.map(|weights| pick(weights, &rows)),
            rows,
        }
    }

    pub(crate) fn follow_up(&self) -> FollowUp<'_> {
        FollowUp {
            exit: &self.exit,
            event: &self.event,
            entry: self.entry.as_deref(),
            weights: self.weights.as_deref(),
            ..self.whole
        }
    }

    pub(crate) fn codes(&self, groups: Groups<'_>) -> SubsetCodes {
        SubsetCodes {
            codes: pick(groups.codes(), &self.rows),
            count: groups.count(),
        }
    }

    pub(crate) fn in_original_rows(&self, error: FollowUpError) -> FollowUpError {
        error.renumbered(|row| self.rows[row])
    }
}

impl SubsetCodes {
    pub(crate) fn groups(&self) -> Groups<'_> {
        Groups::already_checked(&self.codes, self.count)
    }
}
