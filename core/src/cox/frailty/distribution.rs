//! What each distribution of frailties charges for a log frailty ω, at the precision ν = 1/θ.

use crate::distribution::{digamma, ln_gamma};

/// How the frailties are spread over the groups.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrailtyDistribution {
    /// exp ω is a gamma variable with mean 1 and variance θ, which is estimated by maximum
    /// marginal likelihood. The penalty is ν (exp ω − ω − 1).
    #[default]
    Gamma,
    /// ω is normal with mean 0 and variance θ, which is estimated by approximate REML
    /// (McGilchrist, 1993). The penalty is ν ω²/2.
    Gaussian,
}

#[derive(Clone, Copy)]
pub(super) struct Prior {
    pub distribution: FrailtyDistribution,
    pub precision: f64,
}

impl Prior {
    pub fn penalty(self, effect: f64) -> f64 {
        match self.distribution {
            FrailtyDistribution::Gamma => self.precision * (effect.exp_m1() - effect),
            FrailtyDistribution::Gaussian => self.precision * effect * effect / 2.0,
        }
    }

    /// The penalty's second derivative.
    pub fn curvature(self, effect: f64) -> f64 {
        match self.distribution {
            FrailtyDistribution::Gamma => self.precision * effect.exp(),
            FrailtyDistribution::Gaussian => self.precision,
        }
    }

    /// A better ω for a group that has `events`, of which `expected` are expected at `effect`.
    pub fn improve(self, effect: f64, events: f64, expected: f64) -> f64 {
        let nu = self.precision;
        match self.distribution {
            FrailtyDistribution::Gamma => ((nu + events) / (nu + expected / effect.exp())).ln(),
            // Newton's step, which would overshoot from far below.
            FrailtyDistribution::Gaussian => {
                effect + ((events - expected - nu * effect) / (expected + nu)).clamp(-1.0, 1.0)
            }
        }
    }

    /// The partial likelihood ignores a shift of every ω. Taking this one off is penalised least.
    pub fn cheapest_shift(self, effects: &[f64]) -> f64 {
        let count = effects.len() as f64;
        match self.distribution {
            FrailtyDistribution::Gamma => {
                (effects.iter().map(|effect| effect.exp()).sum::<f64>() / count).ln()
            }
            FrailtyDistribution::Gaussian => effects.iter().sum::<f64>() / count,
        }
    }
}

/// Σ [d − (ν + d) ln(ν + d) + ν ln ν + ln Γ(ν + d) − ln Γ(ν)] over groups with d events, which
/// turns the penalised log-likelihood into the marginal one.
pub(super) fn gamma_marginal_correction(nu: f64, events: &[f64]) -> f64 {
    let correction = |&d: &f64| d - nu * (d / nu).ln_1p() + log_rising_ratio(nu, d);
    events.iter().map(correction).sum()
}

/// The derivative of [`gamma_marginal_correction`] in ν.
pub(super) fn gamma_precision_slope(nu: f64, events: &[f64]) -> f64 {
    let slope = |&d: &f64| digamma(nu + d) - digamma(nu) - (d / nu).ln_1p();
    events.iter().map(slope).sum()
}

/// ln Γ(ν + d) − ln Γ(ν) − d ln(ν + d).
fn log_rising_ratio(nu: f64, d: f64) -> f64 {
    if nu < 1e3 {
        return ln_gamma(nu + d) - ln_gamma(nu) - d * (nu + d).ln();
    }
    // Stirling's series, as the logarithms above would cancel.
    (nu - 0.5) * (d / nu).ln_1p() - d - d / (12.0 * nu * (nu + d))
}
