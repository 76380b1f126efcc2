//! Why a parametric model cannot be fitted or used.

use crate::follow_up::{FollowUpError, Rows};
use crate::newton::NewtonError;
use crate::progress::Cancelled;
use crate::regression::CovariateError;

/// What is wrong with the data or the request.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParametricError {
    /// The times, groups or lengths are at fault.
    #[error(transparent)]
    FollowUp(#[from] FollowUpError),
    /// The covariates are at fault.
    #[error(transparent)]
    Covariates(CovariateError),
    /// The search could not start.
    #[error(transparent)]
    Newton(NewtonError),
    /// An event at or before time 0, to which the family gives no probability.
    #[error("an event is at time 0 in {0}")]
    EventAtZero(Rows),
    /// An interval ends before it starts, or has no finite end.
    #[error("the interval is reversed or has no finite end in {0}")]
    InvalidInterval(Rows),
    /// A weight is not a positive, finite number.
    #[error("a weight is not a positive number in {0}")]
    InvalidWeight(Rows),
    /// An offset is not finite.
    #[error("the offset is not finite in {0}")]
    InvalidOffset(Rows),
    /// Every row is right-censored.
    #[error("there are no events")]
    NoEvents,
    /// Every row is left-censored.
    #[error("every time is left-censored")]
    AllLeftCensored,
    /// A stratum, numbered from 0, has nothing to estimate its own scale or shape from.
    #[error("stratum {} has no events", .0 + 1)]
    StratumWithoutEvents(usize),
    /// One time fits every row of a stratum, numbered from 0, so its scale has no estimate above 0.
    #[error("the event times do not vary, so their spread cannot be estimated")]
    NoSpread(usize),
    /// A fixed scale is not positive, or the family has no scale to fix.
    #[error("the scale cannot be fixed at that value in this family")]
    InvalidScale,
    /// Student's t needs positive degrees of freedom.
    #[error("the degrees of freedom must be positive and finite")]
    InvalidDf,
    /// Strata have no effect when the scale is fixed.
    #[error("strata give each group its own scale, but the scale is fixed")]
    StrataWithFixedScale,
    /// The starting values cover neither the coefficients nor all the parameters.
    #[error("there must be {coefficients} starting values, or {parameters} with scales and shapes")]
    StartLength {
        /// The number of coefficients.
        coefficients: usize,
        /// The number of all parameters.
        parameters: usize,
    },
    /// A fit was used with a model or with subjects of another shape.
    #[error("the covariates or strata do not match those of the fit")]
    Mismatch,
    /// With late entry a row's likelihood has no maximum to measure deviance from.
    #[error("deviance residuals are not defined with late entry")]
    DevianceWithLateEntry,
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl From<CovariateError> for ParametricError {
    fn from(error: CovariateError) -> Self {
        match error {
            CovariateError::Cancelled(cancelled) => cancelled.into(),
            other => Self::Covariates(other),
        }
    }
}

impl From<NewtonError> for ParametricError {
    fn from(error: NewtonError) -> Self {
        match error {
            NewtonError::Cancelled(cancelled) => cancelled.into(),
            other => Self::Newton(other),
        }
    }
}
