//! Generalised linear models, random-walk smoothing and piecewise-constant hazards.
//!
//! A model has g(μᵢ) = xᵢ′β + offsetᵢ. It is fitted by Fisher scoring, so the variance is the
//! inverse of the expected information X′WX.

mod basis;
mod error;
mod exposure;
mod family;
mod fit;
mod likelihood;
mod piecewise;
mod profile;
mod smoothing;
#[cfg(test)]
mod tests;
mod walk;

pub use error::GlmError;
pub use family::{Family, Residual};
pub use fit::fit;
pub use piecewise::{Band, PiecewiseFit, piecewise};
pub use profile::profile_interval;
pub use walk::RandomWalk;

use crate::newton::Symmetric;

/// The response of a model, with what goes with each row.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Observations<'a> {
    /// Counts, proportions or measurements.
    pub response: &'a [f64],
    /// Prior weights. For proportions they include the number of trials.
    pub weights: Option<&'a [f64]>,
    /// The trials behind each proportion, where they differ from the weights.
    pub trials: Option<&'a [f64]>,
    /// A known part of the linear predictor, such as log person-years.
    pub offset: Option<&'a [f64]>,
}

impl<'a> Observations<'a> {
    /// Unweighted observations with no offset.
    pub fn new(response: &'a [f64]) -> Self {
        Self {
            response,
            weights: None,
            trials: None,
            offset: None,
        }
    }

    fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    fn offset_of(&self, row: usize) -> f64 {
        self.offset.map_or(0.0, |offset| offset[row])
    }
}

/// How a model is fitted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GlmOptions {
    /// Starting coefficients, one for each column.
    pub start: Option<Vec<f64>>,
    /// The most scoring steps to take.
    pub max_iterations: usize,
    /// The relative change in deviance below which the likelihood counts as level.
    pub tolerance: f64,
    /// Whether the null model has an intercept.
    pub null_intercept: bool,
    /// Sets of indicator columns whose coefficients are smoothed, in the order of the columns.
    pub walks: Vec<RandomWalk>,
}

impl Default for GlmOptions {
    fn default() -> Self {
        Self {
            start: None,
            max_iterations: 60,
            tolerance: 1e-9,
            null_intercept: true,
            walks: Vec::new(),
        }
    }
}

/// A fitted generalised linear model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GlmFit {
    /// One for each column; NaN for a column that is a combination of earlier ones.
    pub coefficients: Vec<f64>,
    /// (X′WX + P)⁻¹, with zero rows for aliased columns. Times `dispersion`, it is the variance.
    pub unscaled_variance: Symmetric,
    /// The direction in which coefficients run to infinity, as under separation; 0 if finite.
    pub drift: Vec<f64>,
    /// xᵢ′β + offsetᵢ for each row.
    pub linear_predictor: Vec<f64>,
    /// Twice the log-likelihood that a perfect fit would gain; for a normal model, Σw(y − μ)².
    pub deviance: f64,
    /// The deviance with only the intercept and offset.
    pub null_deviance: f64,
    /// The log-likelihood; −∞ for Poisson counts that are not whole.
    pub log_likelihood: f64,
    /// 1, or for a normal model the deviance over `df_residual`.
    pub dispersion: f64,
    /// The number of rows with a positive weight.
    pub observations: usize,
    /// The number of coefficients estimated; with smoothing, their effective number.
    pub df_model: f64,
    /// `observations` less `df_model`.
    pub df_residual: f64,
    /// The number of scoring steps.
    pub iterations: usize,
    /// Whether the likelihood stopped rising.
    pub converged: bool,
    /// One for each random walk.
    pub smooths: Vec<Smooth>,
}

/// What was estimated for one random walk. Its effects are among the coefficients.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Smooth {
    /// The standard deviation of the second differences.
    pub standard_deviation: f64,
    /// The effective degrees of freedom, from 1 for a line to one less than the number of effects.
    pub effective_df: f64,
    /// Whether other terms already hold the linear trend, so that the effects have none.
    pub trend_aliased: bool,
    /// The effects without smoothing: infinite for a value with no events, NaN if aliased.
    pub unsmoothed: Vec<f64>,
    /// Their standard errors.
    pub unsmoothed_errors: Vec<f64>,
}
