//! Distributions of a lifetime, described by the functions of survival analysis.

use std::f64::consts::PI;

use crate::distribution::{Distribution, Probability, Tail, ln_gamma, scaled_exponential_integral};

/// A parameter of a [`Lifetime`] is out of its range.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("`{parameter}` must be {requirement}, but is {value}")]
#[non_exhaustive]
pub struct LifetimeError {
    /// The parameter's name.
    pub parameter: &'static str,
    /// What it must be.
    pub requirement: &'static str,
    /// What it is.
    pub value: f64,
}

/// The distribution of a positive time T.
///
/// ```
/// use atrisk_core::parametric::Lifetime;
///
/// let lifetime = Lifetime::weibull(2.0, 10.0)?;
/// assert!((lifetime.hazard(5.0) - 0.1).abs() < 1e-15);
/// # Ok::<(), atrisk_core::parametric::LifetimeError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lifetime(Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Weibull { shape: f64, scale: f64 },
    Gamma { shape: f64, scale: f64 },
    LogNormal { meanlog: f64, sdlog: f64 },
    LogLogistic { shape: f64, scale: f64 },
    Gompertz { shape: f64, rate: f64 },
}

/// Beyond this cumulative hazard, ln f − ln S would lose more digits than an expansion does.
pub(super) const FAR_TAIL: f64 = 1e5;

impl Lifetime {
    /// S(t) = exp(−rate t).
    pub fn exponential(rate: f64) -> Result<Self, LifetimeError> {
        Self::gompertz(0.0, rate)
    }

    /// S(t) = exp(−(t/scale)^shape).
    pub fn weibull(shape: f64, scale: f64) -> Result<Self, LifetimeError> {
        let (shape, scale) = (positive("shape", shape)?, positive("scale", scale)?);
        Ok(Self(Kind::Weibull { shape, scale }))
    }

    /// f(t) ∝ t^(shape − 1) exp(−rate t).
    pub fn gamma(shape: f64, rate: f64) -> Result<Self, LifetimeError> {
        let (shape, scale) = (positive("shape", shape)?, positive("rate", rate)?.recip());
        Ok(Self(Kind::Gamma { shape, scale }))
    }

    /// ln T is normal.
    pub fn log_normal(meanlog: f64, sdlog: f64) -> Result<Self, LifetimeError> {
        let (meanlog, sdlog) = (finite("meanlog", meanlog)?, positive("sdlog", sdlog)?);
        Ok(Self(Kind::LogNormal { meanlog, sdlog }))
    }

    /// S(t) = 1/(1 + (t/scale)^shape).
    pub fn log_logistic(shape: f64, scale: f64) -> Result<Self, LifetimeError> {
        let (shape, scale) = (positive("shape", shape)?, positive("scale", scale)?);
        Ok(Self(Kind::LogLogistic { shape, scale }))
    }

    /// h(t) = rate exp(shape t). With a negative shape, a share exp(rate/shape) never fails.
    pub fn gompertz(shape: f64, rate: f64) -> Result<Self, LifetimeError> {
        let (shape, rate) = (finite("shape", shape)?, positive("rate", rate)?);
        Ok(Self(Kind::Gompertz { shape, rate }))
    }

    /// S(t) = P(T > t).
    pub fn survival(self, t: f64) -> f64 {
        (-self.cumulative_hazard(t)).exp()
    }

    /// H(t) = −ln S(t), finite where S underflows.
    pub fn cumulative_hazard(self, t: f64) -> f64 {
        if t <= 0.0 {
            return 0.0;
        }
        let of =
            |distribution: Distribution, x| 0.0 - distribution.probability(x).ln_of(Tail::Upper);
        match self.0 {
            Kind::Weibull { shape, scale } => (t / scale).powf(shape),
            Kind::Gamma { shape, scale } => of(Distribution::Gamma { shape, scale }, t),
            Kind::LogNormal { meanlog, sdlog } => of(Distribution::LogNormal { meanlog, sdlog }, t),
            Kind::LogLogistic { shape, scale } => of(STANDARD_LOGISTIC, shape * (t / scale).ln()),
            Kind::Gompertz { shape, rate } => rate * gompertz_exposure(shape, t),
        }
    }

