//! Prentice's log-gamma distribution, the error term of the generalised gamma model.

use super::{Distribution, Probability, Tail, gamma, normal};

/// Below this |q| the shape 1/q² is so large that the tails are expanded around the normal's.
const NEARLY_NORMAL: f64 = 0.01;

/// The distribution of ln(q² G)/q, where G is gamma with shape 1/q².
///
/// It is the standard normal at q = 0, and the smallest extreme value at q = 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LogGamma {
    pub q: f64,
    ln_mode_density: f64,
}

impl LogGamma {
    pub fn new(q: f64) -> Self {
        let ln_mode_density = normal::ln_density(0.0) - gamma::stirling_error((q * q).recip());
        Self { q, ln_mode_density }
    }

    pub fn ln_density(self, w: f64) -> f64 {
        self.ln_mode_density - self.half_deviance(w)
    }

    pub fn probability(self, w: f64) -> Probability {
        let q = self.q;
        if q.abs() < NEARLY_NORMAL && (q * w).abs() < 0.1 {
            return gamma::uniform_expansion((2.0 * self.half_deviance(w)).sqrt().copysign(w), q);
        }
        let shape = (q * q).recip();
        let ln_x = shape.ln() + q * w;
        let tails = if ln_x < -600.0 {
            // x underflows, though x^shape need not; the series has just its first term.
            Probability::from_ln(Tail::Lower, shape * ln_x - gamma::ln_gamma(shape + 1.0))
        } else {
            gamma::incomplete(shape, shape * (q * w).exp())
        };
        if q < 0.0 { tails.mirrored() } else { tails }
    }

    pub fn quantile(self, p: Probability) -> f64 {
        let q = self.q;
        if q.abs() < 1e-5 {
            // Cornish and Fisher's expansion, with an error of order q².
            let z = normal::quantile(p);
            return if z.is_finite() {
                z - q * (z * z + 2.0) / 6.0
            } else {
                z
            };
        }
        let shape = (q * q).recip();
        let p = if q < 0.0 { p.mirrored() } else { p };
        let ln_small_x = (p.ln_of(Tail::Lower) + gamma::ln_gamma(shape + 1.0)) / shape;
        if ln_small_x < -600.0 {
            return (ln_small_x - shape.ln()) / q;
        }
        Distribution::Gamma {
            shape,
            scale: q * q,
        }
        .quantile_at(p)
        .ln()
            / q
    }

    /// (e^(qw) − 1 − qw)/q².
    fn half_deviance(self, w: f64) -> f64 {
        let x = self.q * w;
        if x.abs() > 0.1 {
            return (x.exp_m1() - x) / (self.q * self.q);
        }
        let series = (3..=11)
            .rev()
            .fold(1.0, |sum, k| 1.0 + sum * x / f64::from(k));
        0.5 * w * w * series
    }
}
