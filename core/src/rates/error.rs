//! Why follow-up cannot be split or tabulated.

use crate::follow_up::{FollowUpError, Rows};
use crate::progress::Cancelled;

/// Why follow-up cannot be split or tabulated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RatesError {
    /// A break is not a number.
    #[error("a break is missing")]
    MissingBreak,
    /// The breaks of a table's time scale do not make any band.
    #[error("the breaks must be two or more increasing numbers")]
    NoBands,
    /// A number of events is negative or not finite.
    #[error("the number of events is negative or not finite in {0}")]
    InvalidEvents(Rows),
    /// The result has more rows or cells than can be held.
    #[error("the result is too large")]
    TooLarge,
    /// The times, weights or groups are at fault.
    #[error(transparent)]
    FollowUp(#[from] FollowUpError),
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
