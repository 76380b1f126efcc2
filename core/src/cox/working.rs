//! The partial likelihood, one factor at a time.

use super::{CoxError, CoxFit, Ties, exact};
use crate::follow_up::check_length;
use crate::progress::Progress;

const MOST_MEMBERS: usize = 1000;

/// A row and its weighted risk score, w exp((x − reference)β + offset).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RiskScore {
    /// The row.
    pub row: usize,
    /// Its score.
    pub score: f64,
}

/// What one event time gives to the partial likelihood and to the baseline hazard, at the estimate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Factor {
    /// The stratum.
    pub stratum: usize,
    /// The time.
    pub time: f64,
    /// The first thousand rows at risk, those with an event first.
    pub members: Vec<RiskScore>,
    /// The number of rows at risk.
    pub at_risk: usize,
    /// How many of them have their event at this time.
    pub events: usize,
    /// The total weight of those events.
    pub event_weight: f64,
    /// The sum of the events' scores.
    pub event_total: f64,
    /// The sum of the scores of all at risk.
    pub total: f64,
    /// The logarithm of the factor.
    pub log_factor: f64,
    /// The step of the baseline hazard.
    pub hazard: f64,
    /// The baseline hazard summed up to this time.
    pub cumulative_hazard: f64,
}

impl CoxFit {
    /// The number of factors in the partial likelihood: one for each event time of each stratum.
    pub fn factor_count(&self) -> usize {
        self.sample.timeline.times.len()
    }

    /// The log partial likelihood at other coefficients, without any penalty.
    ///
    /// # Errors
    /// A wrong number of coefficients, or cancellation.
    pub fn log_likelihood_at(
        &self,
        coefficients: &[f64],
        progress: &dyn Progress,
    ) -> Result<f64, CoxError> {
        check_length("coefficients", coefficients.len(), self.beta.len())?;
        let beta = self.sample.x.scaling().to_internal(coefficients);
        let sums = self.sample.sums(&beta, self.sample.ties, progress)?;
        Ok(sums.evaluation(progress)?.log_likelihood)
    }

    /// Some factors, numbered by stratum and time, with scores relative to the covariates `reference`.
    ///
    /// Each takes time linear in the rows. Numbers past the last are left out.
    ///
    /// # Errors
    /// A `reference` of the wrong length, or cancellation.
    pub fn factors(
        &self,
        which: &[usize],
        reference: &[f64],
        progress: &dyn Progress,
    ) -> Result<Vec<Factor>, CoxError> {
        check_length("covariates", reference.len(), self.beta.len())?;
        let (sample, timeline) = (&self.sample, &self.sample.timeline);
        let unit = (sample.mean_offset - self.standardised_predictor(reference)).exp();
        let sums = self.residual_sums(progress)?;
        let hazard = sums.hazard(None).passing;
        let factor = |index: usize| {
            progress.check()?;
            let (time, tie) = (&timeline.times[index], sums.tie_sums(index));
            let log_score = |position| {
                let weight = sums.data.weight(position);
                weight * (sums.risk[position] / weight).ln()
            };
            let log_denominator = match sample.ties {
                Ties::Exact => exact::log_denominator(&sums, index, progress)?,
                _ => tie.weight * sums.total(index).ln() - tie.log,
            };
            let score = |position: usize| RiskScore {
                row: sample.sets.rows()[position] as usize,
                score: sums.risk[position] * unit,
            };
            Ok(Factor {
                stratum: timeline
                    .strata
                    .partition_point(|stratum| stratum.end <= index),
                time: time.time,
                members: timeline
                    .at_risk(index)
                    .take(MOST_MEMBERS)
                    .map(score)
                    .collect(),
                at_risk: timeline.at_risk(index).count(),
                events: time.events().len(),
                event_weight: tie.weight,
                event_total: sums.event_total(index) * unit,
                total: sums.total(index) * unit,
                log_factor: time.events().map(log_score).sum::<f64>() - log_denominator,
                hazard: hazard.value(index) / unit,
                cumulative_hazard: hazard.over(time.stratum_start()..index + 1) / unit,
            })
        };
        (which.iter().copied())
            .filter(|&index| index < timeline.times.len())
            .map(factor)
            .collect()
    }
}
