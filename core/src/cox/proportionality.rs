//! Grambsch and Therneau's test of proportional hazards.

use std::ops::Range;

use super::residuals::Schoenfeld;
use super::sums::{RiskSums, add_scaled};
use super::{CoxError, CoxFit};
use crate::curve::kaplan_meier;
use crate::follow_up::{FollowUp, check_length};
use crate::newton::{QuadraticTest, Symmetric, dot};
use crate::progress::{Cancelled, Progress};

/// The scale g(t) on which a coefficient might change with time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeTransform {
    /// 1 − S(t−) of the pooled Kaplan-Meier curve, which ignores strata and weights.
    #[default]
    KaplanMeier,
    /// The average rank among all exit times.
    Rank,
    /// Time itself.
    Identity,
    /// ln t.
    Log,
}

impl TimeTransform {
    /// g at each row's exit time.
    ///
    /// # Errors
    /// Follow-up that has no Kaplan-Meier curve.
    pub fn apply(self, follow_up: &FollowUp<'_>) -> Result<Vec<f64>, CoxError> {
        let exit = follow_up.exit();
        match self {
            Self::Identity => return Ok(exit.to_vec()),
            Self::Log => return Ok(exit.iter().map(|time| time.ln()).collect()),
            Self::KaplanMeier | Self::Rank => {}
        }
        let mut unweighted = FollowUp::signed(exit, follow_up.event())?;
        if let Some(entry) = follow_up.entry() {
            unweighted = unweighted.with_entry(entry)?;
        }
        let curve = kaplan_meier(&unweighted)?;
        let (mut survival, mut earlier) = (1.0, 0.0);
        let mut by_line = Vec::with_capacity(curve.time.len());
        for line in 0..curve.time.len() {
            let exits = curve.events[line] + curve.censored[line];
            by_line.push(if self == Self::Rank {
                earlier + (exits + 1.0) / 2.0
            } else {
                1.0 - survival
            });
            (survival, earlier) = (curve.survival[line], earlier + exits);
        }
        // Times that differ by rounding share the line of the earliest.
        let line_of = |time: f64| {
            curve
                .time
                .partition_point(|&line| line <= time)
                .saturating_sub(1)
        };
        Ok(exit.iter().map(|&time| by_line[line_of(time)]).collect())
    }
}

/// Score tests of θ = 0 in β(t) = β + θ g(t), and residuals that trace β(t).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proportionality {
    /// The test of each term.
    pub tests: Vec<QuadraticTest>,
    /// The test of all the terms together.
    pub global: QuadraticTest,
    /// The time of each event, in order of stratum and time.
    pub times: Vec<f64>,
    /// g at each event.
    pub transformed: Vec<f64>,
    /// For each term, the scaled Schoenfeld residual of each event plus the coefficient. A term of
    /// several columns counts as its own linear predictor, whose coefficient is 1. It is NaN in a
    /// stratum within which the term does not vary.
    pub residuals: Vec<Vec<f64>>,
    /// The variance of one event's residuals.
    pub variance: Symmetric,
}

impl CoxFit {
    /// Tests each of `terms`, a set of columns, for an effect that changes with time.
    ///
    /// `transformed` holds g at each row's exit; see [`TimeTransform::apply`].
    ///
    /// # Errors
    /// Exact ties, a column that the model does not have, a wrong length, an event at which g is
    /// not finite, or cancellation.
    pub fn proportionality(
        &self,
        terms: &[Vec<usize>],
        transformed: &[f64],
        progress: &dyn Progress,
    ) -> Result<Proportionality, CoxError> {
        self.refuse_exact_ties("the test of proportional hazards")?;
        check_length("transformed times", transformed.len(), self.sample.x.rows())?;
        if terms
            .iter()
            .flatten()
            .any(|&column| column >= self.beta.len())
        {
            return Err(CoxError::OutOfRange);
        }
        let sums = self.residual_sums(progress)?;
        let once = self.standardised_times(transformed)?;
        let twice: Vec<f64> = once.iter().map(|g| g * g).collect();
        let mut constant = sums.weighted_evaluation(None, progress)?.information;
        let mixed = sums.weighted_evaluation(Some(&once), progress)?;
        let mut changing = sums
            .weighted_evaluation(Some(&twice), progress)?
            .information;
        if let Some(penalised) = &self.penalised {
            let spread = self.time_spread(transformed).powi(2);
            constant.add_scaled(&penalised.standardised_penalty, 1.0);
            changing.add_scaled(&penalised.standardised_penalty, spread.recip());
        }

        let fitted: Vec<usize> = (0..self.beta.len()).filter(|&j| !self.aliased[j]).collect();
        let test = |columns: &[usize]| {
            // The parameters are the fitted β, whose score is 0, and then the θ of `columns`.
            let tested = columns.iter().filter(|&&j| !self.aliased[j]);
            let all: Vec<usize> = fitted.iter().chain(tested).copied().collect();
            let information = Symmetric::from_fn(all.len(), |i, j| {
                let thetas = usize::from(i >= fitted.len()) + usize::from(j >= fitted.len());
                [&constant, &mixed.information, &changing][thetas].get(all[i], all[j])
            });
            let mut score = vec![0.0; fitted.len()];
            score.extend(all[fitted.len()..].iter().map(|&j| mixed.score[j]));
            let mut test = information.inverse_quadratic_form(&score);
            test.rank = test.rank.saturating_sub(fitted.len());
            progress.check().map(|()| test)
        };
        let schoenfeld = self.schoenfeld_of(&sums, progress)?;
        let (residuals, variance) =
            self.scaled_by_term(terms, &schoenfeld, &constant, &sums, progress)?;
        Ok(Proportionality {
            tests: terms
                .iter()
                .map(|columns| test(columns))
                .collect::<Result<_, _>>()?,
            global: test(&terms.concat())?,
            transformed: schoenfeld
                .rows
                .iter()
                .map(|&row| transformed[row])
                .collect(),
            times: schoenfeld.times,
            residuals,
            variance,
        })
    }

