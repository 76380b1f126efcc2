//! Profile-likelihood intervals.

use super::{Family, GlmError, GlmFit, GlmOptions, Observations, fit};
use crate::distribution::normal_critical_value;
use crate::newton::largest;
use crate::progress::Progress;

/// How often the search doubles its reach before it takes a limit to be infinite.
const MOST_DOUBLINGS: usize = 12;

/// The lower and upper values of one coefficient at which the deviance, minimised over the others,
/// exceeds its least by the `level` quantile of chi-squared on one degree of freedom.
///
/// `fitted` is the unsmoothed fit of the same arguments, in a family whose dispersion is 1. A limit
/// that the deviance never reaches is infinite, and those of an aliased coefficient are NaN.
pub fn profile_interval(
    family: Family,
    data: Observations<'_>,
    columns: &[&[f64]],
    fitted: &GlmFit,
    index: usize,
    level: f64,
    progress: &dyn Progress,
) -> Result<[f64; 2], GlmError> {
    if columns.len() != fitted.coefficients.len() || index >= columns.len() {
        return Err(GlmError::WrongLength("columns"));
    }
    let estimate = fitted.coefficients[index];
    if estimate.is_nan() {
        return Ok([f64::NAN; 2]);
    }
    let is_free = |j: &usize| *j != index && !fitted.coefficients[*j].is_nan();
    let others: Vec<_> = (0..columns.len())
        .filter(is_free)
        .map(|j| columns[j])
        .collect();
    let critical = normal_critical_value(level);
    let options = GlmOptions {
        null_intercept: false,
        max_iterations: 200,
        ..GlmOptions::default()
    };
    // The root of the excess deviance is nearly linear in the coefficient.
    let excess = |value: f64| {
        let rows = columns[index].iter().enumerate().take(data.response.len());
        let offset: Vec<f64> = rows
            .map(|(row, x)| data.offset_of(row) + value * x)
            .collect();
        let mut held = data;
        held.offset = Some(&offset);
        match fit(family, held, &others, &options, progress) {
            Ok(held) => Ok((held.deviance - fitted.deviance).max(0.0).sqrt() - critical),
            Err(GlmError::BadStart) => Ok(f64::INFINITY),
            Err(error) => Err(error),
        }
    };
    let drift = fitted.drift[index];
    let reach = match drift {
        0.0 => critical * fitted.unscaled_variance.get(index, index).sqrt(),
        _ => (estimate.abs() / 2.0).max(1.0 / largest(columns[index])),
    };
    let mut limits = [f64::NEG_INFINITY, f64::INFINITY];
    for limit in limits
        .iter_mut()
        .filter(|limit| drift * limit.signum() <= 0.0)
    {
        let start = Point {
            at: estimate,
            value: -critical,
        };
        *limit = crossing(&excess, start, reach.copysign(*limit))?;
    }
    Ok(limits)
}

#[derive(Clone, Copy)]
struct Point {
    at: f64,
    value: f64,
}

/// Where an increasing function, negative at `inside`, reaches zero in the direction of `reach`.
fn crossing(
    function: &impl Fn(f64) -> Result<f64, GlmError>,
    mut inside: Point,
    mut reach: f64,
) -> Result<f64, GlmError> {
    let point = |at: f64| function(at).map(|value| Point { at, value });
    let mut outside = point(inside.at + reach)?;
    for _ in 0..MOST_DOUBLINGS {
        if outside.value >= 0.0 {
            break;
        }
        inside = outside;
        outside = point(inside.at + reach)?;
        reach *= 2.0;
    }
    if outside.value < 0.0 {
        return Ok(f64::INFINITY.copysign(reach));
    }
    // False position, with the Illinois rule that halves the value at an end that stays put.
    let (mut kept, mut latest) = (inside, outside);
    for _ in 0..100 {
        if latest.value.abs() < 1e-8 {
            break;
        }
        let share = latest.value / (latest.value - kept.value);
        let lopsided = latest.value.abs().max(kept.value.abs()) > 20.0;
        let share = if lopsided { 0.5 } else { share };
        let next = point(latest.at + share * (kept.at - latest.at))?;
        if (next.value < 0.0) == (latest.value < 0.0) {
            kept.value /= 2.0;
        } else {
            kept = latest;
        }
        latest = next;
    }
    Ok(latest.at)
}
