//! Pointwise confidence limits for a survival probability.

use std::f64::consts::FRAC_PI_2;

use super::{CurveError, Estimates};
use crate::distribution::normal_critical_value;
use crate::regression::{exp, vectorised};
use crate::risk_set::RiskTable;

/// The scale on which the estimate is taken to be normal. Below, σ is the standard error of log S.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntervalScale {
    /// S × exp(±zσ), cut at 1.
    #[default]
    Log,
    /// S^exp(±zσ / log S).
    LogLog,
    /// S ± zSσ, cut at 0 and 1.
    Plain,
    /// logit S ± zσ / (1 − S), transformed back.
    Logit,
    /// arcsin √S ± ½zσ √(S / (1 − S)), transformed back.
    Arcsin,
    /// No limits.
    None,
}

/// How the lower limit allows for censoring since the last event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LowerLimit {
    /// It does not: both limits use σ.
    #[default]
    Usual,
    /// σ is replaced by √((1 − S)/n).
    Peto,
    /// σ is multiplied by √(m/n), m being the number at risk at the last event.
    Modified,
}

/// A kind of confidence interval. The default is 95%, on the log scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    scale: IntervalScale,
    level: f64,
    critical_value: f64,
    lower_limit: LowerLimit,
}

/// The two ends of a confidence interval; NaN where undefined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// The lower end.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
}

impl Default for Interval {
    fn default() -> Self {
        Self::at_valid_level(IntervalScale::Log, 0.95)
    }
}

impl Interval {
    /// Two-sided limits with coverage `level`, such as 0.95.
    ///
    /// # Errors
    /// A level that is not strictly between 0 and 1.
    pub fn new(scale: IntervalScale, level: f64) -> Result<Self, CurveError> {
        if level > 0.0 && level < 1.0 {
            Ok(Self::at_valid_level(scale, level))
        } else {
            Err(CurveError::InvalidLevel(level))
        }
    }

    fn at_valid_level(scale: IntervalScale, level: f64) -> Self {
        Self {
            scale,
            level,
            critical_value: normal_critical_value(level),
            lower_limit: LowerLimit::Usual,
        }
    }

    /// The same level on another scale.
    #[must_use]
    pub fn with_scale(self, scale: IntervalScale) -> Self {
        Self { scale, ..self }
    }

    /// The same interval with another rule for a curve's lower limit.
    #[must_use]
    pub fn with_lower_limit(self, lower_limit: LowerLimit) -> Self {
        Self {
            lower_limit,
            ..self
        }
    }

    /// The scale.
    pub fn scale(self) -> IntervalScale {
        self.scale
    }

    /// The coverage.
    pub fn level(self) -> f64 {
        self.level
    }

    /// The rule for a curve's lower limit.
    pub fn lower_limit(self) -> LowerLimit {
        self.lower_limit
    }

    /// z, the normal quantile for this level.
    pub fn critical_value(self) -> f64 {
        self.critical_value
    }

    /// The limits of a probability, given the standard error of its logarithm.
    #[inline]
    pub fn limits(self, probability: f64, log_error: f64) -> Limits {
        let (p, margin) = (probability, self.critical_value * log_error);
        let interior = p > 0.0 && p < 1.0;
        let (lower, upper) = match self.scale {
            IntervalScale::Plain => (p - p * margin, p + p * margin),
            IntervalScale::Log => return on_log_scale(p, margin),
            IntervalScale::LogLog if interior => {
                let log = p.ln();
                let factor = (margin / log).exp();
                ((log / factor).exp(), (log * factor).exp())
            }
            IntervalScale::Logit if interior => {
                let (odds_against, factor) = ((1.0 - p) / p, (margin / (1.0 - p)).exp());
                let probability = |odds_against: f64| 1.0 / (1.0 + odds_against);
                (
                    probability(odds_against * factor),
                    probability(odds_against / factor),
                )
            }
            IntervalScale::Arcsin if interior => {
                let (angle, turn) = (p.sqrt().asin(), 0.5 * margin * (p / (1.0 - p)).sqrt());
                let probability = |angle: f64| angle.clamp(0.0, FRAC_PI_2).sin().powi(2);
                (probability(angle - turn), probability(angle + turn))
            }
            _ => (f64::NAN, f64::NAN),
        };
        Limits {
            lower: lower.clamp(0.0, 1.0),
            upper: upper.clamp(0.0, 1.0),
        }
    }

    /// The lower and the upper limits along a curve.
    pub(super) fn band(self, table: &RiskTable, estimates: &Estimates) -> (Vec<f64>, Vec<f64>) {
        let points = || estimates.survival.iter().zip(&estimates.log_survival_error);
        let (mut lower, mut upper) = (vec![0.0; points().len()], vec![0.0; points().len()]);
        let lines = points().zip(lower.iter_mut().zip(&mut upper));
        if self.scale == IntervalScale::Log {
            vectorised(
                #[inline(always)]
                || {
                    for ((&survival, &error), (lower, upper)) in lines {
                        let limits = on_log_scale(survival, self.critical_value * error);
                        (*lower, *upper) = (limits.lower, limits.upper);
                    }
                },
            );
        } else {
            for ((&survival, &error), (lower, upper)) in lines {
                let limits = self.limits(survival, error);
                (*lower, *upper) = (limits.lower, limits.upper);
            }
        }
        if self.lower_limit == LowerLimit::Usual {
            return (lower, upper);
        }
        let mut at_last_event = 0.0;
        for (line, (&survival, &error)) in points().enumerate() {
            let at_risk = table.at_risk[line];
            if table.events[line] > 0.0 {
                at_last_event = at_risk;
            }
            let error = match self.lower_limit {
                LowerLimit::Peto => ((1.0 - survival) / at_risk).sqrt(),
                _ => error * (at_last_event / at_risk).sqrt(),
            };
            lower[line] = self.limits(survival, error).lower;
        }
        (lower, upper)
    }
}

/// The default kind of limits, written without branches so that it vectorises.
#[inline(always)]
fn on_log_scale(probability: f64, margin: f64) -> Limits {
    let p = if probability > 0.0 {
        probability
    } else {
        f64::NAN
    };
    let factor = exp(margin);
    Limits {
        lower: (p / factor).clamp(0.0, 1.0),
        upper: (p * factor).clamp(0.0, 1.0),
    }
}
