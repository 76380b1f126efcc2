//! Predictions, with standard errors by the delta method.

use std::sync::OnceLock;

use super::jet::{LOCATION, SKEW, SPREAD};
use super::law::{Law, SURVIVAL};
use super::standard::Part;
use super::{Family, Fit, ParametricError};
use crate::distribution::{Probability, Tail};
use crate::progress::Progress;
use crate::regression::fill_blocks;

/// With more parameters than this, a block of standard errors is too long between interrupts.
const MANY_PARAMETERS: usize = 100;

/// Those whom a prediction is for. A NaN covariate, or an unknown stratum, gives NaN.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Subjects<'a> {
    /// How many there are.
    pub rows: usize,
    /// The columns of X, as in the model.
    pub columns: &'a [&'a [f64]],
    /// A known term of each η.
    pub offset: Option<&'a [f64]>,
    /// Each one's stratum, from 0. Needed if the model has several, but not for η alone.
    pub strata: Option<&'a [u32]>,
}

/// What to predict.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// η.
    LinearPredictor,
    /// exp(η) in a family of positive times, and otherwise η.
    Response,
    /// The time by which this share has failed.
    Quantile(f64),
    /// That quantile on the scale that the family models; see [`Family::transform`].
    TransformedQuantile(f64),
    /// S(t) at this time.
    Survival(f64),
    /// H(t) at this time.
    CumulativeHazard(f64),
    /// h(t) at this time.
    Hazard(f64),
    /// f(t) at this time.
    Density(f64),
}

/// An estimate for one subject.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The estimate.
    pub value: f64,
    /// Its standard error, or NaN if none was asked for.
    pub standard_error: f64,
}

/// A value with its derivatives by η, the spread and the skew.
struct Sloped {
    value: f64,
    gradient: [f64; 3],
}

impl Sloped {
    fn constant(value: f64) -> Self {
        Self {
            value,
            gradient: [0.0; 3],
        }
    }

    /// `value`, whose gradient is `factor` times `gradient`.
    fn chained(value: f64, factor: f64, gradient: [f64; 3]) -> Self {
        if factor == 0.0 {
            return Self::constant(value);
        }
        Self {
            value,
            gradient: gradient.map(|slope| factor * slope),
        }
    }
}

impl Fit {
    /// Predicts `target` for each subject.
    ///
    /// # Errors
    /// Columns, offsets or strata that do not match the model, or cancellation.
    pub fn predict(
        &self,
        target: Target,
        subjects: &Subjects<'_>,
        with_errors: bool,
        progress: &dyn Progress,
    ) -> Result<Vec<Prediction>, ParametricError> {
        let needs_law = !matches!(target, Target::LinearPredictor | Target::Response);
        let lengths = subjects.columns.iter().map(|column| column.len());
        let mut lengths = lengths
            .chain(subjects.offset.map(<[f64]>::len))
            .chain(subjects.strata.map(<[u32]>::len));
        if subjects.columns.len() != self.layout.coefficients
            || lengths.any(|length| length != subjects.rows)
            || (needs_law && self.layout.strata > 1 && subjects.strata.is_none())
        {
            return Err(ParametricError::Mismatch);
        }
        progress.check()?;
        let laws = self.layout.laws(&self.parameters);
        let standard_quantiles: Vec<f64> = match target {
            Target::Quantile(p) | Target::TransformedQuantile(p) => laws
                .iter()
                .map(|law| law.standard_quantile(Probability::new(Tail::Lower, p)))
                .collect(),
            _ => vec![f64::NAN; laws.len()],
        };
        let missing = Prediction {
            value: f64::NAN,
            standard_error: f64::NAN,
        };
        let mut predictions = vec![missing; subjects.rows];
        let is_slow = with_errors && self.layout.size() > MANY_PARAMETERS;
        let cancelled = OnceLock::new();
        fill_blocks(&mut predictions, progress, |rows, out| {
            let mut gradient = Vec::new();
            for (row, out) in rows.zip(out) {
                if is_slow && let Err(stop) = progress.check() {
                    cancelled.get_or_init(|| stop);
                    return;
                }
                let stratum = subjects
                    .strata
                    .filter(|_| needs_law)
                    .map_or(0, |strata| strata[row] as usize);
                let x = subjects.columns.iter().map(|column| column[row]);
                let eta = x
                    .clone()
                    .zip(&self.parameters)
                    .map(|(x, beta)| x * beta)
                    .sum::<f64>()
                    + subjects.offset.map_or(0.0, |offset| offset[row]);
                let Some(law) = laws.get(stratum).filter(|_| !eta.is_nan()) else {
                    continue;
                };
                let estimate = match target {
                    Target::Quantile(_) | Target::TransformedQuantile(_) => self.quantile(
                        target,
                        law,
                        law.quantile(standard_quantiles[stratum], eta),
                        eta,
                        with_errors,
                    ),
                    _ => self.function_of(target, law, eta),
                };
                out.value = estimate.value;
                if with_errors && estimate.value.is_finite() {
                    self.spread_gradient(estimate.gradient, x, stratum, &mut gradient);
                    out.standard_error = self
                        .reported_variance()
                        .quadratic_form(&gradient)
                        .max(0.0)
                        .sqrt();
                }
            }
        })?;
        cancelled
            .into_inner()
            .map_or(Ok(predictions), |stop| Err(stop.into()))
    }

