//! Estimation: first without covariates, then with them.

use super::model::Model;
use super::response::Kind;
use super::search::{Quiet, Search, is_sound};
use super::start::Sketch;
use super::{Fit, Iteration, ParametricError};
use crate::newton::{self, Maximum};
use crate::progress::Progress;
use crate::regression::{Centring, Covariates};

/// How the search starts and stops.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Starting values for the coefficients, or for all of [`Fit::parameters`].
    pub start: Option<Vec<f64>>,
    /// The most Newton steps to take.
    pub max_iterations: usize,
    /// The relative change in the log-likelihood that counts as convergence.
    pub tolerance: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            start: None,
            max_iterations: 100,
            tolerance: 1e-9,
        }
    }
}

impl Model<'_> {
    /// Maximises the likelihood, and that of the model with an intercept alone.
    ///
    /// A search that does not converge still gives a fit, which says so.
    ///
    /// # Errors
    /// Data that cannot have an estimate, a covariate that is not finite, bad starting values,
    /// or cancellation.
    pub fn fit(&self, options: &Options, progress: &dyn Progress) -> Result<Fit, ParametricError> {
        self.check_estimable()?;
        let rows = self.response.rows();
        let sketch = Sketch::of(self);
        let standardise = |columns: &[&[f64]]| {
            Covariates::new(columns, rows, None, Centring::OnIntercept, progress)
        };
        let covariates = standardise(&self.columns)?;
        let search = Search::new(self, &covariates, &sketch, progress)?;
        let settings = newton::Options {
            max_iterations: options.max_iterations,
            tolerance: options.tolerance,
            ..search.settings.clone()
        };

        let null = if search.is_null() && options.start.is_none() {
            None
        } else {
            let ones = standardise(&[&vec![1.0; rows]])?;
            let search = Search::new(self, &ones, &sketch, progress)?;
            let start = search.start(None, &sketch, progress)?;
            Some(search.maximise(&start, &search.settings, &Quiet(progress))?)
        };
        let sound_null = null.as_ref().filter(|null| is_sound(null));
        let guess = sound_null.map(|null| &null.estimate[..]);
        let start = match &options.start {
            Some(given) => search.given_start(given, guess.unwrap_or(&sketch.parameters))?,
            None => search.start(guess, &sketch, progress)?,
        };
        let mut maximum = search.maximise(&start, &settings, progress)?;
        sketch.mark_collapse(self.layout, &mut maximum);
        self.report(
            &covariates,
            null.as_ref().unwrap_or(&maximum),
            &maximum,
            progress,
        )
    }

    /// Σ w ln(dy/dt) over the events, which turns densities of ln T into densities of T.
    fn log_jacobian(&self) -> f64 {
        if !self.layout.family.is_log_time() {
            return 0.0;
        }
        let rows = self.response.kinds.iter().zip(&self.response.y).enumerate();
        let term = |(row, (kind, y)): (usize, (&Kind, &f64))| {
            self.weight(row) * if *kind == Kind::At { *y } else { 0.0 }
        };
        -rows.map(term).sum::<f64>()
    }

    fn report(
        &self,
        covariates: &Covariates,
        null: &Maximum,
        maximum: &Maximum,
        progress: &dyn Progress,
    ) -> Result<Fit, ParametricError> {
        let (scaling, jacobian) = (covariates.scaling(), self.log_jacobian());
        let mut linear_predictors = vec![0.0; covariates.rows()];
        covariates.linear_predictor(&maximum.estimate, &mut linear_predictors, progress)?;
        for (eta, offset) in linear_predictors
            .iter_mut()
            .zip(self.offset.unwrap_or_default())
        {
            *eta += offset;
        }
        let parameters = scaling.to_original(&maximum.estimate);
        let estimated = parameters
            .iter()
            .zip(&maximum.aliased)
            .take(covariates.width());
        let step = |step: &newton::Iteration| Iteration {
            parameters: scaling.to_original(&step.estimate),
            log_likelihood: step.log_likelihood + jacobian,
        };
        Ok(Fit {
            layout: self.layout,
            coefficients: estimated
                .map(|(value, aliased)| if *aliased { f64::NAN } else { *value })
                .collect(),
            parameters,
            variance: scaling.variance_to_original(&maximum.variance),
            robust_variance: None,
            log_likelihood: maximum.log_likelihood + jacobian,
            null_log_likelihood: null.log_likelihood + jacobian,
            null_converged: null.converged,
            null_parameters: null.estimate.clone(),
            linear_predictors,
            aliased: maximum.aliased.clone(),
            drift: scaling.drift_to_original(&maximum.drift),
            converged: maximum.converged,
            history: maximum.history.iter().map(step).collect(),
        })
    }
}
