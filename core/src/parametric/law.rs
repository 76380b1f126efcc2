//! A family at given values of its spread and skew: what one observation adds to the likelihood.

use super::Family;
use super::jet::{Jet, LOCATION, SKEW, SPREAD};
use super::lifetime::{gompertz_exposure, gompertz_time};
use super::response::Outcome;
use super::standard::{Expansion, Part, Standard};
use crate::distribution::{LogGamma, Probability, Tail};

/// The step of the central differences in the gamma families' shapes.
const SHAPE_STEP: f64 = 2e-4;

pub(super) const SURVIVAL: Part = Part::Tail(Tail::Upper);
const FAILURE: Part = Part::Tail(Tail::Lower);

/// Responses `y` are on the family's own scale, and densities are of that scale.
#[derive(Clone, Copy, Debug)]
pub(super) enum Law {
    Analytic(LocationScale),
    /// The parameter `index` enters an incomplete gamma function, and is differenced.
    Differenced {
        at: LocationScale,
        index: usize,
        step: f64,
        beside: [LocationScale; 2],
    },
    Gompertz {
        shape: f64,
    },
}

/// y = η + shift + σW.
#[derive(Clone, Copy, Debug)]
pub(super) struct LocationScale {
    standard: Standard,
    shift: f64,
    ln_scale: f64,
    inverse_scale: f64,
}

impl Law {
    pub fn new(family: Family, spread: f64, skew: f64) -> Self {
        let analytic = |standard| Self::Analytic(LocationScale::new(standard, 0.0, spread));
        let log_gamma = |q| Standard::LogGamma(LogGamma::new(q));
        match family {
            Family::Weibull | Family::Exponential | Family::Rayleigh | Family::Extreme => {
                analytic(Standard::Extreme)
            }
            Family::LogNormal | Family::Gaussian => analytic(Standard::Normal),
            Family::LogLogistic | Family::Logistic => analytic(Standard::Logistic),
            Family::StudentT { df } => analytic(Standard::StudentT { df }),
            Family::Gompertz => Self::Gompertz { shape: spread },
            Family::Gamma => {
                // The log of a gamma variable of shape k is ln k + σW, with σ = Q = 1/√k.
                let step = SHAPE_STEP * (-spread / 2.0).exp().min(1.0);
                Self::differenced(SPREAD, spread, step, |ln_shape| {
                    LocationScale::new(
                        log_gamma((-ln_shape / 2.0).exp()),
                        ln_shape,
                        -ln_shape / 2.0,
                    )
                })
            }
            Family::GeneralizedGamma => Self::differenced(SKEW, skew, SHAPE_STEP, |q| {
                LocationScale::new(log_gamma(q), 0.0, spread)
            }),
        }
    }

    fn differenced(
        index: usize,
        value: f64,
        step: f64,
        law: impl Fn(f64) -> LocationScale,
    ) -> Self {
        let beside = [law(value - step), law(value + step)];
        Self::Differenced {
            at: law(value),
            index,
            step,
            beside,
        }
    }

    /// The logarithm of `part` at `y`.
    #[inline]
    pub fn term(&self, part: Part, y: f64, eta: f64) -> Jet {
        match self {
            Self::Analytic(law) => law.term(part, y, eta),
            Self::Differenced {
                at,
                index,
                step,
                beside,
            } => {
                let beside = beside.map(|law| law.term(part, y, eta));
                at.term(part, y, eta)
                    .with_differences(*index, *step, beside)
            }
            Self::Gompertz { shape } => gompertz_term(*shape, part, y, eta),
        }
    }

    /// The log-likelihood of an outcome, given survival to `entry` if there is one.
    #[inline]
    pub fn contribution(&self, outcome: Outcome, entry: Option<f64>, eta: f64) -> Jet {
        let seen = match outcome {
            Outcome::At(y) => self.term(Part::Density, y, eta),
            Outcome::After(y) => self.term(SURVIVAL, y, eta),
            Outcome::Before(y) => self.term(FAILURE, y, eta),
            Outcome::Between(lower, upper) => self.interval(lower, upper, eta),
            Outcome::Unknown => return Jet::default(),
        };
        match entry {
            Some(y) => seen - self.term(SURVIVAL, y, eta),
            None => seen,
        }
    }

    /// Subtracts within the smaller tail, where the digits are.
    fn interval(&self, lower: f64, upper: f64, eta: f64) -> Jet {
        let beyond_lower = self.term(SURVIVAL, lower, eta);
        if beyond_lower.value < -0.5 {
            beyond_lower.ln_difference(self.term(SURVIVAL, upper, eta))
        } else {
            self.term(FAILURE, upper, eta)
                .ln_difference(self.term(FAILURE, lower, eta))
        }
    }

    /// ln σ, if the error is smallest extreme value.
    pub fn extreme_ln_scale(&self) -> Option<f64> {
        match self {
            Self::Analytic(law) if matches!(law.standard, Standard::Extreme) => Some(law.ln_scale),
            _ => None,
        }
    }

