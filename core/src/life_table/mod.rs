//! Life tables: actuarial ones for a followed cohort, and period ones for a population.
//!
//! ```
//! use atrisk_core::life_table::{ActuarialOptions, Counts, actuarial};
//!
//! let counts = Counts::new(&[0.0, 1.0, 2.0], &[27.0, 18.0], &[3.0, 10.0], 146.0)?;
//! let table = actuarial(&counts, &ActuarialOptions::default());
//! assert_eq!(table[1].at_risk, 111.0);
//! # Ok::<(), atrisk_core::life_table::LifeTableError>(())
//! ```

mod actuarial;
mod counts;
mod population;
#[cfg(test)]
mod tests;

pub use actuarial::{ActuarialLine, ActuarialOptions, Withdrawal, actuarial};
pub use counts::Counts;
pub use population::{AgeLine, Mortality, PopulationOptions, population};

use crate::follow_up::{FollowUpError, Rows};

/// Why a life table cannot be made. Intervals and breaks are indices from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LifeTableError {
    /// The follow-up is at fault.
    #[error(transparent)]
    FollowUp(#[from] FollowUpError),
    /// There is not even one interval.
    #[error("a life table needs at least one interval")]
    NoIntervals,
    /// A break or age is negative, missing, or not above the one before.
    #[error("break {} is negative, missing or out of order", .0 + 1)]
    InvalidBreak(usize),
    /// A column does not have one value for each interval.
    #[error("there are {expected} intervals but {found} values of {what}")]
    LengthMismatch {
        /// The column.
        what: &'static str,
        /// Its length.
        found: usize,
        /// The number of intervals.
        expected: usize,
    },
    /// A count, rate, probability or time lived is outside its range.
    #[error("{what} is out of range in interval {}", interval + 1)]
    OutOfRange {
        /// The column.
        what: &'static str,
        /// The interval.
        interval: usize,
        /// The value.
        value: f64,
    },
    /// The number who start, or the radix, is not a positive number.
    #[error("the number who start must be positive, not {0}")]
    InvalidStart(f64),
    /// More leave an interval than entered it.
    #[error("{leaving} leave interval {}, but only {entering} enter it", interval + 1)]
    TooManyLeavers {
        /// The interval.
        interval: usize,
        /// Its events and censorings.
        leaving: f64,
        /// The number who reach it.
        entering: f64,
    },
    /// Some rows end before the first break.
    #[error("follow-up ends before the first interval in {0}")]
    BeforeFirstBreak(Rows),
    /// The follow-up has entry times.
    #[error("an actuarial table does not allow late entry")]
    LateEntry,
    /// A death rate is so high that it would give a probability above 1.
    #[error("the death rate of interval {} is above 1 / ax", .0 + 1)]
    RateTooHigh(usize),
    /// The open interval has no death rate above 0, and no mean time lived either.
    #[error("the open interval needs a positive death rate or, with qx alone, its ax")]
    OpenIntervalUndetermined,
}

fn check_length(what: &'static str, column: &[f64], expected: usize) -> Result<(), LifeTableError> {
    if column.len() == expected {
        return Ok(());
    }
    Err(LifeTableError::LengthMismatch {
        what,
        found: column.len(),
        expected,
    })
}

/// Checks for one value in each of `intervals`, every one finite and `valid`.
fn check_column(
    what: &'static str,
    column: &[f64],
    intervals: usize,
    valid: impl Fn(f64) -> bool,
) -> Result<(), LifeTableError> {
    check_length(what, column, intervals)?;
    match column
        .iter()
        .position(|&value| !(value.is_finite() && valid(value)))
    {
        None => Ok(()),
        Some(interval) => Err(LifeTableError::OutOfRange {
            what,
            interval,
            value: column[interval],
        }),
    }
}

/// Checks that `breaks` start at 0 or later and increase. Only the last can then be infinite.
fn check_breaks(breaks: &[f64]) -> Result<(), LifeTableError> {
    let in_order = |index: usize| match index {
        0 => breaks[0] >= 0.0,
        _ => breaks[index] > breaks[index - 1],
    };
    match (0..breaks.len()).find(|&index| !in_order(index)) {
        Some(index) => Err(LifeTableError::InvalidBreak(index)),
        None => Ok(()),
    }
}
