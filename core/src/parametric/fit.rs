//! A fitted parametric regression.

use super::Family;
use super::model::Layout;
use crate::newton::Symmetric;

/// The estimates, and how they were reached.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    pub(super) layout: Layout,
    /// β, with NaN for a column that is a combination of those before it.
    pub coefficients: Vec<f64>,
    /// β (0 where aliased), then each stratum's ln σ unless it is fixed, then Q if there is one.
    ///
    /// In place of ln σ the gamma has its log shape, and the Gompertz its shape.
    pub parameters: Vec<f64>,
    /// The inverse of the observed information of `parameters`, with zero rows where aliased.
    pub variance: Symmetric,
    /// The sandwich estimate, once [`Model::make_robust`](super::Model::make_robust) has set it.
    pub robust_variance: Option<Symmetric>,
    /// The log-likelihood, with densities of the times themselves, so that families compare.
    pub log_likelihood: f64,
    /// The same for the model that has an intercept in place of the covariates.
    pub null_log_likelihood: f64,
    /// Whether that model's search converged. If not, it supports no likelihood-ratio test.
    pub null_converged: bool,
    /// That model's parameters.
    pub null_parameters: Vec<f64>,
    /// Each row's η, with its offset.
    pub linear_predictors: Vec<f64>,
    /// Marks the parameters that the data cannot tell from earlier ones.
    pub aliased: Vec<bool>,
    /// For each parameter, 0, or a number whose sign is that of the infinity it runs to.
    pub drift: Vec<f64>,
    /// Whether the log-likelihood stopped rising. It can do so while parameters drift.
    pub converged: bool,
    /// The starting values, then the point after each Newton step.
    pub history: Vec<Iteration>,
}

/// One point on the way to the maximum.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// As [`Fit::parameters`].
    pub parameters: Vec<f64>,
    /// The log-likelihood there.
    pub log_likelihood: f64,
}

impl Fit {
    /// The family that was fitted.
    pub fn family(&self) -> Family {
        self.layout.family
    }

    /// Whether σ was given, by the caller or by the family.
    pub fn has_fixed_scale(&self) -> bool {
        self.layout.fixed_scale.is_some()
    }

    /// Each stratum's σ, or its shape in the gamma and Gompertz families.
    pub fn spreads(&self) -> Vec<f64> {
        let natural = |stratum| match self.layout.spread(&self.parameters, stratum) {
            shape if self.family() == Family::Gompertz => shape,
            logarithm => self.layout.fixed_scale.unwrap_or(logarithm.exp()),
        };
        (0..self.layout.strata).map(natural).collect()
    }

    /// The generalised gamma's Q.
    pub fn skew(&self) -> Option<f64> {
        self.layout.skew_index().map(|index| self.parameters[index])
    }

    /// The variance to draw inferences from: the robust one if it has been set.
    pub fn reported_variance(&self) -> &Symmetric {
        self.robust_variance.as_ref().unwrap_or(&self.variance)
    }
}
