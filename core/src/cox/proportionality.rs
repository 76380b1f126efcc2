//! Grambsch and Therneau's test of proportional hazards.

use std::collections::BTreeMap;
use std::ops::Range;

use super::residuals::Schoenfeld;
use super::sums::{RiskSums, add_scaled};
use super::{CoxError, CoxFit};
use crate::follow_up::check_length;
use crate::newton::{QuadraticTest, Symmetric, dot};
use crate::progress::{Cancelled, Progress};

/// The share of the information on θ below which what β leaves of it is only rounding.
const NOTHING_LEFT: f64 = 1e-10;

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
    /// `transformed` holds g at each row's exit; see [`super::TimeTransform::apply`]. A fit with
    /// exact ties is tested in Breslow's risk sets.
    ///
    /// # Errors
    /// A column that the model does not have, a wrong length, an event at which g is
    /// not finite, or cancellation.
    pub fn proportionality(
        &self,
        terms: &[Vec<usize>],
        transformed: &[f64],
        progress: &dyn Progress,
    ) -> Result<Proportionality, CoxError> {
        check_length("transformed times", transformed.len(), self.sample.x.rows())?;
        if terms
            .iter()
            .flatten()
            .any(|&column| column >= self.beta.len())
        {
            return Err(CoxError::OutOfRange);
        }
        let sums = self.residual_sums(progress)?;
        let (once, spread) = self.standardised_times(transformed, progress)?;
        let twice: Vec<f64> = once.iter().map(|g| g * g).collect();
        let mut constant = sums.weighted_evaluation(None, progress)?.information;
        let mixed = sums.weighted_evaluation(Some(&once), progress)?;
        let mut changing = sums
            .weighted_evaluation(Some(&twice), progress)?
            .information;
        if let Some(penalised) = &self.penalised {
            constant.add_scaled(&penalised.standardised_penalty, 1.0);
            changing.add_scaled(&penalised.standardised_penalty, spread.powi(-2));
        }

        let fitted: Vec<usize> = (0..self.beta.len()).filter(|&j| !self.aliased[j]).collect();
        let mut inverse = Symmetric::zeros(self.beta.len());
        let own_inverse = constant.select(&fitted).generalised_inverse();
        for (a, &i) in fitted.iter().enumerate() {
            for (b, &j) in fitted[..=a].iter().enumerate() {
                inverse.set(i, j, own_inverse.get(a, b));
            }
        }
        progress.check()?;
        // The information on θ that is left once β, whose score is 0, has been estimated.
        let mut left = changing.clone();
        left.add_scaled(&mixed.information.sandwich(&inverse), -1.0);
        let test = |columns: &[usize]| {
            let informed =
                |&j: &usize| !self.aliased[j] && left.get(j, j) > NOTHING_LEFT * changing.get(j, j);
            let tested: Vec<usize> = columns.iter().copied().filter(informed).collect();
            let score: Vec<f64> = tested.iter().map(|&j| mixed.score[j]).collect();
            progress
                .check()
                .map(|()| left.select(&tested).inverse_quadratic_form(&score))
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

    /// g at each event time, with mean 0 over the events and within ±1, and what it was divided by.
    fn standardised_times(
        &self,
        transformed: &[f64],
        progress: &dyn Progress,
    ) -> Result<(Vec<f64>, f64), CoxError> {
        let times = &self.sample.timeline.times;
        let (mut values, mut total) = (Vec::with_capacity(times.len()), 0.0);
        for time in times {
            progress.check()?;
            let value = transformed[self.sample.sets.rows()[time.events().start] as usize];
            if !value.is_finite() {
                return Err(CoxError::NonFiniteTransform(time.time));
            }
            total += value * time.events().len() as f64;
            values.push(value);
        }
        let mean = total / self.event_count() as f64;
        let spread = values
            .iter()
            .map(|value| (value - mean).abs())
            .fold(f64::MIN_POSITIVE, f64::max);
        values
            .iter_mut()
            .for_each(|value| *value = (*value - mean) / spread);
        Ok((values, spread))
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
                progress.check()?;
                add_scaled(
                    &mut residuals[term],
                    loading(columns, j),
                    &schoenfeld.columns[j],
                );
                directions[term][j] = loading(columns, j) * scales[j];
            }
        }

        let patterns = events_by_pattern(sums, terms, progress)?;
        let pulled: Vec<Vec<f64>> = directions
            .iter()
            .map(|direction| information.multiply(direction))
            .collect();
        let mut events = Symmetric::zeros(terms.len());
        for (varies, runs) in &patterns {
            progress.check()?;
            let marks: Vec<f64> = varies.iter().map(|&varies| f64::from(varies)).collect();
            events.add_outer(&marks, runs.iter().map(Range::len).sum::<usize>() as f64);
        }
        let average = Symmetric::from_fn(terms.len(), |a, b| {
            dot(&directions[a], &pulled[b]) / events.get(a, b).max(1.0)
        });
        for (varies, runs) in patterns {
            let varying: Vec<usize> = (0..terms.len()).filter(|&term| varies[term]).collect();
            let inverse = average.select(&varying).generalised_inverse();
            for event in runs.into_iter().flatten() {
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

/// For each pattern of which terms vary within a stratum, the events of the strata that have it.
type Patterns = BTreeMap<Vec<bool>, Vec<Range<usize>>>;

fn events_by_pattern(
    sums: &RiskSums<'_>,
    terms: &[Vec<usize>],
    progress: &dyn Progress,
) -> Result<Patterns, Cancelled> {
    let (timeline, x) = (sums.data.timeline, sums.data.x);
    let mut patterns = Patterns::new();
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
        let varies = terms
            .iter()
            .map(|columns| progress.check().map(|()| columns.iter().any(column_varies)));
        let pattern = varies.collect::<Result<_, _>>()?;
        patterns.entry(pattern).or_default().push(events);
    }
    Ok(patterns)
}