    /// h(t) = f(t)/S(t), with its limits at 0 and at infinity.
    pub fn hazard(self, t: f64) -> f64 {
        if t < 0.0 {
            return 0.0;
        }
        let ratio = |distribution: Distribution| {
            (distribution.ln_density(t) + self.cumulative_hazard(t)).exp()
        };
        match self.0 {
            Kind::Weibull { shape, scale } => shape / scale * (t / scale).powf(shape - 1.0),
            Kind::Gamma { shape, scale } if t / scale > FAR_TAIL * shape.max(1.0) => {
                let x = t / scale;
                (1.0 + (shape - 1.0) / x * (1.0 + (shape - 2.0) / x)).recip() / scale
            }
            Kind::Gamma { shape, scale } => ratio(Distribution::Gamma { shape, scale }),
            Kind::LogNormal { .. } if t == f64::INFINITY => 0.0,
            Kind::LogNormal { meanlog, sdlog } if self.cumulative_hazard(t) > FAR_TAIL => {
                let z = (t.ln() - meanlog) / sdlog;
                (z + z.recip()) / (sdlog * t)
            }
            Kind::LogNormal { meanlog, sdlog } => ratio(Distribution::LogNormal { meanlog, sdlog }),
            Kind::LogLogistic { shape, scale } => {
                shape / (t + scale * (t / scale).powf(1.0 - shape))
            }
            Kind::Gompertz { shape: 0.0, rate } if !t.is_nan() => rate,
            Kind::Gompertz { shape, rate } => rate * (shape * t).exp(),
        }
    }

    /// f(t) = h(t) S(t).
    pub fn density(self, t: f64) -> f64 {
        let survival = self.survival(t);
        if survival == 0.0 {
            0.0
        } else {
            self.hazard(t) * survival
        }
    }

    /// The time by which a share `p` has failed; infinite if so many never do.
    pub fn quantile(self, p: f64) -> f64 {
        match self.0 {
            Kind::Weibull { shape, scale } => Distribution::Weibull { shape, scale }.quantile(p),
            Kind::Gamma { shape, scale } => Distribution::Gamma { shape, scale }.quantile(p),
            Kind::LogNormal { meanlog, sdlog } => {
                Distribution::LogNormal { meanlog, sdlog }.quantile(p)
            }
            Kind::LogLogistic { shape, scale } => {
                scale * (STANDARD_LOGISTIC.quantile(p) / shape).exp()
            }
            Kind::Gompertz { shape, rate } => {
                gompertz_time(shape, Distribution::Exponential { rate }.quantile(p))
            }
        }
    }

    /// E(T), infinite when the tail is too heavy.
    pub fn mean(self) -> f64 {
        self.mean_residual_life(0.0)
    }

    /// E(T − t | T > t), the area under S beyond t divided by S(t).
    pub fn mean_residual_life(self, t: f64) -> f64 {
        if t < 0.0 {
            return self.mean() - t;
        }
        let spent = self.cumulative_hazard(t);
        // The mean times the survival of the length-biased distribution, over S(t).
        let weighted =
            |ln_mean: f64, tails: Probability| (ln_mean + tails.ln_of(Tail::Upper) + spent).exp();
        let gamma_tails = |shape, x| Distribution::Gamma { shape, scale: 1.0 }.probability(x);
        match self.0 {
            _ if t.is_nan() => f64::NAN,
            Kind::Weibull { shape, .. } if spent > FAR_TAIL => {
                (1.0 + (shape.recip() - 1.0) / spent) / self.hazard(t)
            }
            Kind::Weibull { shape, scale } => {
                let power = shape.recip();
                weighted(
                    scale.ln() + ln_gamma(1.0 + power),
                    gamma_tails(power, spent),
                )
            }
            Kind::Gamma { shape, scale } if t / scale > 2e3 * shape.max(1.0) => {
                let x = t / scale;
                scale * (1.0 + (shape - 1.0) / x * (1.0 + (shape - 3.0) / x))
            }
            Kind::Gamma { shape, scale } => {
                weighted((shape * scale).ln(), gamma_tails(shape + 1.0, t / scale)) - t
            }
            Kind::LogNormal { .. } | Kind::LogLogistic { .. } if t == f64::INFINITY => t,
            Kind::LogNormal { meanlog, sdlog } if spent > FAR_TAIL => {
                t * sdlog / ((t.ln() - meanlog) / sdlog - sdlog)
            }
            Kind::LogNormal { meanlog, sdlog } => {
                let variance = sdlog * sdlog;
                let biased = Distribution::LogNormal {
                    meanlog: meanlog + variance,
                    sdlog,
                };
                weighted(meanlog + variance / 2.0, biased.probability(t)) - t
            }
            Kind::LogLogistic { shape, .. } if shape <= 1.0 => f64::INFINITY,
            Kind::LogLogistic { shape, .. } if spent > 40.0 => t / (shape - 1.0),
            Kind::LogLogistic { shape, scale } => {
                // The area is an incomplete beta function of F(t), and so a tail of the F family.
                let power = shape.recip();
                let ratio = Distribution::F {
                    df1: 2.0 * power,
                    df2: 2.0 * (1.0 - power),
                };
                let tails = ratio.probability((shape - 1.0) * (t / scale).powf(shape));
                weighted((scale * PI * power / (PI * power).sin()).ln(), tails)
            }
            Kind::Gompertz { shape, .. } if shape < 0.0 => f64::INFINITY,
            Kind::Gompertz { shape, .. } => match self.hazard(t) {
                hazard if hazard > 1e16 * shape => hazard.recip(),
                hazard => scaled_exponential_integral(hazard / shape) / shape,
            },
        }
    }
}