    /// Turns derivatives by η, spread and skew into derivatives by every parameter.
    pub(super) fn spread_gradient(
        &self,
        slopes: [f64; 3],
        x: impl Iterator<Item = f64>,
        stratum: usize,
        out: &mut Vec<f64>,
    ) {
        out.clear();
        out.extend(x.map(|x| x * slopes[LOCATION]));
        out.resize(self.layout.size(), 0.0);
        if let Some(index) = self.layout.spread_index(stratum) {
            out[index] = slopes[SPREAD];
        }
        if let Some(index) = self.layout.skew_index() {
            out[index] = slopes[SKEW];
        }
    }

    /// Since ln S is constant along a quantile y, ∂y/∂θ = (∂ ln S/∂θ)/h(y).
    fn quantile(&self, target: Target, law: &Law, y: f64, eta: f64, with_errors: bool) -> Sloped {
        let is_exponentiated = matches!(target, Target::Quantile(_)) && self.family().is_log_time();
        let (value, factor) = if is_exponentiated {
            (y.exp(), y.exp())
        } else {
            (y, 1.0)
        };
        if !with_errors || !y.is_finite() {
            return Sloped::constant(value);
        }
        Sloped::chained(
            value,
            factor / law.hazard(y, eta),
            law.term(SURVIVAL, y, eta).first,
        )
    }

    fn function_of(&self, target: Target, law: &Law, eta: f64) -> Sloped {
        let family = self.family();
        let (Target::Survival(t)
        | Target::CumulativeHazard(t)
        | Target::Hazard(t)
        | Target::Density(t)) = target
        else {
            return match target {
                Target::Response if family.is_positive() => {
                    Sloped::chained(eta.exp(), eta.exp(), [1.0, 0.0, 0.0])
                }
                _ => Sloped::chained(eta, 1.0, [1.0, 0.0, 0.0]),
            };
        };
        if (family.is_positive() && t < 0.0) || (family.is_log_time() && t == 0.0) {
            return match target {
                Target::Survival(_) => Sloped::constant(1.0),
                Target::Hazard(0.0) | Target::Density(0.0) => {
                    let hazard = law.hazard_at_origin(eta);
                    Sloped::chained(hazard, -hazard, [1.0, 0.0, 0.0])
                }
                _ => Sloped::constant(0.0),
            };
        }
        // The greatest float stands in for infinity, where the formulas would give NaN.
        let t = t.clamp(f64::MIN, f64::MAX);
        let y = family.transform(t);
        let dy_dt = if family.is_log_time() { t.recip() } else { 1.0 };
        let survival = law.term(SURVIVAL, y, eta);
        match target {
            Target::Survival(_) => {
                Sloped::chained(survival.value.exp(), survival.value.exp(), survival.first)
            }
            Target::CumulativeHazard(_) => {
                Sloped::chained(0.0 - survival.value, -1.0, survival.first)
            }
            Target::Hazard(_) => {
                let hazard = law.hazard(y, eta) * dy_dt;
                Sloped::chained(
                    hazard,
                    hazard,
                    (law.term(Part::Density, y, eta) - survival).first,
                )
            }
            _ => {
                let ln_density = law.term(Part::Density, y, eta);
                let density = ln_density.value.exp() * dy_dt;
                Sloped::chained(density, density, ln_density.first)
            }
        }
    }
}

impl Family {
    /// The distribution function at `t` of a family with a scale, given η and σ.
    ///
    /// NaN for the gamma, generalised gamma and Gompertz families, which need a shape.
    pub fn probability(self, t: f64, eta: f64, scale: f64) -> Probability {
        let Some(law) = self.law(scale) else {
            return Probability::new(Tail::Lower, f64::NAN);
        };
        if self.is_positive() && t <= 0.0 {
            return Probability::new(Tail::Lower, 0.0);
        }
        let y = self.transform(t);
        let tail = if y < eta { Tail::Lower } else { Tail::Upper };
        Probability::from_ln(tail, law.term(Part::Tail(tail), y, eta).value)
    }

    /// The density that goes with [`probability`](Self::probability).
    pub fn density(self, t: f64, eta: f64, scale: f64) -> f64 {
        let Some(law) = self.law(scale) else {
            return f64::NAN;
        };
        if t.is_infinite() || (self.is_positive() && t < 0.0) {
            return 0.0;
        }
        if self.is_log_time() && t == 0.0 {
            return law.hazard_at_origin(eta);
        }
        let density = law.term(Part::Density, self.transform(t), eta).value.exp();
        if self.is_log_time() {
            density / t
        } else {
            density
        }
    }

    /// The inverse of [`probability`](Self::probability).
    pub fn quantile(self, p: f64, eta: f64, scale: f64) -> f64 {
        let Some(law) = self.law(scale) else {
            return f64::NAN;
        };
        self.untransform(law.quantile(law.standard_quantile(Probability::new(Tail::Lower, p)), eta))
    }

    fn law(self, scale: f64) -> Option<Law> {
        let is_known = self.has_scale() && self != Self::GeneralizedGamma && scale > 0.0;
        is_known.then(|| Law::new(self, scale.ln(), 0.0))
    }
}
