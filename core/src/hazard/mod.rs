//! The hazard, estimated by smoothing the steps of the cumulative hazard.
//!
//! h(t) = Σ K((t − tⱼ)/b) ΔH(tⱼ) / b, where K is Epanechnikov's kernel, ¾(1 − u²) on
//! [−1, 1], and b is the bandwidth. Within b of either end of follow-up, K is multiplied by
//! the straight line that restores its area to 1 and its mean to 0 (Gasser and Müller, 1979).

#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use crate::curve::{Curve, Limits};
use crate::progress::{Cancelled, Progress};

/// The normal reference rule's constant for Epanechnikov's kernel, (40 √π)^⅕.
const NORMAL_REFERENCE: f64 = 2.345;
/// The interquartile range of the standard normal distribution.
const NORMAL_QUARTILE_RANGE: f64 = 1.349;
/// With fewer than this at risk, one event moves the estimate too much for it to be read.
const FEWEST_AT_RISK: f64 = 10.0;
const QUADRATURE_POINTS: usize = 64;

/// The smoothed hazard at one time. All but `time` are NaN outside follow-up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SmoothedHazard {
    /// The time.
    pub time: f64,
    /// The estimate, never below 0.
    pub hazard: f64,
    /// Its standard error, √Σ K² ΔH²/d, over b.
    pub std_error: f64,
    /// The hazards h for which (estimate − h)² ≤ z² h ∫ K²/(b² n(s)) ds, at the curve's level.
    /// Unlike estimate ± z standard errors, they are positive and hold where events are few.
    pub limits: Limits,
}

/// Why a hazard cannot be smoothed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum HazardError {
    /// The bandwidth is not a positive number.
    #[error("the bandwidth must be a positive number, not {0}")]
    InvalidBandwidth(f64),
    /// Follow-up starts and ends at one time.
    #[error("follow-up has no length")]
    NoFollowUp,
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// The stretch of time that `curve` has watched.
fn watched(curve: &Curve) -> RangeInclusive<f64> {
    let first_entry = curve.entry_times().first().unwrap_or(&curve.origin);
    first_entry.max(curve.origin)..=curve.last_time()
}

/// The times at which the estimate is worth showing: while ten are at risk or, in a small
/// sample, a quarter of the most that ever are.
pub fn readable_times(curve: &Curve) -> RangeInclusive<f64> {
    let (start, end) = watched(curve).into_inner();
    let most = curve.at_risk.iter().copied().fold(0.0, f64::max);
    let enough = |&at_risk: &f64| at_risk >= FEWEST_AT_RISK.min(most / 4.0);
    let first = curve
        .at_risk
        .iter()
        .position(enough)
        .filter(|&line| line > 0);
    let first = first.map_or(start, |line| curve.time[line]);
    match curve.at_risk.iter().rposition(enough) {
        Some(last) if curve.time[last] > first => first..=curve.time[last],
        _ => start..=end,
    }
}

/// The normal reference bandwidth, 2.345 σ d^(−⅕), or `None` without events.
///
/// σ is the smaller of the d event times' standard deviation and their interquartile range
/// over 1.349. The result is at least twice the mean gap between distinct event times, and
/// at most half of follow-up.
pub fn default_bandwidth(curve: &Curve) -> Option<f64> {
    let lines = curve.time.iter().zip(&curve.events);
    let events = lines.filter(|(_, count)| **count > 0.0);
    let (first, last) = (events.clone().next()?.0, events.clone().next_back()?.0);
    let widest = (watched(curve).end() - watched(curve).start()) / 2.0;
    if first == last {
        return Some(widest);
    }
    let total = curve.event_total();
    let mean = events
        .clone()
        .map(|(time, count)| time * count)
        .sum::<f64>()
        / total;
    let squares = events
        .clone()
        .map(|(time, count)| (time - mean).powi(2) * count);
    let deviation = (squares.sum::<f64>() / total).sqrt();
    let quantile = |share: f64| {
        let mut so_far = 0.0;
        let reached = events.clone().find(|(_, count)| {
            so_far += *count;
            so_far >= share * total
        });
        reached.map_or(*last, |(time, _)| *time)
    };
    let spread = deviation.min((quantile(0.75) - quantile(0.25)) / NORMAL_QUARTILE_RANGE);
    let mean_gap = (last - first) / (events.count() - 1) as f64;
    // Weights may be on any scale, but there are no more events than rows.
    let reference = NORMAL_REFERENCE * spread * total.min(curve.records as f64).powf(-0.2);
    Some(reference.max(2.0 * mean_gap).min(widest))
}

