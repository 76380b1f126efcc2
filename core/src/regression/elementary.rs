//! The exponential and logarithm, written without branches so that they vectorise.
//!
//! They use no fused multiply-add, and so give the same bits on every processor.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use super::vectorised;

/// The leading bits of ln 2, whose product with any exponent is exact, and the remainder.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// Adding 1.5 × 2⁵² rounds a number to an integer, which then stands in the lowest bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// 1/k!, for k from 0.
const EXP_SERIES: [f64; 14] = {
    let mut terms = [1.0; 14];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// 2/(2k + 3), for k from 0.
const LN_SERIES: [f64; 10] = {
    let mut terms = [0.0; 10];
    let mut k = 0;
    while k < terms.len() {
        terms[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
};

/// Replaces each x by eˣ, to within two units in the last place.
pub fn exp_in_place(values: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for value in values {
                *value = exp(*value);
            }
        },
    );
}

/// Replaces each x by ln x, to within two units in the last place.
pub fn ln_in_place(values: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for value in values {
                *value = ln(*value);
            }
        },
    );
}

/// A polynomial with an even number of coefficients, as two interleaved Horner chains.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let square = x * x;
    let mut even = coefficients[N - 2];
    let mut odd = coefficients[N - 1];
    let mut k = N - 2;
    while k > 0 {
        k -= 2;
        even = even * square + coefficients[k];
        odd = odd * square + coefficients[k + 1];
    }
    even + x * odd
}

/// 2ᵏ, from k + [`ROUNDER`].
#[inline(always)]
fn power_of_two(rounded: f64) -> f64 {
    f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// eˣ = 2ᵏ eʳ, with |r| ≤ (ln 2)/2.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let x = x.clamp(-750.0, 750.0);
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    // Two factors, so that each is a normal number even when the product overflows or underflows.
    let half = k * 0.5 + ROUNDER;
    let rest = (k - (half - ROUNDER)) + ROUNDER;
    polynomial(&EXP_SERIES, r) * power_of_two(half) * power_of_two(rest)
}

/// ln x = k ln 2 + 2 artanh s, where x = 2ᵏ m, √½ ≤ m < √2 and s = (m − 1)/(m + 1).
#[inline(always)]
fn ln(x: f64) -> f64 {
    const TWO_TO_54: f64 = (1_u64 << 54) as f64;
    const FRACTION: u64 = (1 << 52) - 1;
    let subnormal = x < f64::MIN_POSITIVE;
    let normal = if subnormal { x * TWO_TO_54 } else { x };
    let lowest = FRAC_1_SQRT_2.to_bits();
    let shifted = normal.to_bits().wrapping_add(1.0_f64.to_bits() - lowest);
    let exponent = f64::from_bits(ROUNDER.to_bits() | (shifted >> 52)) - ROUNDER;
    let k = exponent - if subnormal { 1077.0 } else { 1023.0 };
    let f = f64::from_bits((shifted & FRACTION) + lowest) - 1.0;
    let s = f / (2.0 + f);
    let square = s * s;
    // 2s = f − sf, which keeps the leading term exact.
    let correction = s * (f - square * polynomial(&LN_SERIES, square));
    let regular = k * LN_2_HIGH + (f - (correction - k * LN_2_LOW));
    let special = if x == 0.0 {
        f64::NEG_INFINITY
    } else {
        f64::NAN
    };
    let positive = if x == f64::INFINITY { x } else { regular };
    if x > 0.0 { positive } else { special }
}
