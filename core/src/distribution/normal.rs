//! The standard normal distribution.

use std::f64::consts::{LN_2, SQRT_2};

use statrs::consts::LN_SQRT_2PI;
use statrs::function::erf::erfc_inv;

use super::{Probability, Tail, gamma};

/// P(|Z| > |z|): the p-value of a Wald statistic.
pub fn two_sided_normal_p(z: f64) -> f64 {
    2.0 * probability(z.abs()).of(Tail::Upper)
}

/// The z with P(|Z| ≤ z) = `level`: 1.96 for 0.95.
pub fn normal_critical_value(level: f64) -> f64 {
    quantile(Probability::new(Tail::Upper, (1.0 - level) / 2.0))
}

pub(super) fn ln_density(z: f64) -> f64 {
    -0.5 * z * z - LN_SQRT_2PI
}

pub(super) fn probability(z: f64) -> Probability {
    let tail = if z < 0.0 { Tail::Lower } else { Tail::Upper };
    if z.abs() < 37.0 {
        return Probability::new(tail, libm::erfc(z.abs() / SQRT_2) / 2.0);
    }
    // Here erfc underflows, and only the logarithm can be had.
    let both_tails = gamma::incomplete(0.5, 0.5 * z * z).ln_of(Tail::Upper);
    Probability::from_ln(tail, both_tails - LN_2)
}

pub(super) fn quantile(p: Probability) -> f64 {
    if !p.is_valid() {
        return f64::NAN;
    }
    let tail = p.smaller_tail();
    let distance = upper_quantile(p.of(tail), p.ln_of(tail));
    match tail {
        Tail::Lower => 0.0 - distance,
        Tail::Upper => distance,
    }
}

/// The z ≥ 0 with P(Z > z) = p.
fn upper_quantile(p: f64, ln_p: f64) -> f64 {
    if p > 1e-300 {
        return SQRT_2 * erfc_inv(2.0 * p);
    }
    // Newton's method on ln S(z), whose slope is −(z + 1/z) this far out.
    let mut z = SQRT_2 * (-ln_p).sqrt();
    if z < 1e100 {
        for _ in 0..6 {
            z += (probability(z).ln_of(Tail::Upper) - ln_p) / (z + z.recip());
        }
    }
    z
}
