//! One pass over the rows, for the deviance and its derivatives.

use std::f64::consts::TAU;
use std::ops::Range;

use super::family::{self, Contribution, LARGEST_PREDICTOR};
use super::{Family, GlmError, GlmOptions, Observations};
use crate::distribution::ln_gamma;
use crate::newton::{self, Evaluation, Maximum, Symmetric};
use crate::progress::{Cancelled, Progress};
use crate::regression::{
    BLOCK, Covariates, CrossProduct, Rows, exp_in_place, fold_blocks, ln_in_place,
};

const ONES: [f64; BLOCK] = [1.0; BLOCK];

#[derive(Clone, Copy)]
pub(super) struct Likelihood<'a> {
    pub family: Family,
    pub data: Observations<'a>,
    /// `None` stands for an intercept alone.
    pub covariates: Option<&'a Covariates>,
    pub progress: &'a dyn Progress,
}

/// The contributions of a block's rows, before their weights.
struct Block {
    half_deviance: [f64; BLOCK],
    score: [f64; BLOCK],
    information: [f64; BLOCK],
}

impl Block {
    #[inline(always)]
    fn set(&mut self, row: usize, contribution: Contribution) {
        self.half_deviance[row] = contribution.half_deviance;
        self.score[row] = contribution.score;
        self.information[row] = contribution.information;
    }
}

struct Totals {
    half_deviance: f64,
    score: Vec<f64>,
    information: CrossProduct,
}