/// Epanechnikov's kernel on [low, high] ⊆ [−1, 1], tilted to have area 1 and mean 0.
struct Kernel {
    intercept: f64,
    slope: f64,
}

impl Kernel {
    fn on(low: f64, high: f64) -> Self {
        let power_integral = |k: i32| (high.powi(k + 1) - low.powi(k + 1)) / f64::from(k + 1);
        let moment = |k: i32| 0.75 * (power_integral(k) - power_integral(k + 2));
        let determinant = moment(0) * moment(2) - moment(1) * moment(1);
        Self {
            intercept: moment(2) / determinant,
            slope: -moment(1) / determinant,
        }
    }

    fn at(&self, u: f64) -> f64 {
        0.75 * (1.0 - u * u).max(0.0) * (self.intercept + self.slope * u)
    }
}

/// The hazard of `curve` at each of `times`. `bandwidth` is the kernel's half-width.
///
/// The errors and limits take the curve's counts as those of independent subjects.
///
/// # Errors
/// A bandwidth that is not positive, follow-up of no length, or cancellation.
pub fn smooth(
    curve: &Curve,
    bandwidth: f64,
    times: &[f64],
    progress: &dyn Progress,
) -> Result<Vec<SmoothedHazard>, HazardError> {
    let (start, end) = watched(curve).into_inner();
    if end <= start {
        return Err(HazardError::NoFollowUp);
    }
    if !(bandwidth > 0.0 && bandwidth.is_finite()) {
        return Err(HazardError::InvalidBandwidth(bandwidth));
    }
    // A kernel far wider than the data is flat over them, and its moments would underflow.
    let bandwidth = bandwidth.min((end - start) * 1e8);
    let mut estimates = Vec::with_capacity(times.len());
    for (index, &time) in times.iter().enumerate() {
        progress.report(index as f64 / times.len() as f64)?;
        let at = if (start..=end).contains(&time) {
            time
        } else {
            f64::NAN
        };
        let window = (at - bandwidth).max(start)..=(at + bandwidth).min(end);
        estimates.push(SmoothedHazard {
            time,
            ..smooth_at(curve, at, bandwidth, window)
        });
    }
    Ok(estimates)
}

fn smooth_at(
    curve: &Curve,
    time: f64,
    bandwidth: f64,
    window: RangeInclusive<f64>,
) -> SmoothedHazard {
    let (from, to) = window.into_inner();
    let kernel = Kernel::on((from - time) / bandwidth, (to - time) / bandwidth);
    // Time is in bandwidths until the end, so that no unit of time can overflow the squares.
    let weight = |at: f64| kernel.at((at - time) / bandwidth);

    let zero = if time.is_nan() { f64::NAN } else { 0.0 };
    let (mut sum, mut variance) = (zero, zero);
    let lines = curve.time.partition_point(|&line| line < from)..curve.lines_through(to);
    for line in lines.filter(|&line| curve.events[line] > 0.0) {
        let before = line
            .checked_sub(1)
            .map_or(0.0, |line| curve.cumulative_hazard[line]);
        let term = weight(curve.time[line]) * (curve.cumulative_hazard[line] - before);
        sum += term;
        variance += term * term / curve.events[line];
    }
    let hazard = if sum < 0.0 { 0.0 } else { sum };

    let step = (to - from) / QUADRATURE_POINTS as f64;
    let nodes = (0..QUADRATURE_POINTS).map(|node| from + (node as f64 + 0.5) * step);
    let variance_per_hazard: f64 = nodes
        .map(|node| (node, curve.at_risk_at(node)))
        .filter(|(_, at_risk)| *at_risk > 0.0)
        .map(|(node, at_risk)| weight(node).powi(2) * (step / bandwidth) / at_risk)
        .sum();
    let shift = curve.interval.critical_value().powi(2) * variance_per_hazard / 2.0;
    let upper = hazard + shift + (shift * (2.0 * hazard + shift)).sqrt();
    // The two roots multiply to the square of the estimate.
    let lower = if hazard == 0.0 {
        0.0
    } else {
        hazard * hazard / upper
    };
    SmoothedHazard {
        time,
        hazard: hazard / bandwidth,
        std_error: f64::sqrt(variance) / bandwidth,
        limits: Limits {
            lower: lower / bandwidth,
            upper: upper / bandwidth,
        },
    }
}
