//! Fitted values and residuals. Unless said otherwise they are by row, and not weighted.

use super::centring::TimeMeans;
use super::sums::RiskSums;
use super::{CoxError, CoxFit, Ties};
use crate::progress::{Cancelled, Progress};
use crate::regression::BLOCK;

/// One residual for each event, in order of stratum and time.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Schoenfeld {
    /// The row of each event.
    pub rows: Vec<usize>,
    /// Its time.
    pub times: Vec<f64>,
    /// For each covariate, the event's value less the mean of its risk set.
    pub columns: Vec<Vec<f64>>,
}

/// sign(M) √(−2 (M + O ln(E/O))), where M = O − E, for O events observed and E expected.
pub fn deviance_residual(observed: f64, expected: f64) -> f64 {
    let martingale = observed - expected;
    let log_ratio = if observed > 0.0 {
        observed * (expected / observed).ln()
    } else {
        0.0
    };
    let size = (-2.0 * (martingale + log_ratio)).max(0.0).sqrt();
    if martingale < 0.0 { -size } else { size }
}

impl CoxFit {
    /// (x − reference)β, plus the offset less its mean, plus any log frailty.
    pub fn linear_predictors(&self, progress: &dyn Progress) -> Result<Vec<f64>, Cancelled> {
        let shift = self.standardised_predictor(&self.reference);
        let predictor = self.sample.linear_predictor(&self.beta, progress)?;
        Ok(self
            .sample
            .by_row(predictor.into_iter().map(|value| value - shift)))
    }

    /// The events expected of each row: its risk score times the baseline hazard that it lived through.
    pub fn expected(&self, progress: &dyn Progress) -> Result<Vec<f64>, Cancelled> {
        let sums = self.residual_sums(progress)?;
        let hazard = sums.hazard(None);
        progress.check()?;
        let expected = sums.expected(&hazard).into_iter().enumerate();
        progress.check()?;
        Ok(self
            .sample
            .by_row(expected.map(|(position, value)| value / sums.data.weight(position))))
    }

    /// M = δ − expected.
    pub fn martingale_residuals(&self, progress: &dyn Progress) -> Result<Vec<f64>, Cancelled> {
        let mut residuals: Vec<f64> = self
            .expected(progress)?
            .iter()
            .map(|value| 0.0 - value)
            .collect();
        self.event_rows().for_each(|row| residuals[row] += 1.0);
        Ok(residuals)
    }

    /// For each covariate, ∫ (x − x̄) dM: each row's part of the score.
    ///
    /// # Errors
    /// Exact ties, or cancellation.
    pub fn score_residuals(&self, progress: &dyn Progress) -> Result<Vec<Vec<f64>>, CoxError> {
        self.map_scores(progress, |score| score)
    }

    /// For each coefficient, the score residuals times the inverse information. Times its case
    /// weight, it is about how much a row moves the coefficient.
    ///
    /// # Errors
    /// Exact ties, or cancellation.
    pub fn dfbeta_residuals(&self, progress: &dyn Progress) -> Result<Vec<Vec<f64>>, CoxError> {
        self.map_scores(progress, |score| self.model_variance().multiply(&score))
    }

    /// Each event's covariates less the risk-weighted mean of its risk set.
    ///
    /// # Errors
    /// Exact ties, or cancellation.
    pub fn schoenfeld_residuals(&self, progress: &dyn Progress) -> Result<Schoenfeld, CoxError> {
        self.refuse_exact_ties("Schoenfeld residuals")?;
        Ok(self.schoenfeld_of(&self.residual_sums(progress)?, progress)?)
    }

    pub(super) fn schoenfeld_of(
        &self,
        sums: &RiskSums<'_>,
        progress: &dyn Progress,
    ) -> Result<Schoenfeld, Cancelled> {
        let x = &self.sample.x;
        let mut residuals = Schoenfeld {
            columns: vec![Vec::new(); x.width()],
            ..Schoenfeld::default()
        };
        let mut means = TimeMeans::new(x.width());
        for (index, time) in self.sample.timeline.times.iter().enumerate() {
            means.move_to(sums, index);
            for position in time.events() {
                if residuals.rows.len().is_multiple_of(BLOCK) {
                    progress.check()?;
                }
                residuals
                    .rows
                    .push(self.sample.sets.rows()[position] as usize);
                residuals.times.push(time.time);
                for (j, column) in residuals.columns.iter_mut().enumerate() {
                    column.push((x.row(position)[j] - means.mean[j]) * x.scaling().scales[j]);
                }
            }
        }
        Ok(residuals)
    }

    /// Columns of a linear function of each row's score residual.
    fn map_scores(
        &self,
        progress: &dyn Progress,
        convert: impl Fn(Vec<f64>) -> Vec<f64>,
    ) -> Result<Vec<Vec<f64>>, CoxError> {
        self.refuse_exact_ties("score residuals")?;
        let sums = self.residual_sums(progress)?;
        let mut columns = vec![vec![0.0; sums.risk.len()]; self.beta.len()];
        let scales = &self.sample.x.scaling().scales;
        sums.for_each_score(progress, |position, score| {
            let score = score
                .iter()
                .zip(scales)
                .map(|(u, scale)| u * scale)
                .collect();
            let row = self.sample.sets.rows()[position] as usize;
            for (column, value) in columns.iter_mut().zip(convert(score)) {
                column[row] = value / sums.data.weight(position);
            }
        })?;
        Ok(columns)
    }

    pub(super) fn residual_sums(&self, progress: &dyn Progress) -> Result<RiskSums<'_>, Cancelled> {
        self.sample
            .sums(&self.beta, self.sample.residual_ties(), progress)
    }

    /// With no tied events the exact likelihood is the ordinary one, and nothing is refused.
    fn refuse_exact_ties(&self, what: &'static str) -> Result<(), CoxError> {
        let tied = self.event_count() > self.sample.timeline.times.len();
        if self.sample.ties == Ties::Exact && tied {
            Err(CoxError::NotWithExactTies(what))
        } else {
            Ok(())
        }
    }

    fn event_rows(&self) -> impl Iterator<Item = usize> {
        self.sample
            .events()
            .map(|position| self.sample.sets.rows()[position] as usize)
    }
}
