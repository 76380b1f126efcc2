//! Survival curves: Kaplan-Meier, Nelson-Aalen and Fleming-Harrington.
//!
//! ```
//! use atrisk_core::curve::kaplan_meier;
//! use atrisk_core::follow_up::FollowUp;
//!
//! let follow_up = FollowUp::new(&[2.0, 3.0, 5.0, 8.0], &[true, false, true, false])?;
//! let curve = kaplan_meier(&follow_up)?;
//! assert_eq!(curve.at(6.0).survival, 0.75 * 0.5);
//! assert_eq!(curve.median().estimate, Some(5.0));
//! # Ok::<(), atrisk_core::curve::CurveError>(())
//! ```

mod estimate;
mod interval;
mod lookup;
mod mean;
mod quantile;
mod redistribute;
mod robust;
#[cfg(test)]
mod tests;

pub use estimate::{
    CurveOptions, HazardEstimator, Increment, SurvivalEstimator, Variance, fit_curves, kaplan_meier,
};
pub use interval::{Interval, IntervalScale, Limits, LowerLimit};
pub use lookup::Point;
pub use mean::{MeanContrast, Rectangle, RestrictedMean};
pub use quantile::{Crossing, Quantile};
pub use redistribute::Handover;

use crate::follow_up::{FollowUpError, Tolerance};
use crate::progress::Cancelled;
use crate::risk_set::RiskTable;

/// A step function S(t) = P(T > t), with a line for each distinct exit time.
///
/// All the columns have one length. A value that is undefined, such as a limit
/// where the curve is 0, is NaN.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    /// The times, in increasing order.
    pub time: Vec<f64>,
    /// The number at risk at each time.
    pub at_risk: Vec<f64>,
    /// The number of events at each time.
    pub events: Vec<f64>,
    /// The number censored at each time.
    pub censored: Vec<f64>,
    /// S(t).
    pub survival: Vec<f64>,
    /// The standard error of log S(t). That of S(t) is S(t) times this.
    pub log_survival_error: Vec<f64>,
    /// The cumulative hazard H(t).
    pub cumulative_hazard: Vec<f64>,
    /// The standard error of H(t).
    pub hazard_error: Vec<f64>,
    /// The lower confidence limit of S(t).
    pub lower: Vec<f64>,
    /// The upper confidence limit of S(t).
    pub upper: Vec<f64>,
    /// How the limits were made.
    pub interval: Interval,
    /// Where the curve starts from 1: time 0, unless a later start was asked for.
    pub origin: f64,
    /// The number of rows behind the curve.
    pub records: usize,
    /// Whether the standard errors come from the infinitesimal jackknife.
    pub robust: bool,
    /// The first time the risk set emptied before later entries, if it did.
    pub gap: Option<Gap>,
    entries: Option<lookup::Entries>,
    tolerance: Tolerance,
}

/// A moment when nobody was left at risk, though others entered later.
///
/// The data say nothing of survival across it, so the curve beyond is unreliable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// When the last subject left.
    pub time: f64,
    /// A starting time that avoids this gap.
    pub restart: f64,
}

/// The columns of a curve that some other method has estimated.
///
/// An empty column is filled in: S = exp(−H), H = −log S, and each standard error
/// from the other. With neither standard error, the curve has no limits.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Estimates {
    /// S(t).
    pub survival: Vec<f64>,
    /// The standard error of log S(t).
    pub log_survival_error: Vec<f64>,
    /// H(t).
    pub cumulative_hazard: Vec<f64>,
    /// The standard error of H(t).
    pub hazard_error: Vec<f64>,
}

/// Why a curve, or a summary of it, cannot be computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CurveError {
    /// The follow-up is at fault.
    #[error(transparent)]
    FollowUp(#[from] FollowUpError),
    /// The confidence level is not between 0 and 1.
    #[error("the confidence level {0} is not between 0 and 1")]
    InvalidLevel(f64),
    /// Every row ends before the starting time, or that time is not finite.
    #[error("nobody is followed as far as the starting time, {0}")]
    NobodyAtStart(f64),
    /// Columns given for a curve differ in length, or its times do not increase.
    #[error("a curve needs increasing times, and one value of each column for each")]
    MisshapenColumns,
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl Curve {
    /// Wraps estimates from elsewhere, such as a Cox model, and adds their limits.
    ///
    /// [`Curve::records`] is set to the number of exits in `table`.
    ///
    /// # Errors
    /// Columns of unequal length, or times that do not increase.
    pub fn from_estimates(
        table: RiskTable,
        mut estimates: Estimates,
        interval: Interval,
    ) -> Result<Self, CurveError> {
        let len = table.time.len();
        estimates.fill_in(len);
        let columns = [
            &table.at_risk,
            &table.events,
            &table.censored,
            &estimates.survival,
            &estimates.log_survival_error,
            &estimates.cumulative_hazard,
            &estimates.hazard_error,
        ];
        let increasing = table.time.is_sorted_by(|a, b| a < b);
        if !increasing || columns.iter().any(|column| column.len() != len) {
            return Err(CurveError::MisshapenColumns);
        }
        let exits: f64 = table.events.iter().chain(&table.censored).sum();
        let finite_times = table.time.iter().copied().filter(|time| time.is_finite());
        let tolerance = Tolerance::for_sorted(finite_times);
        let mut curve = Self::assemble(table, estimates, interval, tolerance);
        curve.records = exits.round() as usize;
        Ok(curve)
    }

    fn assemble(
        table: RiskTable,
        estimates: Estimates,
        interval: Interval,
        tolerance: Tolerance,
    ) -> Self {
        let (lower, upper) = interval.band(&table, &estimates);
        Self {
            origin: table.time.first().map_or(0.0, |first| first.min(0.0)),
            time: table.time,
            at_risk: table.at_risk,
            events: table.events,
            censored: table.censored,
            survival: estimates.survival,
            log_survival_error: estimates.log_survival_error,
            cumulative_hazard: estimates.cumulative_hazard,
            hazard_error: estimates.hazard_error,
            lower,
            upper,
            interval,
            records: 0,
            robust: false,
            gap: None,
            entries: None,
            tolerance,
        }
    }

    /// The end of follow-up, or the origin if the curve has no lines.
    pub fn last_time(&self) -> f64 {
        self.time.last().copied().unwrap_or(self.origin)
    }

    /// Whether the curve has fallen to 0, and so is known at every later time.
    pub fn reaches_zero(&self) -> bool {
        self.survival.last() == Some(&0.0)
    }

    /// The number of events, or the sum of their weights.
    pub fn event_total(&self) -> f64 {
        self.events.iter().fold(0.0, |sum, events| sum + events)
    }
}

impl Estimates {
    fn fill_in(&mut self, len: usize) {
        if self.survival.is_empty() {
            self.survival = self.cumulative_hazard.iter().map(|h| (-h).exp()).collect();
        }
        if self.cumulative_hazard.is_empty() {
            self.cumulative_hazard = self.survival.iter().map(|s| 0.0 - s.ln()).collect();
        }
        if self.hazard_error.is_empty() {
            self.hazard_error.clone_from(&self.log_survival_error);
            if self.hazard_error.is_empty() {
                self.hazard_error = vec![f64::NAN; len];
            }
        }
        if self.log_survival_error.is_empty() {
            self.log_survival_error.clone_from(&self.hazard_error);
        }
    }
}
