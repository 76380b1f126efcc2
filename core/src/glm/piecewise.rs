//! Proportional hazards with a baseline that is constant within bands of time.
//!
//! This is Poisson regression on split follow-up. For given β, band k's rate is dₖ/Σ wᵢtᵢₖe^ηᵢ, so
//! the rates are profiled out and the split rows are never stored.

use super::GlmError;
use super::exposure::{Exposure, Stays};
use super::fit::check_offset;
use crate::follow_up::FollowUp;
use crate::newton::{self, Evaluation, Symmetric, dot};
use crate::progress::{Cancelled, Progress};
use crate::rates::Breaks;
use crate::regression::{Centring, Covariates, exp_in_place};

/// One band of time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Band {
    /// The events in it.
    pub events: f64,
    /// The time at risk in it.
    pub time: f64,
    /// The log of its hazard at covariates 0: −∞ with no events, NaN with no time at risk.
    pub log_rate: f64,
    /// Its covariates' mean a, weighted by expected events. The log hazard at x has variance
    /// 1/events + (x − a)′V(x − a), where V is the variance of the coefficients.
    pub centre: Vec<f64>,
}

/// A fitted model with hazard λₖ exp(x′β + offset) in band k.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PiecewiseFit {
    /// The bands, in order. The last has no end.
    pub bands: Vec<Band>,
    /// Log hazard ratios; NaN for a column that is constant or a combination of earlier ones.
    pub coefficients: Vec<f64>,
    /// Their variance, with zero rows for aliased columns.
    pub variance: Symmetric,
    /// The direction in which coefficients run to infinity; 0 if finite.
    pub drift: Vec<f64>,
    /// Σ w(δ ln h(t) − H(t)), on the same scale as a parametric model's.
    pub log_likelihood: f64,
    /// The same with every coefficient 0.
    pub null_log_likelihood: f64,
    /// Each row's cumulative hazard over its follow-up.
    pub expected: Vec<f64>,
    /// The number of Newton steps.
    pub iterations: usize,
    /// Whether the likelihood stopped rising.
    pub converged: bool,
}

/// Fits constant hazards between `breaks`, with one slice for each covariate and no intercept.
pub fn piecewise(
    follow_up: &FollowUp<'_>,
    breaks: &Breaks,
    columns: &[&[f64]],
    offset: Option<&[f64]>,
    progress: &dyn Progress,
) -> Result<PiecewiseFit, GlmError> {
    let rows = follow_up.exit().len();
    if offset.is_some_and(|offset| offset.len() != rows) {
        return Err(GlmError::WrongLength("offsets"));
    }
    check_offset(offset)?;
    let covariates = Covariates::new(columns, rows, None, Centring::All, progress)?;
    let mut profile = Profile {
        follow_up,
        stays: Stays::new(follow_up, breaks, progress)?,
        covariates: &covariates,
        offset,
        events: vec![0.0; breaks.points().len() + 1],
        row_events: vec![0.0; rows],
        progress,
    };
    for row in (0..rows).filter(|row| follow_up.event()[*row]) {
        let band = profile.stays.last_band(row);
        profile.row_events[row] = profile.weight(row);
        profile.events[band] += profile.row_events[row];
    }
    let times = profile.exposures(&vec![1.0; rows])?;
    let total_events: f64 = profile.events.iter().sum();
    if total_events == 0.0 {
        return Err(GlmError::NoEvents);
    }
    let mut tallies = profile.events.iter().zip(&times);
    if let Some(band) = tallies.position(|(events, sums)| *events > 0.0 && sums.total <= 0.0) {
        return Err(GlmError::NoTimeAtRisk(band));
    }

    let options = newton::Options {
        polish: true,
        information_floor: 1e-12 * total_events,
        ..newton::Options::default()
    };
    let evaluate = |beta: &[f64]| profile.evaluate(beta);
    let maximum = newton::maximise(evaluate, &vec![0.0; columns.len()], &options, progress)?;
    let scaling = covariates.scaling();
    let mut coefficients = scaling.to_original(&maximum.estimate);
    let shift = dot(&coefficients, &scaling.centres);
    for (coefficient, aliased) in coefficients.iter_mut().zip(&maximum.aliased) {
        if *aliased {
            *coefficient = f64::NAN;
        }
    }
    let state = profile.at(&maximum.estimate)?;
    let band = |(k, sums): (usize, &Exposure)| Band {
        events: profile.events[k],
        time: times[k].total,
        log_rate: (profile.events[k] / sums.total).ln() - shift,
        centre: (sums.mean().iter().enumerate())
            .map(|(j, mean)| scaling.centres[j] + scaling.scales[j] * mean)
            .collect(),
    };
    Ok(PiecewiseFit {
        bands: state.exposures.iter().enumerate().map(band).collect(),
        coefficients,
        variance: scaling.variance_to_original(&maximum.variance),
        drift: scaling.drift_to_original(&maximum.drift),
        log_likelihood: maximum.log_likelihood,
        null_log_likelihood: maximum.initial_log_likelihood,
        expected: state.expected,
        iterations: maximum.iterations,
        converged: maximum.converged,
    })
}

