//! Subjects whose follow-up is spread over several rows.

use super::{FollowUp, FollowUpError, Groups, Rows, Tolerance, check_length};

impl FollowUp<'_> {
    /// For each row, whether another row of the same subject starts just as it ends.
    ///
    /// Without entry times no row is continued, and a subject may have any number of rows.
    ///
    /// # Errors
    /// Subjects of the wrong length, or two rows of one subject that overlap in time.
    pub fn continued_rows(&self, subjects: Groups<'_>) -> Result<Vec<bool>, FollowUpError> {
        let subject = subjects.codes();
        check_length("subjects", subject.len(), self.len())?;
        let mut continued = vec![false; self.len()];
        let Some(entry) = self.entry else {
            return Ok(continued);
        };
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by(|&a, &b| (subject[a].cmp(&subject[b])).then(entry[a].total_cmp(&entry[b])));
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
