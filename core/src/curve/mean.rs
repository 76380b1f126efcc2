//! Areas under a curve: the restricted mean and the mean residual life.

use super::{Curve, Increment, Interval, Limits};
use crate::distribution::two_sided_normal_p;

/// The mean of min(T, τ), which is the area under the curve up to τ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RestrictedMean {
    /// The area.
    pub estimate: f64,
    /// √Σ Aⱼ² dⱼ / (nⱼ (nⱼ − dⱼ)), where Aⱼ is the area from tⱼ to τ.
    pub std_error: f64,
}

/// One step of a curve, as a part of the area under it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rectangle {
    /// Its left edge: time 0 or an event time.
    pub start: f64,
    /// Its right edge: the next event time, or τ.
    pub end: f64,
    /// The height of the curve.
    pub height: f64,
    /// Height times width.
    pub area: f64,
    /// The area from `start` to τ.
    pub area_onward: f64,
    /// Greenwood's term at `start`; 0 if nobody survives it.
    pub greenwood: f64,
    /// What `start` adds to the variance: `area_onward`² × `greenwood`.
    pub variance: f64,
}

/// A difference or ratio of two restricted means from independent groups.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeanContrast {
    /// The difference or the ratio.
    pub estimate: f64,
    /// The standard error of the difference, or of the ratio's logarithm.
    pub std_error: f64,
    /// The confidence limits.
    pub limits: Limits,
    /// The two-sided p-value for equal means.
    pub p_value: f64,
}

impl RestrictedMean {
    /// The estimate ± z standard errors, at the level of `interval`.
    pub fn limits(self, interval: Interval) -> Limits {
        normal_limits(self.estimate, self.std_error, interval)
    }

    /// This mean minus `reference`.
    pub fn difference(self, reference: Self, interval: Interval) -> MeanContrast {
        let error = self.std_error.hypot(reference.std_error);
        wald_contrast(self.estimate - reference.estimate, error, interval)
    }

    /// This mean over `reference`, with limits from the log scale.
    pub fn ratio(self, reference: Self, interval: Interval) -> MeanContrast {
        let relative_error = |mean: Self| mean.std_error / mean.estimate;
        let error = relative_error(self).hypot(relative_error(reference));
        let estimate = self.estimate / reference.estimate;
        let log = wald_contrast(estimate.ln(), error, interval);
        let limits = Limits {
            lower: log.limits.lower.exp(),
            upper: log.limits.upper.exp(),
        };
        MeanContrast {
            estimate,
            limits,
            ..log
        }
    }
}

fn normal_limits(estimate: f64, std_error: f64, interval: Interval) -> Limits {
    let margin = interval.critical_value() * std_error;
    Limits {
        lower: estimate - margin,
        upper: estimate + margin,
    }
}

fn wald_contrast(estimate: f64, std_error: f64, interval: Interval) -> MeanContrast {
    MeanContrast {
        estimate,
        std_error,
        limits: normal_limits(estimate, std_error, interval),
        p_value: two_sided_normal_p(estimate / std_error),
    }
}

impl Curve {
    /// The restricted mean up to `tau`.
    ///
    /// The curve is 1 before its origin, and its last value is carried on to `tau`:
    /// see [`Curve::is_known_at`].
    pub fn restricted_mean(&self, tau: f64) -> RestrictedMean {
        let (mut area, mut variance, mut start) = (0.0, 0.0, 0.0);
        for rectangle in self.rectangles_backwards(tau) {
            (area, start) = (rectangle.area_onward, rectangle.start);
            variance += rectangle.variance;
        }
        RestrictedMean {
            estimate: start + area,
            std_error: f64::sqrt(variance),
        }
    }

    /// The rectangles whose areas make up [`Curve::restricted_mean`], from the left.
    pub fn rectangles(&self, tau: f64) -> Vec<Rectangle> {
        let mut rectangles: Vec<Rectangle> = self.rectangles_backwards(tau).collect();
        rectangles.reverse();
        rectangles
    }

    fn rectangles_backwards(&self, tau: f64) -> impl Iterator<Item = Rectangle> {
        let before = |line: usize| line.checked_sub(1).map_or(1.0, |line| self.survival[line]);
        let steps = (0..self.time.partition_point(|&time| time < tau)).rev();
        let steps = steps.filter(move |&line| self.survival[line] != before(line));
        let steps = steps.map(|line| {
            let term = Increment::new(self.at_risk[line], self.events[line]).greenwood;
            let greenwood = if term.is_finite() { term } else { 0.0 };
            (self.time[line], self.survival[line], greenwood)
        });
        let first = (self.origin.min(0.0), 1.0, 0.0);
        let (mut right_edge, mut area_onward) = (tau, 0.0);
        steps.chain([first]).map(move |(start, height, greenwood)| {
            let end = std::mem::replace(&mut right_edge, start);
            let area = if height > 0.0 {
                height * (end - start)
            } else {
                0.0
            };
            area_onward += area;
            Rectangle {
                start,
                end,
                height,
                area,
                area_onward,
                greenwood,
                variance: area_onward * area_onward * greenwood,
            }
        })
    }

    /// The mean residual life at each time: the area from t to the end of follow-up, over S(t).
    ///
    /// It is NaN where S(t) is 0 and after follow-up. Unless the curve reaches 0, the
    /// area stops short and the true value is larger.
    pub fn mean_residual_life<'t>(&self, times: impl IntoIterator<Item = &'t f64>) -> Vec<f64> {
        let end = self.last_time();
        let rectangles = self.rectangles(end);
        let residual = |&time: &f64| {
            let survival = self.at(time).survival;
            if survival == 0.0 || !self.is_known_at(time) {
                return f64::NAN;
            }
            let latest = time + self.tolerance.gap();
            let begun = rectangles.partition_point(|rectangle| rectangle.start <= latest);
            rectangles
                .get(begun.saturating_sub(1))
                .map_or(f64::NAN, |step| {
                    let area = step.area_onward - step.height * (time - step.start);
                    area.max(0.0) / survival
                })
        };
        times.into_iter().map(residual).collect()
    }
}
