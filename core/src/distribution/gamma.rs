//! The gamma function and the regularised incomplete gamma function.

use std::f64::consts::{EULER_GAMMA, TAU};

use statrs::consts::LN_SQRT_2PI;

use super::{Probability, Tail, normal};

/// No expansion here needs as many terms; the bound only rules out a hang.
pub(super) const MAX_TERMS: u32 = 100_000;

/// ln |Γ(x)|, infinite at 0 and the negative whole numbers.
pub fn ln_gamma(x: f64) -> f64 {
    libm::lgamma(x)
}

/// Γ(x), exact at whole numbers while they fit, and NaN at its poles.
pub fn gamma(x: f64) -> f64 {
    if x == 0.0 { f64::NAN } else { libm::tgamma(x) }
}

/// ψ(x), the derivative of ln Γ(x).
pub fn digamma(x: f64) -> f64 {
    statrs::function::gamma::digamma(x)
}

/// ln Γ(n + 1) − ln(√(2πn) (n/e)ⁿ), the error of Stirling's formula.
pub(super) fn stirling_error(n: f64) -> f64 {
    if n < 15.0 {
        return ln_gamma(n + 1.0) - (n + 0.5) * n.ln() + n - LN_SQRT_2PI;
    }
    const SERIES: [f64; 5] = [
        1.0 / 1188.0,
        -1.0 / 1680.0,
        1.0 / 1260.0,
        -1.0 / 360.0,
        1.0 / 12.0,
    ];
    SERIES.iter().fold(0.0, |sum, term| sum / (n * n) + term) / n
}

/// x ln(x/mean) + mean − x, without the cancellation near x = mean.
pub(super) fn half_deviance(x: f64, mean: f64) -> f64 {
    let v = (x - mean) / (x + mean);
    if v.abs() >= 0.1 {
        let ratio = x / mean;
        let ln_ratio = if ratio.is_normal() {
            ratio.ln()
        } else {
            x.ln() - mean.ln()
        };
        return x * ln_ratio + mean - x;
    }
    // ln(x/mean) = 2 atanh v = 2 (v + v³/3 + v⁵/5 + …).
    let series = (1..=8)
        .rev()
        .fold(0.0, |sum, k| (sum + 1.0 / f64::from(2 * k + 1)) * v * v);
    (x - mean) * v + 2.0 * x * v * series
}

/// ln(mean^x e^−mean / Γ(x + 1)) for real x ≥ 0, in the saddle-point form that suits large x.
pub(super) fn ln_poisson_term(x: f64, mean: f64) -> f64 {
    if x == 0.0 || mean == f64::INFINITY {
        -mean
    } else if x < 15.0 {
        x * mean.ln() - mean - ln_gamma(x + 1.0)
    } else {
        -stirling_error(x) - half_deviance(x, mean) - 0.5 * (TAU * x).ln()
    }
}

/// The tails at `x` of the gamma distribution with unit scale.
pub(super) fn incomplete(shape: f64, x: f64) -> Probability {
    if x.is_nan() {
        Probability::new(Tail::Lower, f64::NAN)
    } else if x <= 0.0 {
        Probability::new(Tail::Lower, 0.0)
    } else if x == f64::INFINITY {
        Probability::new(Tail::Upper, 0.0)
    } else if shape > 1e4 && (x / shape - 1.0).abs() < 0.1 {
        let z = (2.0 * half_deviance(shape, x)).sqrt().copysign(x - shape);
        uniform_expansion(z, shape.sqrt().recip())
    } else if x < shape + 1.0 {
        let ln_lower = ln_poisson_term(shape, x) + lower_series(shape, x).ln();
        Probability::from_ln(Tail::Lower, ln_lower.min(0.0))
    } else {
        let ln_upper = ln_poisson_term(shape, x) + (shape / upper_fraction(shape, x)).ln();
        Probability::from_ln(Tail::Upper, ln_upper)
    }
}

/// Σ xᵏ / ((a + 1) ⋯ (a + k)).
fn lower_series(shape: f64, x: f64) -> f64 {
    let (mut sum, mut term) = (1.0, 1.0);
    for k in 1..MAX_TERMS {
        term *= x / (shape + f64::from(k));
        sum += term;
        if term < sum * 1e-17 {
            break;
        }
    }
    sum
}

/// eˣ E₁(x), where E₁(x) = Γ(0, x) is the exponential integral.
pub(crate) fn scaled_exponential_integral(x: f64) -> f64 {
    if x > 1.0 {
        return upper_fraction(0.0, x).recip();
    }
    let (mut sum, mut term) = (0.0, 1.0);
    for k in (1..20).map(f64::from) {
        term *= -x / k;
        sum -= term / k;
    }
    x.exp() * (sum - x.ln() - EULER_GAMMA)
}

/// Legendre's continued fraction for xᵃ e⁻ˣ / Γ(a, x).
fn upper_fraction(shape: f64, x: f64) -> f64 {
    continued_fraction(x - shape + 1.0, |k| {
        (k * (shape - k), x - shape + 1.0 + 2.0 * k)
    })
}

/// b₀ + a₁/(b₁ + a₂/(b₂ + ⋯)) by Lentz's method, where `terms(k)` is (aₖ, bₖ).
pub(super) fn continued_fraction(first: f64, terms: impl Fn(f64) -> (f64, f64)) -> f64 {
    let away_from_zero = |value: f64| if value.abs() < 1e-300 { 1e-300 } else { value };
    let mut value = away_from_zero(first);
    let (mut numerator_ratio, mut denominator_ratio) = (value, 0.0);
    for k in 1..MAX_TERMS {
        let (a, b) = terms(f64::from(k));
        numerator_ratio = away_from_zero(b + a / numerator_ratio);
        denominator_ratio = away_from_zero(b + a * denominator_ratio).recip();
        let factor = numerator_ratio * denominator_ratio;
        value *= factor;
        if (factor - 1.0).abs() <= 2.0 * f64::EPSILON || factor.is_nan() {
            return value;
        }
    }
    f64::NAN
}

/// Temme's expansion for a large shape 1/q²: the upper tail is Φ(−z) + φ(z) q (c₀(η) + c₁(η) q²),
/// where z is the signed root of the deviance and η = zq.
pub(super) fn uniform_expansion(z: f64, q: f64) -> Probability {
    const C0: [f64; 7] = [
        1.0 / 25_515.0,
        -139.0 / 777_600.0,
        1.0 / 2835.0,
        1.0 / 864.0,
        -2.0 / 135.0,
        1.0 / 12.0,
        -1.0 / 3.0,
    ];
    const C1: [f64; 4] = [-77.0 / 77_760.0, 1.0 / 378.0, -1.0 / 288.0, -1.0 / 540.0];
    let eta = z * q;
    let at_eta = |series: &[f64]| series.iter().fold(0.0, |sum, term| sum * eta + term);
    let correction = q * (at_eta(&C0) + at_eta(&C1) * q * q);
    let (tail, sign) = if z < 0.0 {
        (Tail::Lower, -1.0)
    } else {
        (Tail::Upper, 1.0)
    };
    let ln_normal = normal::probability(z).ln_of(tail);
    let hazard = if z.abs() > 1e4 {
        z.abs()
    } else {
        (normal::ln_density(z) - ln_normal).exp()
    };
    Probability::from_ln(tail, ln_normal + (sign * correction * hazard).ln_1p())
}