const STANDARD_LOGISTIC: Distribution = Distribution::Logistic {
    location: 0.0,
    scale: 1.0,
};

/// ∫₀ᵗ exp(shape u) du, the Gompertz cumulative hazard at unit rate.
pub(super) fn gompertz_exposure(shape: f64, t: f64) -> f64 {
    if shape == 0.0 {
        t
    } else {
        (shape * t).exp_m1() / shape
    }
}

/// The time at which [`gompertz_exposure`] reaches `exposure`.
pub(super) fn gompertz_time(shape: f64, exposure: f64) -> f64 {
    if shape == 0.0 {
        exposure
    } else if shape * exposure <= -1.0 {
        f64::INFINITY
    } else {
        (shape * exposure).ln_1p() / shape
    }
}

fn positive(parameter: &'static str, value: f64) -> Result<f64, LifetimeError> {
    let requirement = "a positive, finite number";
    let valid = value > 0.0 && value.is_finite();
    valid.then_some(value).ok_or(LifetimeError {
        parameter,
        requirement,
        value,
    })
}

fn finite(parameter: &'static str, value: f64) -> Result<f64, LifetimeError> {
    let requirement = "a finite number";
    value.is_finite().then_some(value).ok_or(LifetimeError {
        parameter,
        requirement,
        value,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parametric::tests::assert_close;

    fn lifetimes() -> [Lifetime; 7] {
        [
            Lifetime::exponential(0.4),
            Lifetime::weibull(1.7, 3.0),
            Lifetime::gamma(2.5, 0.8),
            Lifetime::log_normal(1.0, 0.5),
            Lifetime::log_logistic(4.0, 2.0),
            Lifetime::gompertz(0.5, 0.05),
            Lifetime::weibull(0.7, 3.0),
        ]
        .map(Result::unwrap)
    }

    #[test]
    fn the_functions_of_a_lifetime_follow_from_each_other() {
        for (lifetime, t) in lifetimes()
            .into_iter()
            .flat_map(|lifetime| [0.5, 4.0, 12.0].map(|t| (lifetime, t)))
        {
            let slope = |f: fn(Lifetime, f64) -> f64| {
                (f(lifetime, t + 1e-5) - f(lifetime, t - 1e-5)) / 2e-5
            };
            let hazard = lifetime.hazard(t);
            assert_close(
                hazard,
                slope(Lifetime::cumulative_hazard),
                1e-7,
                (lifetime, t),
            );
            // The mean residual life m satisfies m′ = hm − 1.
            assert_close(
                slope(Lifetime::mean_residual_life),
                hazard * lifetime.mean_residual_life(t) - 1.0,
                1e-6,
                (lifetime, t),
            );
            assert_close(
                lifetime.survival(lifetime.quantile(t / 13.0)),
                1.0 - t / 13.0,
                1e-12,
                lifetime,
            );
        }
    }

    #[test]
    fn the_far_tail_reaches_its_limits() {
        let gamma = Lifetime::gamma(2.0, 1.0).unwrap();
        for t in [50.0, 3e3, 5e3, 1e5, 1e6, 1e15] {
            assert_close(gamma.hazard(t), t / (1.0 + t), 1e-9, t);
            assert_close(gamma.mean_residual_life(t), (2.0 + t) / (1.0 + t), 1e-8, t);
        }
        for lifetime in lifetimes() {
            for t in [0.0, 1e-300, 1e300, f64::INFINITY] {
                let values = [
                    lifetime.survival(t),
                    lifetime.hazard(t),
                    lifetime.density(t),
                    lifetime.mean_residual_life(t),
                ];
                assert!(
                    values.iter().all(|value| *value >= 0.0),
                    "{lifetime:?} at {t}: {values:?}"
                );
            }
        }
    }
}
