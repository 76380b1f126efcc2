//! Why competing risks cannot be analysed.

use crate::follow_up::{FollowUpError, Rows};
use crate::progress::Cancelled;

/// Why competing risks cannot be analysed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CompetingError {
    /// A subject has several rows, but there are no entry times to put them end to end.
    #[error("a subject is followed from time 0 a second time in {0}")]
    RepeatedSubject(Rows),
    /// A row starts some time after the same subject's previous row ended.
    #[error("there is a gap in a subject's follow-up before {0}")]
    Gap(Rows),
    /// A row starts in another state than the one in which its subject was left.
    #[error("the state is not the one that the subject had reached in {0}")]
    Jump(Rows),
    /// A subject is still followed after an event that should have ended follow-up.
    #[error("a subject is still followed after the event in {0}")]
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
