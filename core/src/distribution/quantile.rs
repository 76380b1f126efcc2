//! Quantile functions.

use super::{Distribution, Probability, Tail, normal};

impl Distribution {
    /// The least x whose lower tail reaches `p`'s. NaN if `p` is not a probability.
    pub fn quantile_at(self, p: Probability) -> f64 {
        if !p.is_valid() || !self.is_valid() {
            return f64::NAN;
        }
        let (ln_lower, ln_upper) = (p.ln_of(Tail::Lower), p.ln_of(Tail::Upper));
        let (least, greatest) = self.support();
        if ln_lower == f64::NEG_INFINITY {
            return least;
        } else if ln_upper == f64::NEG_INFINITY {
            return greatest;
        } else if let Some(at) = self.point_mass() {
            return at;
        }
        match self {
            Self::Normal { mean, sd } => mean + sd * normal::quantile(p),
            Self::LogNormal { meanlog, sdlog } => (meanlog + sdlog * normal::quantile(p)).exp(),
            Self::Logistic { location, scale } => location + scale * (ln_lower - ln_upper),
            Self::Exponential { rate } => -ln_upper / rate,
            Self::Weibull { shape, scale } => scale * (-ln_upper).powf(shape.recip()),
            Self::Uniform { min, max } => min + (max - min) * p.of(Tail::Lower),
            Self::StudentT { .. } if p.of(Tail::Lower) == 0.5 => 0.0,
            Self::StudentT { .. } if p.smaller_tail() == Tail::Lower => -self.invert(p.mirrored()),
            Self::Binomial { .. } | Self::Poisson { .. } => self.invert(slackened(p)).round(),
            _ => self.invert(p),
        }
    }

    /// The least x ≥ 0 that reaches `p`.
    ///
    /// Positive floats are ordered as their bits are, so bisecting the bits finds any
    /// quantile, however extreme, in 63 steps.
    fn invert(self, p: Probability) -> f64 {
        let tail = p.smaller_tail();
        let target = p.ln_of(tail);
        let (mut low, mut high) = (0, f64::INFINITY.to_bits());
        while low < high {
            let middle = low + (high - low) / 2;
            let found = self.probability(f64::from_bits(middle)).ln_of(tail);
            if found.is_nan() {
                return f64::NAN;
            }
            let reached = match tail {
                Tail::Lower => found >= target,
                Tail::Upper => found <= target,
            };
            if reached {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        // Among the subnormal floats, the search finds only where the tail's arithmetic underflows.
        Some(f64::from_bits(high))
            .filter(|x| !x.is_subnormal())
            .unwrap_or(0.0)
    }
}

/// A hair less than `p`, so that rounding cannot push the quantile of F(k) to k + 1.
fn slackened(p: Probability) -> Probability {
    let tail = p.given_tail();
    let ln_p = p.ln_of(tail);
    // Near 1, a probability keeps fewer digits than its logarithm would.
    let rounding = if p.of(tail).ln() == ln_p {
        f64::EPSILON
    } else {
        0.0
    };
    let slack = (1e-13 * (1.0 - ln_p)).min(-1e-3 * ln_p).max(rounding);
    match tail {
        Tail::Lower => Probability::from_ln(tail, ln_p - slack),
        Tail::Upper => Probability::from_ln(tail, (ln_p + slack).min(ln_p / 2.0)),
    }
}
