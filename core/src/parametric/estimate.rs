//! The search for the maximum: first without covariates, then with them.

use super::likelihood::Likelihood;
use super::model::Model;
use super::response::Kind;
use super::start::Sketch;
use super::{Fit, Iteration, ParametricError};
use crate::newton::{self, Maximum, Symmetric, maximise};
use crate::progress::{Cancelled, Progress};
use crate::regression::{Centring, Covariates};

/// With more rows than this, a fit to a sample of them supplies the starting values.
const MANY_ROWS: usize = 100_000;
const SAMPLE_STRIDE: usize = 16;

/// The steps allowed to a fit that only prepares for the one that was asked for.
const PRELIMINARY_ITERATIONS: usize = 100;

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

        let is_null = covariates.width() == 1 && covariates.scaling().intercept;
        let null = if is_null && options.start.is_none() {
            None
        } else {
            let ones = standardise(&[&vec![1.0; rows]])?;
            let search = Search::new(self, &ones, &sketch, progress)?;
            let quiet = Quiet(progress);
            let start = search.refined(sketch.parameters.clone(), &quiet)?;
            Some(search.maximise(&start, &search.settings, &quiet)?)
        };
        let guess = null
            .as_ref()
            .filter(|null| is_sound(null))
            .map_or(&sketch.parameters, |null| &null.estimate);
        let start = match &options.start {
            Some(given) => search.given_start(given, guess)?,
            None if is_null => search.refined(guess.clone(), progress)?,
            None => search.start_from_null(guess, &sketch, progress)?,
        };
        let maximum = search.maximise(&start, &settings, progress)?;
        search.report(null.as_ref().unwrap_or(&maximum), &maximum, progress)
    }

    /// Σ w ln(dy/dt) over the events, which turns densities of ln T into densities of T.
    pub(super) fn log_jacobian(&self) -> f64 {
        if !self.layout.family.is_log_time() {
            return 0.0;
        }
        let rows = self.response.kinds.iter().zip(&self.response.y).enumerate();
        let term = |(row, (kind, y)): (usize, (&Kind, &f64))| {
            self.weight(row) * if *kind == Kind::At { *y } else { 0.0 }
        };
        -rows.map(term).sum::<f64>()
    }
}

fn is_sound(maximum: &Maximum) -> bool {
    maximum.converged && maximum.drift.iter().all(|drift| *drift == 0.0)
}

/// Passes on cancellation, but keeps a preliminary fit from moving the progress bar.
struct Quiet<'a>(&'a dyn Progress);

impl Progress for Quiet<'_> {
    fn check(&self) -> Result<(), Cancelled> {
        self.0.check()
    }
}

/// A likelihood whose parameters go with the standardised covariates.
#[derive(Clone)]
struct Search<'a> {
    likelihood: Likelihood<'a>,
    units: Vec<f64>,
    settings: newton::Options,
}

impl<'a> Search<'a> {
    fn new(
        model: &'a Model<'a>,
        covariates: &'a Covariates,
        sketch: &Sketch,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let likelihood = Likelihood {
            model,
            covariates,
            stride: 1,
        };
        // Aliases are found first, as a damped step would move them.
        let is_null = covariates.width() == 1 && covariates.scaling().intercept;
        let settings = newton::Options {
            max_iterations: PRELIMINARY_ITERATIONS,
            polish: covariates.rows() <= MANY_ROWS,
            held: if is_null {
                vec![false]
            } else {
                covariates.aliased(progress)?
            },
            ..newton::Options::default()
        };
        Ok(Self {
            likelihood,
            units: sketch.units(likelihood.layout()),
            settings,
        })
    }

    /// The estimates, variance and history of the result are in the parameters' own units.
    fn maximise(
        &self,
        start: &[f64],
        settings: &newton::Options,
        progress: &dyn Progress,
    ) -> Result<Maximum, ParametricError> {
        let times_units = |values: &[f64]| -> Vec<f64> {
            values
                .iter()
                .zip(&self.units)
                .map(|(value, unit)| value * unit)
                .collect()
        };
        let both_sides = |matrix: &Symmetric| {
            Symmetric::from_fn(matrix.size(), |i, j| {
                matrix.get(i, j) * self.units[i] * self.units[j]
            })
        };
        let evaluate = |steps: &[f64]| {
            let mut evaluation = self.likelihood.evaluate(&times_units(steps), progress)?;
            evaluation.score = times_units(&evaluation.score);
            evaluation.information = both_sides(&evaluation.information);
            Ok(evaluation)
        };
        let start: Vec<f64> = start
            .iter()
            .zip(&self.units)
            .map(|(value, unit)| value / unit)
            .collect();
        let mut maximum = maximise(evaluate, &start, settings, progress)?;
        maximum.estimate = times_units(&maximum.estimate);
        maximum.variance = both_sides(&maximum.variance);
        for iteration in &mut maximum.history {
            iteration.estimate = times_units(&iteration.estimate);
        }
        Ok(maximum)
    }

