//! Subjects whose follow-up is spread over several rows.

use super::{FollowUp, FollowUpError, Groups, Rows, Tolerance, check_length};
use crate::progress::Progress;
use crate::risk_set::sort::{key, sorted_by_index};

impl FollowUp<'_> {
    /// Checks that no subject is at risk twice at one time.
    ///
    /// # Errors
    /// Subjects of the wrong length, two rows of one subject that overlap, or cancellation.
    pub fn check_overlap(
        &self,
        subjects: Groups<'_>,
        progress: &dyn Progress,
    ) -> Result<(), FollowUpError> {
        let order = self.by_subject(subjects, progress)?;
        self.continued_rows(subjects, &order).map(drop)
    }

    /// The rows, by subject and then by time.
    pub(crate) fn by_subject(
        &self,
        subjects: Groups<'_>,
        progress: &dyn Progress,
    ) -> Result<Vec<usize>, FollowUpError> {
        let (subject, start) = (subjects.codes(), self.entry.unwrap_or(self.exit));
        check_length("subjects", subject.len(), self.len())?;
        let by_time = sorted_by_index(|row| [key(start[row]), row as u64], self.len(), progress)?;
        let with_subject = |index: usize| {
            let row = by_time[index][1];
            [u64::from(subject[row as usize]), row]
        };
        let order = sorted_by_index(with_subject, self.len(), progress)?;
        Ok(order.into_iter().map(|[_, row]| row as usize).collect())
    }

    /// For each row, whether another row of the same subject starts just as it ends.
    ///
    /// `order` is from [`FollowUp::by_subject`]. Rows of one subject must not overlap, but without
    /// entry times no row is continued, and a subject may have any number of rows.
    pub(crate) fn continued_rows(
        &self,
        subjects: Groups<'_>,
        order: &[usize],
    ) -> Result<Vec<bool>, FollowUpError> {
        let subject = subjects.codes();
        let mut continued = vec![false; self.len()];
        let Some(entry) = self.entry else {
            return Ok(continued);
        };
        for pair in order.windows(2) {
            let (earlier, later) = (pair[0], pair[1]);
            if subject[earlier] != subject[later] {
                continue;
            }
            let end = self.exit[earlier];
            continued[earlier] = Tolerance::for_scale(end).ties(end, entry[later]);
            if !continued[earlier] && entry[later] < end {
                let rows = Rows::matching(0..self.len(), |row| row == earlier || row == later);
                return Err(FollowUpError::Overlap(rows.unwrap_or_default()));
            }
        }
        Ok(continued)
    }
}