struct State {
    /// Σ wδη.
    event_predictor: f64,
    exposures: Vec<Exposure>,
    expected: Vec<f64>,
}

struct Profile<'a> {
    follow_up: &'a FollowUp<'a>,
    stays: Stays,
    covariates: &'a Covariates,
    offset: Option<&'a [f64]>,
    /// The weighted events of each band.
    events: Vec<f64>,
    /// And of each row.
    row_events: Vec<f64>,
    progress: &'a dyn Progress,
}

impl Profile<'_> {
    fn weight(&self, row: usize) -> f64 {
        self.follow_up.weights().map_or(1.0, |weights| weights[row])
    }

    fn exposures(&self, risks: &[f64]) -> Result<Vec<Exposure>, Cancelled> {
        let risk = |row: usize| self.weight(row) * risks[row];
        self.stays.exposures(self.covariates, risk, self.progress)
    }

    fn at(&self, beta: &[f64]) -> Result<State, Cancelled> {
        let mut values = vec![0.0; self.covariates.rows()];
        self.covariates
            .linear_predictor(beta, &mut values, self.progress)?;
        for (eta, offset) in values.iter_mut().zip(self.offset.unwrap_or_default()) {
            *eta += offset;
        }
        let event_predictor = dot(&values, &self.row_events);
        exp_in_place(&mut values);
        let exposures = self.exposures(&values)?;
        let rate = |(events, sums): (&f64, &Exposure)| match *events > 0.0 {
            true => events / sums.total,
            false => 0.0,
        };
        let rates: Vec<_> = self.events.iter().zip(&exposures).map(rate).collect();
        self.stays.accumulate(&rates, &mut values, self.progress)?;
        Ok(State {
            event_predictor,
            exposures,
            expected: values,
        })
    }

    fn evaluate(&self, beta: &[f64]) -> Result<Evaluation, Cancelled> {
        let mut state = self.at(beta)?;
        for (row, expected) in state.expected.iter_mut().enumerate() {
            *expected *= self.weight(row);
        }
        let x = self.covariates;
        let mut evaluation = Evaluation {
            log_likelihood: state.event_predictor,
            score: x.weighted_sum(&self.row_events, self.progress)?,
            information: x.cross_product(&state.expected, self.progress)?,
        };
        let bands = self.events.iter().zip(&state.exposures);
        for (&events, sums) in bands.filter(|(events, _)| **events > 0.0) {
            self.progress.check()?;
            let mean = sums.mean();
            evaluation.log_likelihood += events * ((events / sums.total).ln() - 1.0);
            for (score, mean) in evaluation.score.iter_mut().zip(&mean) {
                *score -= events * mean;
            }
            evaluation.information.add_outer(&mean, -events);
        }
        Ok(evaluation)
    }
}