    /// The part of a quantile that does not depend on η, and so need be found only once.
    pub fn standard_quantile(&self, p: Probability) -> f64 {
        match self {
            _ if !p.is_valid() => f64::NAN,
            Self::Analytic(at) | Self::Differenced { at, .. } => {
                at.shift + at.standard.quantile(p) / at.inverse_scale
            }
            Self::Gompertz { .. } => Standard::Extreme.quantile(p),
        }
    }

    pub fn quantile(&self, standard_quantile: f64, eta: f64) -> f64 {
        match self {
            Self::Gompertz { shape } => gompertz_time(*shape, (eta + standard_quantile).exp()),
            _ => eta + standard_quantile,
        }
    }

    /// The hazard of y. When η only shifts y, that is ∂ ln S/∂η.
    pub fn hazard(&self, y: f64, eta: f64) -> f64 {
        match self {
            Self::Analytic(at) | Self::Differenced { at, .. } => {
                at.term(SURVIVAL, y, eta).first[LOCATION]
            }
            Self::Gompertz { shape } => (shape * y - eta).exp(),
        }
    }

    /// The limit of the hazard of T = exp(y) at 0, near which F(t) grows as a power of t.
    pub fn hazard_at_origin(&self, eta: f64) -> f64 {
        let (Self::Analytic(at) | Self::Differenced { at, .. }) = self else {
            return self.hazard(0.0, eta);
        };
        let power = match at.standard {
            Standard::Extreme | Standard::Logistic => at.inverse_scale,
            Standard::LogGamma(law) if law.q > 0.0 => at.inverse_scale / law.q,
            _ => f64::INFINITY,
        };
        match power {
            1.0 => (-eta).exp(),
            ..1.0 => f64::INFINITY,
            _ => 0.0,
        }
    }

    /// The η that makes an event from `lower` to `upper`, which may be equal, likeliest.
    pub fn likeliest_location(&self, lower: f64, upper: f64) -> f64 {
        match *self {
            Self::Analytic(at) | Self::Differenced { at, .. } => {
                let start = at
                    .standard
                    .likeliest_start((upper - lower) * at.inverse_scale);
                lower - at.shift - start / at.inverse_scale
            }
            Self::Gompertz { shape } => {
                let [lower, upper] = [lower, upper].map(|t| gompertz_exposure(shape, t).ln());
                lower - Standard::Extreme.likeliest_start(upper - lower)
            }
        }
    }
}

impl LocationScale {
    fn new(standard: Standard, shift: f64, ln_scale: f64) -> Self {
        Self {
            standard,
            shift,
            ln_scale,
            inverse_scale: (-ln_scale).exp(),
        }
    }

    /// The chain rule through z = (y − η)/σ, where ∂z/∂η = −1/σ and ∂z/∂ln σ = −z.
    #[inline]
    fn term(&self, part: Part, y: f64, eta: f64) -> Jet {
        let rate = self.inverse_scale;
        let z = (y - eta - self.shift) * rate;
        let Expansion { value, slope, bend } = self.standard.ln(part, z);
        let is_density = f64::from(u8::from(part == Part::Density));
        let mixed = z * bend + slope;
        Jet::new(
            value - is_density * self.ln_scale,
            [-slope * rate, -slope * z - is_density],
            [bend * rate * rate, mixed * rate, mixed * z],
        )
    }
}

fn gompertz_term(shape: f64, part: Part, t: f64, eta: f64) -> Jet {
    // H and its derivatives by the shape are exp(−η) ∫₀ᵗ uᵏ exp(shape u) du, for k = 0, 1, 2.
    let [flat, linear, square] = exponential_moments(shape * t);
    let exposure = t * (-eta).exp();
    let (hazard, slope, bend) = (
        exposure * flat,
        exposure * t * linear,
        exposure * t * t * square,
    );
    let second = [-hazard, slope, -bend];
    let survival = Jet::new(-hazard, [hazard, -slope], second);
    match part {
        Part::Density => Jet::new(shape * t - eta - hazard, [hazard - 1.0, t - slope], second),
        Part::Tail(Tail::Upper) => survival,
        Part::Tail(Tail::Lower) => Jet::default().ln_difference(survival),
    }
}

/// ∫₀¹ sᵏ exp(xs) ds for k = 0, 1, 2.
fn exponential_moments(x: f64) -> [f64; 3] {
    let growth = x.exp();
    if x.abs() > 0.25 {
        let flat = (growth - 1.0) / x;
        let linear = (growth - flat) / x;
        return [flat, linear, (growth - 2.0 * linear) / x];
    }
    // Upwards the recurrence cancels for small x; downwards it forgets a rough start.
    let square = (3..=12).rev().fold(growth / 13.0, |above, k| {
        (growth - x * above) / f64::from(k)
    });
    let linear = (growth - x * square) / 2.0;
    [growth - x * linear, linear, square]
}
