//! Probability distributions, accurate far into both tails.
//!
//! This is the only module that calls statrs. It takes special functions from
//! there and from libm, and computes the tails itself: statrs has no logarithmic
//! tails, and loses the small quantiles of the gamma family.
//!
//! ```
//! use atrisk_core::distribution::Distribution;
//!
//! let p_value = Distribution::ChiSquared { df: 1.0 }.sf(3.841458820694124);
//! assert!((p_value - 0.05).abs() < 1e-12);
//! ```

mod adjust;
mod beta;
mod density;
mod gamma;
mod log_gamma;
mod normal;
mod probability;
mod quantile;
mod tails;
#[cfg(test)]
mod tests;

pub use adjust::{Adjustment, adjust_p_values};
pub(crate) use gamma::scaled_exponential_integral;
pub use gamma::{digamma, gamma, ln_gamma};
pub(crate) use log_gamma::LogGamma;
pub use normal::{normal_critical_value, two_sided_normal_p};
pub use probability::{Probability, Tail};

/// A distribution on the real line, parametrised as in R.
///
/// Methods never panic. They return NaN for a NaN argument, or when
/// [`is_valid`](Self::is_valid) is false. A spread of zero gives a point mass.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's formula names its fields")]
pub enum Distribution {
    /// F(x) = Φ((x − mean)/sd).
    Normal { mean: f64, sd: f64 },
    /// F(x) = Φ((ln x − meanlog)/sdlog).
    LogNormal { meanlog: f64, sdlog: f64 },
    /// F(x) = 1/(1 + exp(−(x − location)/scale)).
    Logistic { location: f64, scale: f64 },
    /// S(x) = exp(−rate x).
    Exponential { rate: f64 },
    /// S(x) = exp(−(x/scale)^shape).
    Weibull { shape: f64, scale: f64 },
    /// f(x) ∝ x^(shape − 1) exp(−x/scale).
    Gamma { shape: f64, scale: f64 },
    /// The gamma distribution with shape df/2 and scale 2.
    ChiSquared { df: f64 },
    /// Student's t on `df` degrees of freedom, which may be infinite.
    StudentT { df: f64 },
    /// The ratio of two mean squares, on `df1` and `df2` degrees of freedom.
    F { df1: f64, df2: f64 },
    /// Constant density from `min` to `max`.
    Uniform { min: f64, max: f64 },
    /// Successes in `size` trials, each with chance `prob`.
    Binomial { size: f64, prob: f64 },
    /// P(X = x) = mean^x exp(−mean)/x!.
    Poisson { mean: f64 },
}

impl Distribution {
    /// The normal distribution with mean 0 and variance 1.
    pub const STANDARD_NORMAL: Self = Self::Normal { mean: 0.0, sd: 1.0 };

    /// Whether the parameters describe a distribution.
    pub fn is_valid(self) -> bool {
        let non_negative = |value: f64| value >= 0.0 && value.is_finite();
        let positive = |value: f64| value > 0.0 && value.is_finite();
        match self {
            Self::Normal { mean, sd } => !mean.is_nan() && non_negative(sd),
            Self::LogNormal { meanlog, sdlog } => !meanlog.is_nan() && non_negative(sdlog),
            Self::Logistic { location, scale } => !location.is_nan() && positive(scale),
            Self::Exponential { rate } => rate >= 0.0,
            Self::Weibull { shape, scale } => positive(shape) && scale > 0.0,
            Self::Gamma { shape, scale } => non_negative(shape) && scale > 0.0,
            Self::ChiSquared { df } => non_negative(df),
            Self::StudentT { df } => df > 0.0,
            Self::F { df1, df2 } => df1 > 0.0 && df2 > 0.0,
            Self::Uniform { min, max } => non_negative(max - min),
            Self::Binomial { size, prob } => {
                non_negative(size) && is_whole(size) && (0.0..=1.0).contains(&prob)
            }
            Self::Poisson { mean } => non_negative(mean),
        }
    }

    /// Whether it takes whole numbers only.
    pub fn is_discrete(self) -> bool {
        matches!(self, Self::Binomial { .. } | Self::Poisson { .. })
    }

    /// P(X ≤ x).
    pub fn cdf(self, x: f64) -> f64 {
        self.probability(x).of(Tail::Lower)
    }

    /// P(X > x), to full relative accuracy however small.
    pub fn sf(self, x: f64) -> f64 {
        self.probability(x).of(Tail::Upper)
    }

    /// The least x with P(X ≤ x) ≥ p.
    pub fn quantile(self, p: f64) -> f64 {
        self.quantile_at(Probability::new(Tail::Lower, p))
    }

    /// The least x with P(X > x) ≤ p.
    pub fn upper_quantile(self, p: f64) -> f64 {
        self.quantile_at(Probability::new(Tail::Upper, p))
    }

    /// Where all the probability lies, if it lies at one point.
    fn point_mass(self) -> Option<f64> {
        const INFINITY: f64 = f64::INFINITY;
        match self {
            Self::Normal { mean, sd: 0.0 } => Some(mean),
            Self::LogNormal {
                meanlog,
                sdlog: 0.0,
            } => Some(meanlog.exp()),
            Self::Exponential { rate: INFINITY }
            | Self::Gamma { shape: 0.0, .. }
            | Self::ChiSquared { df: 0.0 }
            | Self::Binomial { size: 0.0, .. }
            | Self::Binomial { prob: 0.0, .. }
            | Self::Poisson { mean: 0.0 } => Some(0.0),
            Self::F { df1, df2 } if df1 == INFINITY && df2 == INFINITY => Some(1.0),
            Self::Uniform { min, max } if min == max => Some(min),
            Self::Binomial { size, prob: 1.0 } => Some(size),
            _ => None,
        }
    }

    /// The least and greatest values it can take.
    fn support(self) -> (f64, f64) {
        match self {
            Self::Normal { .. } | Self::Logistic { .. } | Self::StudentT { .. } => {
                (f64::NEG_INFINITY, f64::INFINITY)
            }
            Self::Uniform { min, max } => (min, max),
            Self::Binomial { size, .. } => (0.0, size),
            Self::Poisson { mean: 0.0 } => (0.0, 0.0),
            _ => (0.0, f64::INFINITY),
        }
    }
}

/// A count that arithmetic has left this far from a whole number is still that number.
const WHOLE_TOLERANCE: f64 = 1e-7;

fn is_whole(x: f64) -> bool {
    (x - x.round()).abs() <= WHOLE_TOLERANCE
}