impl Likelihood<'_> {
    /// Added to half the deviance, so that a relative change has meaning when the fit is perfect.
    /// A sum of squares has units, and may be far smaller than any constant.
    fn floor(&self) -> f64 {
        match self.family {
            Family::Gaussian => 0.0,
            _ => 0.05,
        }
    }

    /// The deviance that goes with an evaluation's log-likelihood.
    pub fn deviance(&self, log_likelihood: f64) -> f64 {
        (-2.0 * (log_likelihood + self.floor())).max(0.0)
    }

    fn rows(&self, range: Range<usize>) -> Rows<'_> {
        match self.covariates {
            Some(covariates) => covariates.block(range),
            None => Rows::new(&ONES[..range.len()], 1),
        }
    }

    pub fn maximise(
        &self,
        start: &[f64],
        penalty: Option<Symmetric>,
        options: &GlmOptions,
    ) -> Result<Maximum, GlmError> {
        let mut search = newton::Options {
            max_iterations: options.max_iterations,
            tolerance: options.tolerance,
            polish: true,
            penalty,
            ..newton::Options::default()
        };
        let quadratic = self.family == Family::Gaussian;
        if quadratic {
            // One step solves the normal equations, and a second repairs its rounding error.
            search.max_iterations = 2;
        }
        let evaluate = |beta: &[f64]| self.evaluate(beta);
        let mut maximum = newton::maximise(evaluate, start, &search, self.progress)?;
        if quadratic {
            maximum.converged = true;
            maximum.drift.fill(0.0);
        }
        Ok(maximum)
    }

    /// Writes the linear predictor of a block's rows.
    pub fn predict(&self, beta: &[f64], range: Range<usize>, eta: &mut [f64]) {
        self.rows(range.clone()).linear_predictor(beta, eta);
        if let Some(offset) = self.data.offset {
            for (eta, offset) in eta.iter_mut().zip(&offset[range]) {
                *eta += offset;
            }
        }
    }

    pub fn evaluate(&self, beta: &[f64]) -> Result<Evaluation, Cancelled> {
        self.accumulate(|range, block| {
            let y = &self.data.response[range.clone()];
            let eta = &mut [0.0; BLOCK][..y.len()];
            self.predict(beta, range, eta);
            if self.family != Family::Poisson {
                for row in 0..y.len() {
                    block.set(row, self.family.contribution(y[row], eta[row]));
                }
                return;
            }
            let mean = &mut [0.0; BLOCK][..y.len()];
            mean.copy_from_slice(eta);
            exp_in_place(mean);
            let ln_y = &mut [0.0; BLOCK][..y.len()];
            for (ln_y, y) in ln_y.iter_mut().zip(y) {
                *ln_y = y.max(f64::MIN_POSITIVE);
            }
            ln_in_place(ln_y);
            for row in 0..y.len() {
                block.set(row, family::poisson(y[row], ln_y[row], eta[row], mean[row]));
            }
        })
    }

    /// The normal equations of a weighted regression on a first guess at each row's mean.
    pub fn first_regression(&self) -> Result<Evaluation, Cancelled> {
        self.accumulate(|range, block| {
            for (place, row) in range.enumerate() {
                let y = self.data.response[row];
                let eta = self
                    .family
                    .link(self.family.first_guess(y, self.data.weight(row)));
                let mut guess = self.family.contribution(y, eta);
                guess.score += guess.information * (eta - self.data.offset_of(row));
                block.set(place, guess);
            }
        })
    }

    fn accumulate(
        &self,
        fill: impl Fn(Range<usize>, &mut Block) + Sync,
    ) -> Result<Evaluation, Cancelled> {
        let width = self.covariates.map_or(1, Covariates::width);
        let empty = || Totals {
            half_deviance: 0.0,
            score: vec![0.0; width],
            information: CrossProduct::new(width),
        };
        let add = |totals: &mut Totals, range: Range<usize>| {
            let mut block = Block {
                half_deviance: [0.0; BLOCK],
                score: [0.0; BLOCK],
                information: [0.0; BLOCK],
            };
            fill(range.clone(), &mut block);
            if let Some(weights) = self.data.weights {
                let weights = &weights[range.clone()];
                weigh(&mut block.half_deviance, weights);
                weigh(&mut block.score, weights);
                weigh(&mut block.information, weights);
            }
            let count = range.len();
            let rows = self.rows(range);
            totals.half_deviance += newton::dot(&block.half_deviance, &ONES);
            rows.add_weighted_sum(&block.score[..count], &mut totals.score);
            totals
                .information
                .add(rows, &block.information[..count], self.progress)
        };
        let merge = |totals: &mut Totals, later: Totals| {
            totals.half_deviance += later.half_deviance;
            for (sum, part) in totals.score.iter_mut().zip(later.score) {
                *sum += part;
            }
            totals.information.merge(later.information);
        };
        let totals = fold_blocks(self.data.response.len(), self.progress, empty, add, merge)?;
        Ok(Evaluation {
            log_likelihood: -totals.half_deviance - self.floor(),
            score: totals.score,
            information: totals.information.finish(),
        })
    }

    /// Sums a term over the rows that have weight.
    pub fn sum(&self, term: impl Fn(usize) -> f64 + Sync) -> Result<f64, Cancelled> {
        let add = |total: &mut f64, range: Range<usize>| {
            let counted = range.filter(|row| self.data.weight(*row) > 0.0);
            *total += counted.map(&term).sum::<f64>();
            Ok(())
        };
        let rows = self.data.response.len();
        fold_blocks(rows, self.progress, || 0.0, add, |sum, part| *sum += part)
    }

    /// The intercept of the null model: exact, but for a binomial model with an offset.
    fn null_intercept(&self) -> Result<f64, Cancelled> {
        let data = &self.data;
        let total = self.sum(|row| data.weight(row) * data.response[row])?;
        let (weight, shift) = match (self.family, data.offset) {
            (Family::Poisson, Some(offset)) => {
                (self.sum(|row| data.weight(row) * offset[row].exp())?, 0.0)
            }
            _ => (
                self.sum(|row| data.weight(row))?,
                self.sum(|row| data.weight(row) * data.offset_of(row))?,
            ),
        };
        let intercept = self.family.link(total / weight) - shift / weight;
        Ok(match self.family {
            Family::Gaussian => intercept,
            _ => intercept.clamp(-LARGEST_PREDICTOR, LARGEST_PREDICTOR),
        })
    }

    pub fn null_deviance(&self, intercept: bool) -> Result<f64, GlmError> {
        let null = Self {
            covariates: None,
            ..*self
        };
        let start = [if intercept {
            self.null_intercept()?
        } else {
            0.0
        }];
        if intercept && self.family.is_binomial() && self.data.offset.is_some() {
            let maximum = null.maximise(&start, None, &GlmOptions::default())?;
            return Ok(self.deviance(maximum.log_likelihood));
        }
        Ok(self.deviance(null.evaluate(&start)?.log_likelihood))
    }

    /// The log-likelihood in full, with the constants that the deviance leaves out.
    pub fn log_likelihood(&self, deviance: f64, observations: usize) -> Result<f64, Cancelled> {
        let data = &self.data;
        if self.family == Family::Gaussian {
            let n = observations as f64;
            let ln_weights = self.sum(|row| data.weight(row).ln())?;
            return Ok((ln_weights - n * (1.0 + (TAU * deviance / n).ln())) / 2.0);
        }
        let saturated = self.sum(|row| {
            let (y, weight) = (data.response[row], data.weight(row));
            match self.family {
                Family::Poisson => weight * saturated_poisson(y),
                _ => {
                    let trials = data.trials.map_or(weight, |trials| trials[row]);
                    weight / trials * saturated_binomial(y, trials)
                }
            }
        })?;
        Ok(saturated - deviance / 2.0)
    }
}

/// A row without weight adds nothing, even if its fitted mean has overflowed.
fn weigh(values: &mut [f64], weights: &[f64]) {
    for (value, weight) in values.iter_mut().zip(weights) {
        *value = if *weight > 0.0 { *value * weight } else { 0.0 };
    }
}

fn saturated_poisson(y: f64) -> f64 {
    // Zero for 0 and 1 alike, which spares a branch that no processor could predict.
    if y * (y - 1.0) == 0.0 {
        -y
    } else if (y - y.round()).abs() > 1e-7 * y.max(1.0) {
        f64::NEG_INFINITY
    } else {
        y * y.ln() - y - ln_gamma(y + 1.0)
    }
}

fn saturated_binomial(y: f64, trials: f64) -> f64 {
    if y * (y - 1.0) == 0.0 {
        return 0.0;
    }
    let (whole, successes) = (trials.round(), (y * trials).round());
    let ln_choices =
        ln_gamma(whole + 1.0) - ln_gamma(successes + 1.0) - ln_gamma(whole - successes + 1.0);
    ln_choices - trials * family::entropy(y)
}
