//! The regularised incomplete beta function, behind the t, F and binomial distributions.

use std::f64::consts::TAU;

use super::gamma::{continued_fraction, half_deviance, stirling_error};
use super::{Probability, Tail, normal};

/// With both shapes above this, the continued fraction is too slow near the mean.
const LARGE_SHAPE: f64 = 1e8;

/// ln(C(a + b, a) pᵃ qᵇ) for real a, b ≥ 0. Both p and q = 1 − p are given, as either may be tiny.
pub(super) fn ln_binomial_term(a: f64, b: f64, p: f64, q: f64) -> f64 {
    let ln = |value: f64, rest: f64| {
        if value < 0.5 {
            value.ln()
        } else {
            (-rest).ln_1p()
        }
    };
    if a == 0.0 {
        return b * ln(q, p);
    }
    if b == 0.0 {
        return a * ln(p, q);
    }
    let n = a + b;
    let stirling = stirling_error(n) - stirling_error(a) - stirling_error(b);
    stirling - half_deviance(a, n * p) - half_deviance(b, n * q) - 0.5 * (TAU * a * (b / n)).ln()
}

/// ln(xᵃ yᵇ / B(a, b)), where y = 1 − x.
pub(super) fn ln_kernel(a: f64, b: f64, x: f64, y: f64) -> f64 {
    ln_binomial_term(a, b, x, y) + (a * (b / (a + b))).ln()
}

/// The tails of the beta distribution at x = 1 − y.
pub(super) fn incomplete(a: f64, b: f64, x: f64, y: f64) -> Probability {
    if let Some(tails) = near_large_mean(a, b, x, y) {
        tails
    } else if x * (b + 1.0) <= y * (a + 1.0) {
        lower_tail(a, b, x, y)
    } else {
        lower_tail(b, a, y, x).mirrored()
    }
}

/// Φ(z) + φ(z) γ/6, where z is the signed root of the deviance and γ the skewness. Within a
/// standard deviation of the mean, its error is below z/(12 min(a, b)).
fn near_large_mean(a: f64, b: f64, x: f64, y: f64) -> Option<Probability> {
    if a.min(b) < LARGE_SHAPE {
        return None;
    }
    let n = a + b;
    let deviance = 2.0 * (half_deviance(a, n * x) + half_deviance(b, n * y));
    let z = deviance.sqrt().copysign(b * x - a * y);
    let skewness = 2.0 * (b - a) / n / (a * (b / n)).sqrt();
    let lower =
        normal::probability(z).of(Tail::Lower) + normal::ln_density(z).exp() * skewness / 6.0;
    (deviance < 1.0).then(|| Probability::new(Tail::Lower, lower))
}

fn lower_tail(a: f64, b: f64, x: f64, y: f64) -> Probability {
    if x <= 0.0 {
        return Probability::new(Tail::Lower, 0.0);
    }
    // The even part of the classical fraction, written in y so that x near 1 loses nothing.
    let drift = a * y - b * x + 1.0;
    let fraction = continued_fraction(a * drift / (a + 1.0), |m| {
        let below = a + 2.0 * m - 1.0;
        let shared = m * (b - m) * x / below;
        let numerator = (a + m - 1.0) / below * (a + b + m - 1.0) * shared * x;
        let denominator = m + shared + (a + m) / (below + 2.0) * (drift + m * (1.0 + y));
        (numerator, denominator)
    });
    let ln_lower = ln_kernel(a, b, x, y) - fraction.ln();
    Probability::from_ln(Tail::Lower, if ln_lower > 0.0 { 0.0 } else { ln_lower })
}
