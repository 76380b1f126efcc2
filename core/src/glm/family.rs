//! Distributions of the response, each with its link.

/// The distribution of the response and the link from its mean μ to the linear predictor η.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Counts, with η = ln μ.
    Poisson,
    /// Proportions, with η = ln(μ/(1 − μ)).
    Logit,
    /// Proportions, with η = ln(−ln(1 − μ)): proportional hazards in discrete time.
    Cloglog,
    /// Normal measurements, with η = μ.
    Gaussian,
}

/// The kinds of residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Residual {
    /// The signed root of the row's share of the deviance.
    Deviance,
    /// (y − μ) √(w/V(μ)).
    Pearson,
    /// (y − μ) dη/dμ.
    Working,
    /// y − μ.
    Response,
}

/// What one row of unit weight adds to the likelihood.
pub(super) struct Contribution {
    pub half_deviance: f64,
    /// The derivative of the log-likelihood in η.
    pub score: f64,
    /// The expectation of minus its second derivative.
    pub information: f64,
}

/// Beyond this the exponential overflows or loses precision.
pub(super) const LARGEST_PREDICTOR: f64 = 700.0;

impl Family {
    /// Whether the response is a proportion.
    pub fn is_binomial(self) -> bool {
        matches!(self, Self::Logit | Self::Cloglog)
    }

    /// The linear predictor for a mean.
    pub fn link(self, mean: f64) -> f64 {
        match self {
            Self::Poisson => mean.ln(),
            Self::Logit => (mean / (1.0 - mean)).ln(),
            Self::Cloglog => (-(-mean).ln_1p()).ln(),
            Self::Gaussian => mean,
        }
    }

    /// The mean for a linear predictor.
    pub fn mean(self, eta: f64) -> f64 {
        match self {
            Self::Poisson => eta.exp(),
            Self::Logit => 1.0 / (1.0 + (-eta).exp()),
            Self::Cloglog => -(-eta.exp()).exp_m1(),
            Self::Gaussian => eta,
        }
    }

    /// dμ/dη.
    pub fn slope(self, eta: f64) -> f64 {
        match self {
            Self::Poisson => eta.exp(),
            Self::Logit => self.mean(eta) * self.mean(-eta),
            Self::Cloglog => (eta - eta.exp()).exp(),
            Self::Gaussian => 1.0,
        }
    }

    /// The working weight (dμ/dη)²/V(μ) of a row of unit weight.
    pub fn working_weight(self, eta: f64) -> f64 {
        self.contribution(0.0, eta).information
    }

    /// The residual of a row with response `y`, linear predictor `eta` and prior `weight`.
    pub fn residual(self, kind: Residual, y: f64, eta: f64, weight: f64) -> f64 {
        let row = self.contribution(y, eta);
        let information = row.information.max(f64::MIN_POSITIVE);
        match kind {
            Residual::Deviance => (2.0 * weight * row.half_deviance.max(0.0))
                .sqrt()
                .copysign(row.score),
            Residual::Pearson => row.score * (weight / information).sqrt(),
            Residual::Working => row.score / information,
            Residual::Response => y - self.mean(eta),
        }
    }

    pub(super) fn allows(self, y: f64) -> bool {
        match self {
            Self::Poisson => (0.0..f64::INFINITY).contains(&y),
            Self::Logit | Self::Cloglog => (0.0..=1.0).contains(&y),
            Self::Gaussian => y.is_finite(),
        }
    }

    /// A first guess at a row's mean, kept off the ends of its range.
    pub(super) fn first_guess(self, y: f64, weight: f64) -> f64 {
        match self {
            Self::Poisson => y + 0.1,
            Self::Logit | Self::Cloglog => (weight * y + 0.5) / (weight + 1.0),
            Self::Gaussian => y,
        }
    }

    pub(super) fn contribution(self, y: f64, eta: f64) -> Contribution {
        match self {
            Self::Poisson => poisson(y, y.max(f64::MIN_POSITIVE).ln(), eta, eta.exp()),
            Self::Logit => {
                let odds = (-eta.abs()).exp();
                let (larger, smaller) = (1.0 / (1.0 + odds), odds / (1.0 + odds));
                let (success, failure) = match eta > 0.0 {
                    true => (larger, smaller),
                    false => (smaller, larger),
                };
                let loss = odds.ln_1p() + y * (-eta).max(0.0) + (1.0 - y) * eta.max(0.0);
                Contribution {
                    half_deviance: loss - entropy(y),
                    score: y * failure - (1.0 - y) * success,
                    information: success * failure,
                }
            }
            Self::Cloglog => {
                let hazard = eta.clamp(-LARGEST_PREDICTOR, LARGEST_PREDICTOR).exp();
                let (success, failure) = (-(-hazard).exp_m1(), (-hazard).exp());
                let ratio = hazard / success;
                Contribution {
                    half_deviance: (1.0 - y) * hazard - y * success.ln() - entropy(y),
                    score: (y * failure - (1.0 - y) * success) * ratio,
                    information: hazard * failure * ratio,
                }
            }
            Self::Gaussian => Contribution {
                half_deviance: (y - eta) * (y - eta) / 2.0,
                score: y - eta,
                information: 1.0,
            },
        }
    }
}

/// A count's contribution, given a finite stand-in for ln y when y is 0.
#[inline(always)]
pub(super) fn poisson(y: f64, ln_y: f64, eta: f64, mean: f64) -> Contribution {
    Contribution {
        half_deviance: y * (ln_y - eta) - (y - mean),
        score: y - mean,
        information: mean,
    }
}

/// −y ln y − (1 − y) ln(1 − y).
pub(super) fn entropy(y: f64) -> f64 {
    if y > 0.0 && y < 1.0 {
        -y * y.ln() - (1.0 - y) * (-y).ln_1p()
    } else {
        0.0
    }
}
