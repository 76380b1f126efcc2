//! The Newton search for one set of covariates, and where it starts.

use super::ParametricError;
use super::likelihood::Likelihood;
use super::model::Model;
use super::start::Sketch;
use crate::newton::{self, Maximum, Symmetric, maximise};
use crate::progress::{Cancelled, Progress};
use crate::regression::Covariates;

/// With more rows than this, a fit to a sample of them supplies the starting values.
const MANY_ROWS: usize = 100_000;
const SAMPLE_STRIDE: usize = 16;

/// The steps allowed to a fit that only prepares for the one that was asked for.
const PRELIMINARY_ITERATIONS: usize = 100;

pub(super) fn is_sound(maximum: &Maximum) -> bool {
    maximum.converged && maximum.drift.iter().all(|drift| *drift == 0.0)
}

/// Passes on cancellation, but keeps a preliminary fit from moving the progress bar.
pub(super) struct Quiet<'a>(pub &'a dyn Progress);

impl Progress for Quiet<'_> {
    fn check(&self) -> Result<(), Cancelled> {
        self.0.check()
    }
}

/// A likelihood whose parameters go with the standardised covariates.
#[derive(Clone)]
pub(super) struct Search<'a> {
    likelihood: Likelihood<'a>,
    units: Vec<f64>,
    pub settings: newton::Options,
}

impl<'a> Search<'a> {
    pub fn new(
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
        let settings = newton::Options {
            max_iterations: PRELIMINARY_ITERATIONS,
            polish: covariates.rows() <= MANY_ROWS,
            held: covariates.aliased(progress)?,
            ..newton::Options::default()
        };
        Ok(Self {
            likelihood,
            units: sketch.units(likelihood.layout()),
            settings,
        })
    }

    /// The estimates, variance and history of the result are in the parameters' own units.
    pub fn maximise(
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

    /// Whether there is an intercept and nothing else.
    pub fn is_null(&self) -> bool {
        let covariates = self.likelihood.covariates;
        covariates.width() == 1 && covariates.scaling().intercept
    }

    /// The same search on a sample of the rows, if there are many.
    fn sampled(&self) -> Self {
        let mut sample = self.clone();
        if self.likelihood.covariates.rows() > MANY_ROWS {
            sample.likelihood.stride = SAMPLE_STRIDE;
        }
        sample
    }

    fn rough_settings(&self) -> newton::Options {
        newton::Options {
            tolerance: 1e-6,
            max_iterations: 20,
            polish: false,
            ..self.settings.clone()
        }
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
        let rough = self
            .sampled()
            .maximise(&start, &self.rough_settings(), &Quiet(progress))?;
        Ok(if is_sound(&rough) {
            rough.estimate
        } else {
            start
        })
    }

    /// The coefficients that come nearest to the constant η of the `null` model's parameters,
    /// or of the sketch's, with their spreads.
    pub fn start(
        &self,
        null: Option<&[f64]>,
        sketch: &Sketch,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, ParametricError> {
        let covariates = self.likelihood.covariates;
        let skew = self.likelihood.layout().skew_index();
        // The best Q without covariates can be far from the best with them.
        let null = null
            .filter(|_| skew.is_none())
            .unwrap_or(&sketch.parameters);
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
        if let Some(skew) = skew {
            start = self.better_special_case(start, skew, progress)?;
        }
        self.refined(start, progress)
    }

    /// The better of the Weibull (Q = 1) and log-normal (Q = 0) fits. Started from there, a
    /// generalised gamma fits no worse than either.
    fn better_special_case(
        &self,
        mut start: Vec<f64>,
        skew: usize,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, ParametricError> {
        let mut settings = self.rough_settings();
        settings.held.resize(skew, false);
        settings.held.push(true);
        let mut fit_at = |q: f64| {
            start[skew] = q;
            self.sampled().maximise(&start, &settings, &Quiet(progress))
        };
        let (weibull, log_normal) = (fit_at(1.0)?, fit_at(0.0)?);
        let is_weibull = weibull.log_likelihood >= log_normal.log_likelihood;
        Ok(if is_weibull { weibull } else { log_normal }.estimate)
    }

    pub fn given_start(&self, given: &[f64], null: &[f64]) -> Result<Vec<f64>, ParametricError> {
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
}
