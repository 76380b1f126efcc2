//! Reading a curve at any time.

use super::{Curve, CurveError, Interval, IntervalScale, Limits};
use crate::risk_set::Stratum;

/// A curve's values at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// S(t).
    pub survival: f64,
    /// The standard error of S(t).
    pub survival_error: f64,
    /// The lower confidence limit of S(t).
    pub lower: f64,
    /// The upper confidence limit of S(t).
    pub upper: f64,
    /// H(t).
    pub cumulative_hazard: f64,
    /// The standard error of H(t).
    pub hazard_error: f64,
}

impl Point {
    const START: Self = Self {
        survival: 1.0,
        survival_error: 0.0,
        lower: 1.0,
        upper: 1.0,
        cumulative_hazard: 0.0,
        hazard_error: 0.0,
    };

    /// The limits of H(t): H ± z × its error if `interval` is plain, and otherwise
    /// H × exp(±z × its error / H).
    pub fn hazard_limits(self, interval: Interval) -> Limits {
        let hazard = self.cumulative_hazard;
        let margin = interval.critical_value() * self.hazard_error;
        let (lower, upper) = match interval.scale() {
            IntervalScale::None => (f64::NAN, f64::NAN),
            IntervalScale::Plain => (hazard - margin, hazard + margin),
            _ if hazard == 0.0 => (0.0, margin),
            _ => (
                hazard * (-margin / hazard).exp(),
                hazard * (margin / hazard).exp(),
            ),
        };
        let lower = if lower < 0.0 { 0.0 } else { lower };
        Limits { lower, upper }
    }
}

/// The distinct entry times, and the weight that has entered by each.
#[derive(Clone, Debug, Default)]
pub(super) struct Entries {
    time: Vec<f64>,
    entered: Vec<f64>,
}

impl Entries {
    fn of(stratum: &Stratum<'_>) -> Option<Self> {
        let weights = stratum.weights();
        let mut entries = Self::default();
        let mut entered = 0.0;
        for (&time, &position) in stratum.entry_times().iter().zip(stratum.entry_order()) {
            entered += weights.map_or(1.0, |weights| weights[position as usize]);
            if entries.time.last() == Some(&time) {
                entries.entered.pop();
            } else {
                entries.time.push(time);
            }
            entries.entered.push(entered);
        }
        (!entries.time.is_empty()).then_some(entries)
    }

    fn entered_before(&self, time: f64) -> f64 {
        let count = self.time.partition_point(|&entry| entry < time);
        count.checked_sub(1).map_or(0.0, |last| self.entered[last])
    }
}

impl Curve {
    /// Remembers the entry times of the stratum behind the curve, for [`Curve::at_risk_at`].
    #[must_use]
    pub(crate) fn with_entries(mut self, stratum: &Stratum<'_>) -> Self {
        self.entries = Entries::of(stratum);
        self
    }

    /// The number of lines at or before `time`, allowing for rounding.
    pub fn lines_through(&self, time: f64) -> usize {
        let latest = time + self.tolerance.gap();
        self.time.partition_point(|&line| line <= latest)
    }

    /// The values on one line, if there is such a line.
    pub fn line(&self, line: usize) -> Option<Point> {
        let survival = *self.survival.get(line)?;
        Some(Point {
            survival,
            survival_error: survival * self.log_survival_error.get(line)?,
            lower: *self.lower.get(line)?,
            upper: *self.upper.get(line)?,
            cumulative_hazard: *self.cumulative_hazard.get(line)?,
            hazard_error: *self.hazard_error.get(line)?,
        })
    }

    /// The values at `time`. The last ones are carried on for ever: see [`Curve::is_known_at`].
    pub fn at(&self, time: f64) -> Point {
        let last = self.lines_through(time).checked_sub(1);
        last.and_then(|last| self.line(last))
            .unwrap_or(Point::START)
    }

    /// Whether `time` is within follow-up, or the curve has already fallen to 0.
    pub fn is_known_at(&self, time: f64) -> bool {
        time <= self.last_time() + self.tolerance.gap() || self.reaches_zero()
    }

    /// The distinct entry times, in increasing order; empty unless entry is late.
    pub fn entry_times(&self) -> &[f64] {
        self.entries.as_ref().map_or(&[], |entries| &entries.time)
    }

    /// The weight that has entered by each of [`Curve::entry_times`].
    pub fn entry_totals(&self) -> &[f64] {
        self.entries
            .as_ref()
            .map_or(&[], |entries| &entries.entered)
    }

    /// Sets [`Curve::entry_times`] and [`Curve::entry_totals`].
    ///
    /// # Errors
    /// Columns of unequal length, or times that do not increase.
    pub fn with_entry_totals(
        mut self,
        time: Vec<f64>,
        entered: Vec<f64>,
    ) -> Result<Self, CurveError> {
        if time.len() != entered.len() || !time.is_sorted_by(|a, b| a < b) {
            return Err(CurveError::MisshapenColumns);
        }
        self.entries = (!time.is_empty()).then_some(Entries { time, entered });
        Ok(self)
    }

    /// The number with entry < `time` ≤ exit; at the earliest entry time, those entering then.
    pub fn at_risk_at(&self, time: f64) -> f64 {
        let earliest = time - self.tolerance.gap();
        let next = self.time.partition_point(|&line| line < earliest);
        let (Some(&next_time), Some(&at_risk)) = (self.time.get(next), self.at_risk.get(next))
        else {
            return 0.0;
        };
        let Some(entries) = &self.entries else {
            return at_risk;
        };
        if self.tolerance.ties(time, entries.time[0]) {
            return entries.entered[0];
        }
        let entered = entries.entered_before(earliest);
        let yet_to_enter = entries.entered_before(next_time) - entered;
        // Fractional weights could otherwise leave a trace at risk before anyone has entered.
        (at_risk - yet_to_enter).min(entered).max(0.0)
    }
}
