//! The standardised error W of a location-scale model.

use super::lifetime::FAR_TAIL;
use crate::distribution::{Distribution, LogGamma, Probability, Tail};

/// The function of a distribution that a term of the likelihood takes the logarithm of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Density,
    Tail(Tail),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Standard {
    Extreme,
    Normal,
    Logistic,
    StudentT { df: f64 },
    LogGamma(LogGamma),
}

/// A function of z with its first two derivatives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Expansion {
    pub value: f64,
    pub slope: f64,
    pub bend: f64,
}

impl Standard {
    /// The logarithm of `part` at `z`.
    #[inline]
    pub fn ln(self, part: Part, z: f64) -> Expansion {
        match (self, part) {
            (_, Part::Density) => self.ln_density(z),
            (Self::Extreme, Part::Tail(Tail::Upper)) => {
                let value = -z.exp();
                Expansion {
                    value,
                    slope: value,
                    bend: value,
                }
            }
            (Self::Logistic, Part::Tail(tail)) => logistic_tail(tail, z),
            (_, Part::Tail(tail)) => self.ln_tail(tail, z),
        }
    }

    pub fn quantile(self, p: Probability) -> f64 {
        match self {
            Self::Extreme => (-p.ln_of(Tail::Upper)).ln(),
            Self::Normal => Distribution::STANDARD_NORMAL.quantile_at(p),
            Self::Logistic => p.ln_of(Tail::Lower) - p.ln_of(Tail::Upper),
            Self::StudentT { df } => Distribution::StudentT { df }.quantile_at(p),
            Self::LogGamma(distribution) => distribution.quantile(p),
        }
    }

    /// Where the likeliest interval of this `width` starts: the density is equal at its ends.
    pub fn likeliest_start(self, width: f64) -> f64 {
        let q = match self {
            Self::Extreme => 1.0,
            Self::LogGamma(distribution) => distribution.q,
            _ => 0.0,
        };
        let x = q * width;
        if x.abs() < 1e-6 {
            -width / 2.0
        } else {
            (x / x.exp_m1()).ln() / q
        }
    }

    #[inline]
    fn ln_density(self, z: f64) -> Expansion {
        let (value, slope, bend) = match self {
            Self::Extreme => {
                let hazard = z.exp();
                (z - hazard, 1.0 - hazard, -hazard)
            }
            Self::Normal => (-0.5 * z * z - LN_SQRT_TWO_PI, -z, -1.0),
            Self::Logistic => {
                // f = S F, and F = S eᶻ.
                let upper = logistic_tail(Tail::Upper, z);
                (
                    z + 2.0 * upper.value,
                    1.0 + 2.0 * upper.slope,
                    2.0 * upper.bend,
                )
            }
            Self::StudentT { df } => {
                let spread = df + z * z;
                let pull = -(df + 1.0) / spread;
                (
                    Distribution::StudentT { df }.ln_density(z),
                    pull * z,
                    pull * (df - z * z) / spread,
                )
            }
            Self::LogGamma(distribution) => {
                let q = distribution.q;
                let slope = if q == 0.0 { -z } else { -(q * z).exp_m1() / q };
                (distribution.ln_density(z), slope, q * slope - 1.0)
            }
        };
        Expansion { value, slope, bend }
    }

    /// With P a tail and r = P′/P = ±f/P, the second derivative of ln P is r (f′/f − r).
    fn ln_tail(self, tail: Tail, z: f64) -> Expansion {
        let value = match self {
            Self::Extreme if z < -40.0 => z,
            Self::Extreme => Probability::from_ln(Tail::Upper, -z.exp()).ln_of(tail),
            Self::Normal => Distribution::STANDARD_NORMAL.probability(z).ln_of(tail),
            Self::Logistic => logistic_tail(tail, z).value,
            Self::StudentT { df } => Distribution::StudentT { df }.probability(z).ln_of(tail),
            Self::LogGamma(distribution) => distribution.probability(z).ln_of(tail),
        };
        let density = self.ln_density(z);
        if value < -FAR_TAIL {
            // The two logarithms would cancel. With g = ln f, Laplace's method gives r ≈ g′ − g″/g′.
            let correction = density.bend / density.slope;
            let slope = density.slope - if correction.is_nan() { 0.0 } else { correction };
            return Expansion {
                value,
                slope,
                ..density
            };
        }
        let ratio = (density.value - value).exp();
        let slope = if tail == Tail::Lower { ratio } else { -ratio };
        let bend = if ratio == 0.0 {
            0.0
        } else {
            slope * (density.slope - slope)
        };
        Expansion { value, slope, bend }
    }
}

const LN_SQRT_TWO_PI: f64 = 0.918_938_533_204_672_8;

#[inline]
fn logistic_tail(tail: Tail, z: f64) -> Expansion {
    let sign = if tail == Tail::Upper { 1.0 } else { -1.0 };
    let outward = sign * z;
    let odds = (-z.abs()).exp();
    let larger = 1.0 / (1.0 + odds);
    let other_tail = if outward > 0.0 { larger } else { odds * larger };
    Expansion {
        value: -outward.max(0.0) - odds.ln_1p(),
        slope: -sign * other_tail,
        bend: -odds * larger * larger,
    }
}
