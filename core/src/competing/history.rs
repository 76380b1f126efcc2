//! The rows of each subject, joined end to end.

use super::CompetingError;
use crate::follow_up::{FollowUp, Groups, Rows, check_length};
use crate::progress::Progress;

/// For each row, the row of the same subject that comes just before it.
#[derive(Clone, Debug)]
pub struct Histories {
    /// The rows, by subject and then by time.
    order: Vec<usize>,
    previous: Vec<Option<usize>>,
}

impl Histories {
    /// Joins the rows of each of `subjects`. Without entry times, each may have only one.
    ///
    /// # Errors
    /// A wrong length, rows of one subject that overlap or leave a gap, or cancellation.
    pub fn new(
        follow_up: &FollowUp<'_>,
        subjects: Groups<'_>,
        progress: &dyn Progress,
    ) -> Result<Self, CompetingError> {
        let (subject, order) = (subjects.codes(), follow_up.by_subject(subjects, progress)?);
        let continued = follow_up.continued_rows(subjects, &order)?;
        let mut previous = vec![None; order.len()];
        for pair in order.windows(2) {
            if subject[pair[0]] == subject[pair[1]] {
                previous[pair[1]] = Some(pair[0]);
            }
        }
        let broken = |before: &Option<usize>| before.is_some_and(|before| !continued[before]);
        if let Some(rows) = Rows::matching(&previous, broken) {
            return Err(match follow_up.entry() {
                Some(_) => CompetingError::Gap(rows),
                None => CompetingError::RepeatedSubject(rows),
            });
        }
        Ok(Self { order, previous })
    }

    /// The state in which each row is spent: the last that its subject entered by an event.
    ///
    /// `entered` is the state that each row's event leads to. A subject starts in the
    /// `declared` state of its first row, or else in state 0.
    ///
    /// # Errors
    /// A wrong length, or a declared state that the earlier rows contradict.
    pub fn states(
        &self,
        event: &[bool],
        entered: &[u32],
        declared: Option<&[u32]>,
    ) -> Result<Vec<u32>, CompetingError> {
        let len = self.order.len();
        check_length("events", event.len(), len)?;
        check_length("states", entered.len(), len)?;
        check_length("initial states", declared.map_or(len, <[u32]>::len), len)?;
        let mut states = vec![0; len];
        for &row in &self.order {
            states[row] = match self.previous[row] {
                Some(before) if event[before] => entered[before],
                Some(before) => states[before],
                None => declared.map_or(0, |declared| declared[row]),
            };
        }
        let pairs = states.iter().zip(declared.unwrap_or_default());
        match Rows::matching(pairs, |(found, declared)| found != declared) {
            Some(rows) => Err(CompetingError::Jump(rows)),
            None => Ok(states),
        }
    }

    /// Whether each row is its subject's first.
    pub(super) fn firsts(&self) -> Vec<bool> {
        self.previous.iter().map(Option::is_none).collect()
    }

    /// Whether each row is its subject's last.
    pub(super) fn lasts(&self) -> Vec<bool> {
        let mut lasts = vec![true; self.previous.len()];
        for &before in self.previous.iter().flatten() {
            lasts[before] = false;
        }
        lasts
    }
}