    /// g at each event time, with mean 0 and spread 1 over the events.
    fn standardised_times(&self, transformed: &[f64]) -> Result<Vec<f64>, CoxError> {
        let times = &self.sample.timeline.times;
        let at = |position: usize| transformed[self.sample.sets.rows()[position] as usize];
        if let Some(time) = times
            .iter()
            .find(|time| !at(time.events().start).is_finite())
        {
            return Err(CoxError::NonFiniteTransform(time.time));
        }
        let (mean, spread) = (self.time_mean(transformed), self.time_spread(transformed));
        Ok(times
            .iter()
            .map(|time| (at(time.events().start) - mean) / spread)
            .collect())
    }

    fn time_mean(&self, transformed: &[f64]) -> f64 {
        self.event_rows().map(|row| transformed[row]).sum::<f64>() / self.event_count() as f64
    }

    fn time_spread(&self, transformed: &[f64]) -> f64 {
        let mean = self.time_mean(transformed);
        self.event_rows()
            .map(|row| (transformed[row] - mean).abs())
            .fold(f64::MIN_POSITIVE, f64::max)
    }

    /// Scales the residuals by the average information of an event, over the strata in which each
    /// term varies.
    fn scaled_by_term(
        &self,
        terms: &[Vec<usize>],
        schoenfeld: &Schoenfeld,
        information: &Symmetric,
        sums: &RiskSums<'_>,
        progress: &dyn Progress,
    ) -> Result<(Vec<Vec<f64>>, Symmetric), Cancelled> {
        let scales = &self.sample.x.scaling().scales;
        let loading = |columns: &[usize], j: usize| {
            if columns.len() == 1 {
                1.0
            } else {
                self.coefficients[j]
            }
        };
        let mut residuals = vec![vec![0.0; schoenfeld.rows.len()]; terms.len()];
        let mut directions = vec![vec![0.0; scales.len()]; terms.len()];
        for (term, columns) in terms.iter().enumerate() {
            for &j in columns {
                add_scaled(
                    &mut residuals[term],
                    loading(columns, j),
                    &schoenfeld.columns[j],
                );
                directions[term][j] = loading(columns, j) * scales[j];
            }
        }

        let strata = strata_with_events(sums, terms);
        let pulled: Vec<Vec<f64>> = directions
            .iter()
            .map(|direction| information.multiply(direction))
            .collect();
        let average = Symmetric::from_fn(terms.len(), |a, b| {
            let shared = strata
                .iter()
                .filter(|stratum| stratum.varies[a] && stratum.varies[b]);
            let events: usize = shared.map(|stratum| stratum.events.len()).sum();
            dot(&directions[a], &pulled[b]) / events.max(1) as f64
        });
        for stratum in &strata {
            let varying: Vec<usize> = (0..terms.len())
                .filter(|&term| stratum.varies[term])
                .collect();
            let inverse = average.select(&varying).generalised_inverse();
            for event in stratum.events.clone() {
                progress.check()?;
                let plain: Vec<f64> = varying.iter().map(|&term| residuals[term][event]).collect();
                residuals
                    .iter_mut()
                    .for_each(|column| column[event] = f64::NAN);
                for (&term, scaled) in varying.iter().zip(inverse.multiply(&plain)) {
                    let coefficient = if let [only] = terms[term][..] {
                        self.coefficients[only]
                    } else {
                        1.0
                    };
                    residuals[term][event] = scaled + coefficient;
                }
            }
        }
        Ok((residuals, average.generalised_inverse()))
    }
}

struct StratumEvents {
    /// Its events, numbered over all strata.
    events: Range<usize>,
    /// Whether each term takes more than one value in it.
    varies: Vec<bool>,
}

fn strata_with_events(sums: &RiskSums<'_>, terms: &[Vec<usize>]) -> Vec<StratumEvents> {
    let (timeline, x) = (sums.data.timeline, sums.data.x);
    let mut strata = Vec::new();
    let mut seen = 0;
    for stratum in timeline.strata.iter().filter(|stratum| !stratum.is_empty()) {
        let times = &timeline.times[stratum.clone()];
        let positions = times[0].leavers().start..times[times.len() - 1].leavers().end;
        let column_varies = |&j: &usize| {
            positions
                .clone()
                .any(|position| x.row(position)[j] != x.row(positions.start)[j])
        };
        let events = seen..seen + times.iter().map(|time| time.events().len()).sum::<usize>();
        seen = events.end;
        strata.push(StratumEvents {
            events,
            varies: terms
                .iter()
                .map(|columns| columns.iter().any(column_varies))
                .collect(),
        });
    }
    strata
}
