//! The division of rows into groups, strata or clusters.

use super::{FollowUpError, MAX_ROWS, Rows};

/// The group of each row, numbered from 0. A group may have no rows.
#[derive(Clone, Copy, Debug)]
pub struct Groups<'a> {
    codes: &'a [u32],
    count: usize,
}

impl<'a> Groups<'a> {
    /// Puts row `i` in group `codes[i]`, one of `count`.
    ///
    /// # Errors
    /// A code that is not below `count`, or too many groups.
    pub fn new(codes: &'a [u32], count: usize) -> Result<Self, FollowUpError> {
        if count > MAX_ROWS {
            return Err(FollowUpError::TooLarge { limit: MAX_ROWS });
        }
        // A maximum has no early exit, so it vectorises; the rows are sought only on failure.
        if (codes.iter().copied().fold(0, u32::max) as usize) >= count
            && let Some(rows) = Rows::matching(codes, |&code| code as usize >= count)
        {
            return Err(FollowUpError::UnknownGroup(rows));
        }
        Ok(Self { codes, count })
    }

    pub(crate) fn already_checked(codes: &'a [u32], count: usize) -> Self {
        Self { codes, count }
    }

    /// The number of rows in each group.
    pub fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.count];
        for &code in self.codes {
            sizes[code as usize] += 1;
        }
        sizes
    }

    /// The group of each row.
    pub fn codes(&self) -> &'a [u32] {
        self.codes
    }

    /// The number of groups.
    pub fn count(&self) -> usize {
        self.count
    }
}
