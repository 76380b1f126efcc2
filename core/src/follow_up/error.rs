//! What can be wrong with follow-up data.

use std::fmt;

use crate::progress::Cancelled;

/// Why some follow-up cannot be analysed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FollowUpError {
    /// There are no rows.
    #[error("there are no rows")]
    Empty,
    /// There are more rows or groups than can be numbered.
    #[error("there are more than {limit} rows or groups")]
    TooLarge {
        /// The most that can be.
        limit: usize,
    },
    /// A column is not as long as the exit times.
    #[error("there are {expected} times but {found} {what}")]
    LengthMismatch {
        /// The column, as a plural noun.
        what: &'static str,
        /// Its length.
        found: usize,
        /// The number of exit times.
        expected: usize,
    },
    /// A time is infinite or not a number.
    #[error("a time is not finite in {0}")]
    NonFiniteTime(Rows),
    /// A time is below 0.
    #[error("a time is negative in {0}")]
    NegativeTime(Rows),
    /// A row leaves before it enters.
    #[error("exit is before entry in {0}")]
    ExitBeforeEntry(Rows),
    /// A row leaves as it enters, exactly or but for rounding.
    #[error("exit equals entry in {0}")]
    NoTimeAtRisk(Rows),
    /// A weight is negative, infinite or not a number.
    #[error("a weight is negative or not finite in {0}")]
    InvalidWeight(Rows),
    /// No row has a positive weight.
    #[error("every weight is 0")]
    AllWeightsZero,
    /// A row's group is not below the number of groups.
    #[error("the group is out of range in {0}")]
    UnknownGroup(Rows),
    /// Two rows of one subject cover the same time.
    #[error("one subject is at risk twice at once, in {0}")]
    Overlap(Rows),
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl FollowUpError {
    /// The same error, with the rows that it names under other indices.
    #[must_use]
    pub fn renumbered(mut self, index_of: impl Fn(usize) -> usize) -> Self {
        if let Self::NonFiniteTime(rows)
        | Self::NegativeTime(rows)
        | Self::ExitBeforeEntry(rows)
        | Self::NoTimeAtRisk(rows)
        | Self::InvalidWeight(rows)
        | Self::UnknownGroup(rows)
        | Self::Overlap(rows) = &mut self
        {
            *rows = rows.renumbered(index_of);
        }
        self
    }
}

/// The rows at fault: the first few, and how many there are.
///
/// Rows are held as indices from 0, and displayed from 1 ("rows 2 and 7").
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rows {
    first: Vec<usize>,
    count: usize,
}

impl Rows {
    const KEPT: usize = 5;

    /// The positions of the items that are `at_fault`, or `None` if none is.
    pub fn matching<T>(
        items: impl IntoIterator<Item = T>,
        mut at_fault: impl FnMut(T) -> bool,
    ) -> Option<Self> {
        let mut rows = Self::default();
        for (row, item) in items.into_iter().enumerate() {
            if at_fault(item) {
                if rows.count < Self::KEPT {
                    rows.first.push(row);
                }
                rows.count += 1;
            }
        }
        (rows.count > 0).then_some(rows)
    }

    /// The indices of the first five rows at most.
    pub fn first(&self) -> &[usize] {
        &self.first
    }

    /// How many rows are at fault.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The same rows under other indices, such as those they had before some were dropped.
    #[must_use]
    pub fn renumbered(&self, index_of: impl Fn(usize) -> usize) -> Self {
        Self {
            first: self.first.iter().map(|&row| index_of(row)).collect(),
            count: self.count,
        }
    }
}

impl fmt::Display for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.count == 1 { "row" } else { "rows" })?;
        for (index, row) in self.first.iter().enumerate() {
            let separator = match index {
                0 => " ",
                _ if index + 1 == self.count => " and ",
                _ => ", ",
            };
            write!(f, "{separator}{}", row + 1)?;
        }
        match self.count - self.first.len() {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}
