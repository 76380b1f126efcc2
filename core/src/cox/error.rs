//! Why a Cox model cannot be fitted or used.

use crate::curve::CurveError;
use crate::follow_up::{FollowUpError, Rows};
use crate::newton::NewtonError;
use crate::progress::Cancelled;
use crate::regression::CovariateError;

/// Why a Cox model cannot be fitted or used. Rows count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CoxError {
    /// The follow-up, or the length of something that goes with it, is at fault.
    #[error(transparent)]
    FollowUp(FollowUpError),
    /// A covariate is at fault.
    #[error(transparent)]
    Covariate(CovariateError),
    /// The search for the maximum could not start.
    #[error(transparent)]
    Newton(NewtonError),
    /// A predicted curve cannot be made.
    #[error(transparent)]
    Curve(#[from] CurveError),
    /// Every row is censored.
    #[error("there are no events")]
    NoEvents,
    /// A case weight is 0.
    #[error("a weight is 0 in {0}")]
    ZeroWeight(Rows),
    /// An offset is infinite or NaN.
    #[error("an offset is not finite in {0}")]
    NonFiniteOffset(Rows),
    /// A risk score is NaN.
    #[error("the score of row {} is not a number", row + 1)]
    NonFiniteScore {
        /// The first such row.
        row: usize,
    },
    /// The exact likelihood would take too long.
    #[error("the exact likelihood is too slow with {events} events at one time")]
    TooManyTies {
        /// The most events at one time.
        events: usize,
    },
    /// The exact likelihood does not define the thing named.
    #[error("exact ties cannot be used with {0}")]
    NotWithExactTies(&'static str),
    /// A penalty's columns, size or strength are invalid.
    #[error("a penalty does not match its columns, or its strength is out of range")]
    InvalidPenalty,
    /// No strength of the penalty gives the degrees of freedom that were asked for.
    #[error("smooth term {} cannot have that many degrees of freedom", smooth + 1)]
    UnreachableDf {
        /// The index of the smooth term.
        smooth: usize,
    },
    /// A stratum or a column that the model does not have was named.
    #[error("the model has no such stratum or column")]
    OutOfRange,
    /// The transformed event times are not all finite.
    #[error("the transformed time is not finite at time {0}")]
    NonFiniteTransform(f64),
    /// In a case-cohort sample, a row is neither a case nor in the subcohort.
    #[error("a censored row is outside the subcohort: {0}")]
    CensoredOutsideSubcohort(Rows),
    /// A sampling stratum has more rows than its cohort, or too few in the subcohort.
    #[error("the sample of stratum {} does not fit its cohort", stratum + 1)]
    ImpossibleSampling {
        /// The sampling stratum.
        stratum: usize,
    },
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Wraps another module's error, but lifts a cancellation out so that it has one form.
macro_rules! wrap {
    ($error:ident, $variant:ident) => {
        impl From<$error> for CoxError {
            fn from(error: $error) -> Self {
                match error {
                    $error::Cancelled(cancelled) => Self::Cancelled(cancelled),
                    other => Self::$variant(other),
                }
            }
        }
    };
}

wrap!(FollowUpError, FollowUp);
wrap!(CovariateError, Covariate);
wrap!(NewtonError, Newton);
