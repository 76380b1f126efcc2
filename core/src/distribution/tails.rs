//! Distribution functions.

use std::f64::consts::LN_2;

use super::{Distribution, Probability, Tail, WHOLE_TOLERANCE, beta, gamma, normal};

/// With more degrees of freedom than this, a mean square is 1 to machine precision.
pub(super) const LIMITING_DF: f64 = 1e20;

impl Distribution {
    /// Both tails at `x`, on the plain and the logarithmic scale.
    pub fn probability(self, x: f64) -> Probability {
        if x.is_nan() || !self.is_valid() {
            return Probability::new(Tail::Lower, f64::NAN);
        }
        let x = if self.is_discrete() {
            (x + WHOLE_TOLERANCE).floor()
        } else {
            x
        };
        // As in R, the gamma family has nothing at 0 even in its limit, so a test on 0 df has p = 1.
        if x == 0.0
            && matches!(
                self,
                Self::Exponential { .. } | Self::Gamma { .. } | Self::ChiSquared { .. }
            )
        {
            return Probability::new(Tail::Lower, 0.0);
        }
        let (least, greatest) = self.point_mass().map_or(self.support(), |at| (at, at));
        if x >= greatest {
            return Probability::new(Tail::Upper, 0.0);
        }
        if x < least || (x == least && !self.is_discrete()) {
            return Probability::new(Tail::Lower, 0.0);
        }
        match self {
            Self::Normal { mean, sd } => normal::probability((x - mean) / sd),
            Self::LogNormal { meanlog, sdlog } => normal::probability((x.ln() - meanlog) / sdlog),
            Self::Logistic { location, scale } => logistic((x - location) / scale),
            Self::Exponential { rate } => Probability::from_ln(Tail::Upper, -rate * x),
            Self::Weibull { shape, scale } => {
                Probability::from_ln(Tail::Upper, -(x / scale).powf(shape))
            }
            Self::Gamma { shape, scale } => gamma::incomplete(shape, x / scale),
            Self::ChiSquared { df } => gamma::incomplete(df / 2.0, x / 2.0),
            Self::StudentT { df } => student(df, x),
            Self::F { df1, df2 } => variance_ratio(df1, df2, x),
            Self::Uniform { min, max } if x - min <= max - x => {
                Probability::new(Tail::Lower, (x - min) / (max - min))
            }
            Self::Uniform { min, max } => Probability::new(Tail::Upper, (max - x) / (max - min)),
            Self::Binomial { size, prob } => beta::incomplete(size - x, x + 1.0, 1.0 - prob, prob),
            Self::Poisson { mean } => gamma::incomplete(x + 1.0, mean).mirrored(),
        }
    }
}

fn outer_tail(z: f64) -> Tail {
    if z < 0.0 { Tail::Lower } else { Tail::Upper }
}

fn logistic(z: f64) -> Probability {
    Probability::from_ln(outer_tail(z), -z.abs() - (-z.abs()).exp().ln_1p())
}

fn student(df: f64, t: f64) -> Probability {
    if df > LIMITING_DF {
        return normal::probability(t);
    }
    let ln_outer = if t.abs() > 1e100 {
        // t² would overflow, and this far out the tail is f(t) |t| / df.
        Distribution::StudentT { df }.ln_density(t) + t.abs().ln() - df.ln()
    } else {
        variance_ratio(1.0, df, t * t).ln_of(Tail::Upper) - LN_2
    };
    Probability::from_ln(outer_tail(t), ln_outer)
}

fn variance_ratio(df1: f64, df2: f64, x: f64) -> Probability {
    if df2 > LIMITING_DF {
        gamma::incomplete(df1 / 2.0, x * df1 / 2.0)
    } else if df1 > LIMITING_DF {
        gamma::incomplete(df2 / 2.0, df2 / x / 2.0).mirrored()
    } else {
        let (share, rest) = shares(df1 * x / df2);
        beta::incomplete(df1 / 2.0, df2 / 2.0, share, rest)
    }
}

/// odds/(1 + odds) and its complement.
pub(super) fn shares(odds: f64) -> (f64, f64) {
    (1.0 / (1.0 + odds.recip()), 1.0 / (1.0 + odds))
}