    /// With many rows, the estimate from a sample of them, if that is a sound one.
    fn refined(
        &self,
        start: Vec<f64>,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, ParametricError> {
        if self.likelihood.covariates.rows() <= MANY_ROWS {
            return Ok(start);
        }
        let mut sample = self.clone();
        sample.likelihood.stride = SAMPLE_STRIDE;
        let settings = newton::Options {
            tolerance: 1e-6,
            max_iterations: 20,
            ..self.settings.clone()
        };
        let rough = sample.maximise(&start, &settings, &Quiet(progress))?;
        Ok(if is_sound(&rough) {
            rough.estimate
        } else {
            start
        })
    }

    /// The coefficients that come nearest to the `null` model's constant η, with its spreads.
    fn start_from_null(
        &self,
        null: &[f64],
        sketch: &Sketch,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, ParametricError> {
        let Likelihood {
            model, covariates, ..
        } = self.likelihood;
        let mut start = vec![0.0; covariates.width()];
        if covariates.scaling().intercept {
            start[0] = null[0];
        } else {
            let ones = vec![1.0; covariates.rows()];
            let squares = covariates.cross_product(&ones, progress)?;
            let nearest = squares.solve(&covariates.weighted_sum(&ones, progress)?);
            start = nearest
                .iter()
                .map(|coefficient| coefficient * null[0])
                .collect();
        }
        start.extend(&null[1..]);
        if let Some(skew) = model.layout.skew_index() {
            // The best Q without covariates can be far from the best with them, so the
            // search starts from the Weibull, which is Q = 1.
            let mut settings = self.settings.clone();
            settings.held.resize(skew, false);
            settings.held.push(true);
            start.truncate(covariates.width());
            start.extend(&sketch.parameters[1..]);
            start = self.maximise(&start, &settings, &Quiet(progress))?.estimate;
        }
        self.refined(start, progress)
    }

    fn given_start(&self, given: &[f64], null: &[f64]) -> Result<Vec<f64>, ParametricError> {
        let layout = self.likelihood.layout();
        let (coefficients, parameters) = (layout.coefficients, layout.size());
        if given.len() != coefficients && given.len() != parameters {
            return Err(ParametricError::StartLength {
                coefficients,
                parameters,
            });
        }
        let mut start: Vec<f64> = given
            .iter()
            .chain(&null[1..])
            .copied()
            .take(parameters)
            .collect();
        for (value, _) in start
            .iter_mut()
            .zip(&self.settings.held)
            .filter(|(_, held)| **held)
        {
            *value = 0.0;
        }
        Ok(self.likelihood.covariates.scaling().to_internal(&start))
    }

    fn report(
        &self,
        null: &Maximum,
        maximum: &Maximum,
        progress: &dyn Progress,
    ) -> Result<Fit, ParametricError> {
        let Likelihood {
            model, covariates, ..
        } = self.likelihood;
        let (scaling, jacobian) = (covariates.scaling(), model.log_jacobian());
        let mut linear_predictors = vec![0.0; covariates.rows()];
        covariates.linear_predictor(&maximum.estimate, &mut linear_predictors, progress)?;
        for (eta, offset) in linear_predictors
            .iter_mut()
            .zip(model.offset.unwrap_or_default())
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
            layout: model.layout,
            coefficients: estimated
                .map(|(value, aliased)| if *aliased { f64::NAN } else { *value })
                .collect(),
            parameters,
            variance: scaling.variance_to_original(&maximum.variance),
            robust_variance: None,
            log_likelihood: maximum.log_likelihood + jacobian,
            null_log_likelihood: null.log_likelihood + jacobian,
            null_parameters: null.estimate.clone(),
            linear_predictors,
            aliased: maximum.aliased.clone(),
            drift: scaling.drift_to_original(&maximum.drift),
            converged: maximum.converged,
            history: maximum.history.iter().map(step).collect(),
        })
    }
}
