//! Why competing risks cannot be analysed.

use crate::follow_up::{FollowUpError, Rows};
use crate::progress::Cancelled;

/// Why competing risks cannot be analysed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CompetingError {
    /// A row starts before the same subject's previous row has ended.
    #[error("{0} overlaps an earlier row of the same subject")]
    Overlap(Rows),
    /// A row starts some time after the same subject's previous row ended.
    #[error("{0} leaves a gap after the previous row of the same subject")]
    Gap(Rows),
    /// A row starts in another state than the one in which its subject was left.
    #[error("{0} starts in a state that the subject had not reached")]
    Jump(Rows),
    /// A subject is still followed after an event that should have ended follow-up.
    #[error("{0} has an event, but is not its subject's last")]
    EarlyEvent(Rows),
    /// There are more states than the variances can be kept for.
    #[error("there are more than {limit} states")]
    TooManyStates {
        /// The most that there can be.
        limit: usize,
    },
    /// The method is defined only without this feature of the data.
    #[error("this method does not allow {0}")]
    Unsupported(&'static str),
    /// Everyone had left before a later entry, so the chance of entering by then is unknown.
    #[error("nobody is at risk just before the entry in {0}")]
    EmptyRiskSet(Rows),
    /// The times, weights or groups are at fault.
    #[error(transparent)]
    FollowUp(#[from] FollowUpError),
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
