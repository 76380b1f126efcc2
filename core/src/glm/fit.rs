//! Fitting a generalised linear model.

use super::basis::Basis;
use super::likelihood::Likelihood;
use super::{Family, GlmError, GlmFit, GlmOptions, Observations};
use crate::follow_up::Rows;
use crate::progress::Progress;
use crate::regression::{Centring, Covariates, fill_blocks};

/// Fits g(μ) = Xβ + offset by maximum likelihood, with one slice for each column of X.
///
/// An intercept is a first column of ones. Random walks in `options` are smoothed, each with the
/// variance that maximises the restricted likelihood.
pub fn fit(
    family: Family,
    data: Observations<'_>,
    columns: &[&[f64]],
    options: &GlmOptions,
    progress: &dyn Progress,
) -> Result<GlmFit, GlmError> {
    let observations = validate(family, &data)?;
    let rows = data.response.len();
    let basis = Basis::new(columns, rows, &options.walks, progress)?;
    let centring = Centring::OnIntercept;
    let covariates = Covariates::new(&basis.columns(), rows, None, centring, progress)?;
    let scaling = covariates.scaling();
    let likelihood = Likelihood {
        family,
        data,
        covariates: Some(&covariates),
        progress,
    };

    let start = match &options.start {
        Some(start) if start.len() != columns.len() || !options.walks.is_empty() => {
            return Err(GlmError::WrongLength("starting values"));
        }
        Some(start) => {
            // An aliased column stays at its start, so it must start at 0.
            let aliased = covariates.aliased(progress)?;
            let kept = |(value, aliased): (&f64, bool)| if aliased { 0.0 } else { *value };
            scaling.to_internal(&start.iter().zip(aliased).map(kept).collect::<Vec<_>>())
        }
        None if family == Family::Gaussian => vec![0.0; covariates.width()],
        None => {
            let equations = likelihood.first_regression()?;
            equations.information.solve(&equations.score)
        }
    };
    let (maximum, smooths) = basis.smooth(&likelihood, scaling, start, observations, options)?;

    let mut linear_predictor = vec![0.0; rows];
    fill_blocks(&mut linear_predictor, progress, |range, eta| {
        likelihood.predict(&maximum.estimate, range, eta);
    })?;
    let deviance = likelihood.deviance(maximum.log_likelihood);
    let df_model: f64 = maximum.effective_df.iter().sum();
    let df_residual = observations as f64 - df_model;
    let dispersion = match family {
        Family::Gaussian if df_residual > 0.0 => deviance / df_residual,
        Family::Gaussian => f64::NAN,
        _ => 1.0,
    };
    let mut coefficients = basis.expand(&scaling.to_original(&maximum.estimate));
    for column in basis.aliased_columns(&maximum.aliased) {
        coefficients[column] = f64::NAN;
    }
    let variance = scaling.variance_to_original(&maximum.variance);
    Ok(GlmFit {
        coefficients,
        unscaled_variance: basis.expand_variance(variance),
        drift: basis.expand(&scaling.drift_to_original(&maximum.drift)),
        linear_predictor,
        deviance,
        null_deviance: likelihood.null_deviance(options.null_intercept)?,
        log_likelihood: likelihood.log_likelihood(deviance, observations)?,
        dispersion,
        observations,
        df_model,
        df_residual,
        iterations: maximum.iterations,
        converged: maximum.converged,
        smooths,
    })
}

/// Checks every row, and counts those with weight.
fn validate(family: Family, data: &Observations<'_>) -> Result<usize, GlmError> {
    let rows = data.response.len();
    let extras = [
        ("weights", data.weights),
        ("trials", data.trials),
        ("offsets", data.offset),
    ];
    for (name, values) in extras {
        if values.is_some_and(|values| values.len() != rows) {
            return Err(GlmError::WrongLength(name));
        }
    }
    if let Some(rows) = Rows::matching(data.response, |y| !family.allows(*y)) {
        return Err(GlmError::BadResponse(rows));
    }
    for weights in [data.weights, data.trials].into_iter().flatten() {
        if let Some(rows) = Rows::matching(weights, |w| !(0.0..f64::INFINITY).contains(w)) {
            return Err(GlmError::BadWeight(rows));
        }
    }
    check_offset(data.offset)?;
    let positive = |weights: &[f64]| weights.iter().filter(|weight| **weight > 0.0).count();
    match data.weights.map_or(rows, positive) {
        0 => Err(GlmError::NoRows),
        observations => Ok(observations),
    }
}

pub(super) fn check_offset(offset: Option<&[f64]>) -> Result<(), GlmError> {
    match Rows::matching(offset.unwrap_or_default(), |offset| !offset.is_finite()) {
        Some(rows) => Err(GlmError::BadOffset(rows)),
        None => Ok(()),
    }
}
