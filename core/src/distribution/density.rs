//! Densities and probability masses.

use super::tails::{LIMITING_DF, shares};
use super::{Distribution, beta, gamma, is_whole, normal};

impl Distribution {
    /// The density at `x`, or P(X = x) for a discrete distribution.
    pub fn density(self, x: f64) -> f64 {
        self.ln_density(x).exp()
    }

    /// The logarithm of [`density`](Self::density), finite where that underflows.
    pub fn ln_density(self, x: f64) -> f64 {
        if x.is_nan() || !self.is_valid() {
            return f64::NAN;
        }
        let x = match self.is_discrete() {
            true if is_whole(x) => x.round(),
            true => return f64::NEG_INFINITY,
            false => x,
        };
        let (least, greatest) = self.point_mass().map_or(self.support(), |at| (at, at));
        if x < least || x > greatest || x.is_infinite() {
            return f64::NEG_INFINITY;
        }
        if least == greatest {
            return if self.is_discrete() {
                0.0
            } else {
                f64::INFINITY
            };
        }
        match self {
            Self::Normal { mean, sd } => normal::ln_density((x - mean) / sd) - sd.ln(),
            Self::LogNormal { .. } if x == 0.0 => f64::NEG_INFINITY,
            Self::LogNormal { meanlog, sdlog } => {
                normal::ln_density((x.ln() - meanlog) / sdlog) - sdlog.ln() - x.ln()
            }
            Self::Logistic { location, scale } => {
                let distance = ((x - location) / scale).abs();
                -distance - 2.0 * (-distance).exp().ln_1p() - scale.ln()
            }
            Self::Exponential { rate } => rate.ln() - rate * x,
            Self::Weibull { shape, scale } | Self::Gamma { shape, scale } if x == 0.0 => {
                at_origin(shape, -scale.ln())
            }
            Self::Weibull { shape, scale } => {
                let ln_cumulative_hazard = shape * (x.ln() - scale.ln());
                shape.ln() - x.ln() + ln_cumulative_hazard - (x / scale).powf(shape)
            }
            Self::Gamma { shape, scale } => {
                gamma::ln_poisson_term(shape, x / scale) + shape.ln() - x.ln()
            }
            Self::ChiSquared { df } => Self::Gamma {
                shape: df / 2.0,
                scale: 2.0,
            }
            .ln_density(x),
            Self::StudentT { df } => student(df, x),
            Self::F { df1, df2 } => variance_ratio(df1, df2, x),
            Self::Uniform { min, max } => -(max - min).ln(),
            Self::Binomial { size, prob } => beta::ln_binomial_term(x, size - x, prob, 1.0 - prob),
            Self::Poisson { mean } => gamma::ln_poisson_term(x, mean),
        }
    }
}

/// The limit at 0 of a log density that behaves like (shape − 1) ln x + `constant`.
fn at_origin(shape: f64, constant: f64) -> f64 {
    if shape == 1.0 {
        constant
    } else {
        (1.0 - shape) * f64::INFINITY
    }
}

fn student(df: f64, t: f64) -> f64 {
    if df > LIMITING_DF {
        return normal::ln_density(t);
    }
    // ln Γ((df + 1)/2) − ln Γ(df/2) − ½ ln(df/2), from terms that stay small for large df.
    let half = df / 2.0;
    let ratio = half * (0.5 / half).ln_1p() - 0.5 + gamma::stirling_error(half + 0.5)
        - gamma::stirling_error(half);
    let spread = if t.abs() > 1e100 {
        2.0 * t.abs().ln() - df.ln()
    } else {
        (t * t / df).ln_1p()
    };
    ratio + normal::ln_density(0.0) - (half + 0.5) * spread
}

fn variance_ratio(df1: f64, df2: f64, x: f64) -> f64 {
    let mean_square = |df: f64| Distribution::Gamma {
        shape: df / 2.0,
        scale: 2.0 / df,
    };
    if x == 0.0 {
        at_origin(df1 / 2.0, 0.0)
    } else if df2 > LIMITING_DF {
        mean_square(df1).ln_density(x)
    } else if df1 > LIMITING_DF {
        mean_square(df2).ln_density(x.recip()) - 2.0 * x.ln()
    } else {
        let (share, rest) = shares(df1 * x / df2);
        beta::ln_kernel(df1 / 2.0, df2 / 2.0, share, rest) - x.ln()
    }
}
