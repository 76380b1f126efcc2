//! Residuals, influence, and the robust variance that is built from influence.

use super::jet::{Jet, LOCATION, SPREAD};
use super::law::Law;
use super::response::Outcome;
use super::{Family, Fit, Model, ParametricError};
use crate::follow_up::{Groups, check_length};
use crate::newton::Symmetric;
use crate::progress::{Cancelled, Progress};
use crate::regression::BLOCK;

/// A kind of residual. Below, g is a row's log-likelihood, s its spread and V the variance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Residual {
    /// The time less the predicted response. An interval counts at the response that suits it best.
    Response,
    /// The signed root of twice what g would gain from an η of the row's own.
    Deviance,
    /// −g′/g″, the Newton step of the row's own η.
    Working,
    /// V ∂g/∂θ, how far the row moves each parameter. A column for each parameter.
    Dfbeta,
    /// The same in standard errors.
    Dfbetas,
    /// The likelihood displacement from a change in the row's weight (Escobar and Meeker 1992).
    CaseDisplacement,
    /// The displacement from a change in its response.
    ResponseDisplacement,
    /// The displacement from a change in its spread.
    ShapeDisplacement,
    /// Six columns: g, ∂g/∂η, ∂²g/∂η², ∂g/∂s, ∂²g/∂s² and ∂²g/∂η∂s.
    Derivatives,
}

