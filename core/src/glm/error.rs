//! Why a model cannot be fitted.

use crate::follow_up::Rows;
use crate::newton::NewtonError;
use crate::progress::Cancelled;
use crate::regression::CovariateError;

/// Why a generalised linear or piecewise-constant model cannot be fitted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GlmError {
    /// No row has a positive weight.
    #[error("there are no rows to fit")]
    NoRows,
    /// Weights, trials, an offset, starting values or a walk's columns have the wrong length.
    #[error("the {0} have the wrong length")]
    WrongLength(&'static str),
    /// A response is not finite, or is one that the family cannot produce.
    #[error("the response is out of range in {0}")]
    BadResponse(Rows),
    /// A weight is negative or not finite.
    #[error("the weight is negative or not finite in {0}")]
    BadWeight(Rows),
    /// An offset is not finite, as the log of no person-time is.
    #[error("the offset is not finite in {0}")]
    BadOffset(Rows),
    /// A random walk has too few or too many distinct values.
    #[error("a random walk needs from 3 to {most} distinct values, but there are {count}")]
    WalkSize {
        /// The number of distinct values.
        count: usize,
        /// The most that are allowed.
        most: usize,
    },
    /// The values of a random walk are not on one grid.
    #[error("the gap from {from} to {to} is not a multiple of the smallest gap, {step}")]
    UnevenWalk {
        /// The value before the gap.
        from: f64,
        /// The value after it.
        to: f64,
        /// The smallest gap.
        step: f64,
    },
    /// There are no events to estimate a hazard from.
    #[error("there are no events")]
    NoEvents,
    /// A band, counted from 0, has events but no time at risk.
    #[error("band {} has events but no time at risk", .0 + 1)]
    NoTimeAtRisk(usize),
    /// The covariates are unusable.
    #[error(transparent)]
    Covariates(CovariateError),
    /// The likelihood cannot be computed at the starting values.
    #[error("the likelihood cannot be computed at the starting values")]
    BadStart,
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl From<CovariateError> for GlmError {
    fn from(error: CovariateError) -> Self {
        match error {
            CovariateError::Cancelled(cancelled) => cancelled.into(),
            other => Self::Covariates(other),
        }
    }
}

impl From<NewtonError> for GlmError {
    fn from(error: NewtonError) -> Self {
        match error {
            NewtonError::Cancelled(cancelled) => cancelled.into(),
            NewtonError::BadStart => Self::BadStart,
            NewtonError::SizeMismatch => Self::WrongLength("starting values"),
        }
    }
}
