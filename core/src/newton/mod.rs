//! The Newton driver that every regression model shares.
//!
//! A model supplies its log-likelihood ℓ, score U and information I at any β. The driver steps to
//! β + I⁻¹U, halving the step until ℓ does not fall. With a penalty matrix P it maximises
//! ℓ − β′Pβ/2.

mod driver;
mod factor;
mod symmetric;
#[cfg(test)]
mod tests;

pub(crate) use driver::{largest, maximise};
pub(crate) use symmetric::dot;
pub use symmetric::{QuadraticTest, Symmetric};

use crate::progress::Cancelled;

/// A log-likelihood and its derivatives at one point.
///
/// A point outside the model's domain has a log-likelihood that is not finite.
#[derive(Clone, Debug)]
pub(crate) struct Evaluation {
    /// The log-likelihood.
    pub log_likelihood: f64,
    /// Its gradient.
    pub score: Vec<f64>,
    /// Minus its second derivative, or the expectation of that.
    pub information: Symmetric,
}

/// How the search runs and when it stops.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub(crate) struct Options {
    /// The most steps to take. With 0, the model is evaluated at the start and left there.
    pub max_iterations: usize,
    /// The search has converged when a full step changes ℓ by less than this share of it.
    pub tolerance: f64,
    /// Whether to go on past `tolerance`, while steps still shrink, to the precision of arithmetic.
    pub polish: bool,
    /// Marks parameters that stay at their starting value; they are reported as aliased.
    pub held: Vec<bool>,
    /// Information below this is rounding error, and its parameter is aliased.
    pub information_floor: f64,
    /// The matrix P of the penalty β′Pβ/2.
    pub penalty: Option<Symmetric>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_iterations: 30,
            tolerance: 1e-9,
            polish: false,
            held: Vec::new(),
            information_floor: 0.0,
            penalty: None,
        }
    }
}

/// One point on the way to the maximum.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// The parameters.
    pub estimate: Vec<f64>,
    /// The log-likelihood there, less any penalty.
    pub log_likelihood: f64,
    /// Its gradient.
    pub score: Vec<f64>,
    /// The diagonal of its information.
    pub information: Vec<f64>,
    /// How often the step that led here was halved.
    pub halvings: usize,
}

/// Where the search ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub(crate) struct Maximum {
    /// The last iterate. An aliased parameter keeps its starting value.
    pub estimate: Vec<f64>,
    /// (I + P)⁻¹, with zero rows for aliased parameters.
    pub variance: Symmetric,
    /// The log-likelihood, without the penalty.
    pub log_likelihood: f64,
    /// The information, without the penalty.
    pub information: Symmetric,
    /// The log-likelihood at the start, without the penalty.
    pub initial_log_likelihood: f64,
    /// U′I⁻U at the start: the score test of the starting values.
    pub initial_score_statistic: f64,
    /// Marks parameters that are held, or that the data cannot tell from earlier ones.
    pub aliased: Vec<bool>,
    /// The direction in which the estimate runs to infinity; 0 for each finite parameter.
    pub drift: Vec<f64>,
    /// Whether the log-likelihood stopped rising. It can do so while parameters drift.
    pub converged: bool,
    /// The number of steps taken.
    pub iterations: usize,
    /// The start, then the point after each step.
    pub history: Vec<Iteration>,
    /// The value of β′Pβ/2.
    pub penalty: f64,
    /// Each parameter's degrees of freedom, the diagonal of (I + P)⁻¹I.
    pub effective_df: Vec<f64>,
    /// ln |I + P|, over the parameters that are not aliased.
    pub log_determinant: f64,
}

/// Why a search could not run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NewtonError {
    /// The log-likelihood or a derivative is infinite or undefined at the start.
    #[error("the log-likelihood cannot be computed at the starting values")]
    BadStart,
    /// The score, information or penalty does not have one row for each parameter.
    #[error("the derivatives or the penalty do not match the number of parameters")]
    SizeMismatch,
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