impl Model<'_> {
    /// The columns of residuals, not weighted. Without `with_spreads`, influence is measured
    /// on the coefficients alone.
    ///
    /// # Errors
    /// A fit to another model, deviance with late entry, or cancellation.
    pub fn residuals(
        &self,
        fit: &Fit,
        residual: Residual,
        with_spreads: bool,
        progress: &dyn Progress,
    ) -> Result<Vec<Vec<f64>>, ParametricError> {
        self.check_match(fit)?;
        if residual == Residual::Deviance && self.response.has_late_entry() {
            return Err(ParametricError::DevianceWithLateEntry);
        }
        let size = if with_spreads {
            self.layout.size()
        } else {
            self.layout.coefficients
        };
        let variance = fit.variance.select(&(0..size).collect::<Vec<_>>());
        let width = match residual {
            Residual::Dfbeta | Residual::Dfbetas => size,
            Residual::Derivatives => 6,
            _ => 1,
        };
        let scales = if fit.family().has_scale() {
            fit.spreads()
        } else {
            vec![1.0; self.layout.strata]
        };
        let mut columns = (0..width)
            .map(|_| Vec::with_capacity(self.response.rows()))
            .collect::<Vec<_>>();
        let mut gradient = Vec::new();
        self.each_row(fit, progress, |row, law, jet| {
            let mut displacement = |slopes: [f64; 3]| {
                self.row_gradient(fit, row, slopes, &mut gradient);
                variance.quadratic_form(&gradient)
            };
            let (first, second) = (jet.first, jet.second);
            let (outcome, eta) = (self.response.outcome(row), fit.linear_predictors[row]);
            let values: &[f64] = match residual {
                Residual::Response => &[response_residual(fit.family(), law, outcome, eta)],
                Residual::Deviance => &[deviance_residual(law, outcome, jet)],
                Residual::Working if outcome == Outcome::Unknown => &[0.0],
                Residual::Working => &[-first[LOCATION] / second[LOCATION][LOCATION]],
                Residual::CaseDisplacement => &[displacement(first)],
                Residual::ResponseDisplacement => {
                    &[displacement(second[LOCATION]) * scales[self.stratum(row)].powi(2)]
                }
                Residual::ShapeDisplacement => &[displacement(second[SPREAD])],
                Residual::Dfbeta | Residual::Dfbetas => {
                    self.row_gradient(fit, row, first, &mut gradient);
                    &variance.multiply(&gradient)
                }
                Residual::Derivatives => &[
                    jet.value,
                    first[LOCATION],
                    second[LOCATION][LOCATION],
                    first[SPREAD],
                    second[SPREAD][SPREAD],
                    second[LOCATION][SPREAD],
                ],
            };
            for (column, value) in columns.iter_mut().zip(values) {
                column.push(*value);
            }
        })?;
        if residual == Residual::Dfbetas {
            for (column, variance) in columns.iter_mut().zip(variance.diagonal()) {
                column
                    .iter_mut()
                    .for_each(|value| *value /= variance.sqrt());
            }
        }
        Ok(columns)
    }

    /// Each row's term of the log-likelihood at the estimates, before it is weighted.
    ///
    /// # Errors
    /// A fit to another model, or cancellation.
    pub fn contributions(
        &self,
        fit: &Fit,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, ParametricError> {
        self.check_match(fit)?;
        let mut terms = Vec::with_capacity(self.response.rows());
        self.each_row(fit, progress, |row, _, jet| {
            terms.push(match self.response.outcome(row) {
                Outcome::At(y) if fit.family().is_log_time() => jet.value - y,
                _ => jet.value,
            });
        })?;
        Ok(terms)
    }

    /// Sets the fit's robust variance, Σ DD′ over clusters, where D is a cluster's sum of
    /// weighted dfbetas. Without `clusters`, each row is its own.
    ///
    /// # Errors
    /// A fit to another model, clusters of the wrong length, or cancellation.
    pub fn make_robust(
        &self,
        fit: &mut Fit,
        clusters: Option<Groups<'_>>,
        progress: &dyn Progress,
    ) -> Result<(), ParametricError> {
        self.check_match(fit)?;
        if let Some(clusters) = clusters {
            check_length("clusters", clusters.codes().len(), self.response.rows())?;
        }
        let size = self.layout.size();
        let mut robust = Symmetric::zeros(size);
        let mut scores = vec![0.0; clusters.map_or(0, |clusters| clusters.count()) * size];
        let mut gradient = Vec::new();
        self.each_row(fit, progress, |row, _, jet| {
            self.row_gradient(
                fit,
                row,
                jet.first.map(|slope| slope * self.weight(row)),
                &mut gradient,
            );
            match clusters {
                None => robust.add_outer(&fit.variance.multiply(&gradient), 1.0),
                Some(clusters) => {
                    let sums = &mut scores[clusters.codes()[row] as usize * size..];
                    sums.iter_mut()
                        .zip(&gradient)
                        .for_each(|(sum, score)| *sum += score);
                }
            }
        })?;
        for score in scores.chunks_exact(size.max(1)) {
            progress.check()?;
            robust.add_outer(&fit.variance.multiply(score), 1.0);
        }
        fit.robust_variance = Some(robust);
        Ok(())
    }

    fn check_match(&self, fit: &Fit) -> Result<(), ParametricError> {
        let is_ours =
            fit.layout == self.layout && fit.linear_predictors.len() == self.response.rows();
        is_ours.then_some(()).ok_or(ParametricError::Mismatch)
    }

    fn each_row(
        &self,
        fit: &Fit,
        progress: &dyn Progress,
        mut visit: impl FnMut(usize, &Law, Jet),
    ) -> Result<(), Cancelled> {
        let laws = self.layout.laws(&fit.parameters);
        let rows_between_checks = (BLOCK / self.layout.size().max(1)).max(1);
        for (row, &eta) in fit.linear_predictors.iter().enumerate() {
            if row.is_multiple_of(rows_between_checks) {
                progress.check()?;
            }
            let law = &laws[self.stratum(row)];
            visit(
                row,
                law,
                law.contribution(self.response.outcome(row), self.response.entry(row), eta),
            );
        }
        Ok(())
    }

    fn row_gradient(&self, fit: &Fit, row: usize, slopes: [f64; 3], out: &mut Vec<f64>) {
        fit.spread_gradient(
            slopes,
            self.columns.iter().map(|column| column[row]),
            self.stratum(row),
            out,
        );
    }
}

fn response_residual(family: Family, law: &Law, outcome: Outcome, eta: f64) -> f64 {
    let response = |eta: f64| if family.is_positive() { eta.exp() } else { eta };
    let seen = match outcome {
        Outcome::At(y) | Outcome::After(y) | Outcome::Before(y) => family.untransform(y),
        Outcome::Between(lower, upper) => response(law.likeliest_location(lower, upper)),
        Outcome::Unknown => 0.0,
    };
    seen - response(eta)
}

fn deviance_residual(law: &Law, outcome: Outcome, fitted: Jet) -> f64 {
    let (lower, upper) = outcome.bounds();
    // A time censored on one side can be made certain.
    let best = if (upper - lower).is_finite() {
        law.contribution(outcome, None, law.likeliest_location(lower, upper))
            .value
    } else {
        0.0
    };
    (2.0 * (best - fitted.value))
        .abs()
        .sqrt()
        .copysign(fitted.first[LOCATION])
}
