//! One pass over the rows: the log-likelihood, score and information at given parameters.

use std::array;
use std::ops::Range;

use super::jet::{LOCATION, SKEW, SPREAD};
use super::law::Law;
use super::model::{Layout, Model};
use super::response::Kind;
use crate::newton::{Evaluation, Symmetric, dot};
use crate::progress::{Cancelled, Progress};
use crate::regression::{BLOCK, Covariates, CrossProduct, exp_in_place, fold_blocks, vectorised};

/// The likelihood of a model's response, on the family's scale, given some covariates.
#[derive(Clone, Copy)]
pub(super) struct Likelihood<'a> {
    pub model: &'a Model<'a>,
    pub covariates: &'a Covariates,
    /// Only one block of rows in this many is used.
    pub stride: usize,
}

/// The sums that belong to a spread or to the skew.
#[derive(Clone)]
struct Border {
    score: f64,
    /// The information against each coefficient.
    coefficients: Vec<f64>,
    own: f64,
    against_skew: f64,
}

struct Totals {
    log_likelihood: f64,
    score: Vec<f64>,
    information: CrossProduct,
    /// One for each stratum, and a last one for the skew.
    borders: Vec<Border>,
}

/// For each row of a block, the weighted factor by which its covariates enter each sum.
struct Factors {
    score: [f64; BLOCK],
    information: [f64; BLOCK],
    spread: [f64; BLOCK],
    skew: [f64; BLOCK],
}

impl Likelihood<'_> {
    pub fn layout(&self) -> Layout {
        Layout {
            coefficients: self.covariates.width(),
            ..self.model.layout
        }
    }

    pub fn evaluate(
        &self,
        parameters: &[f64],
        progress: &dyn Progress,
    ) -> Result<Evaluation, Cancelled> {
        let layout = self.layout();
        let laws = layout.laws(parameters);
        let add = |totals: &mut Totals, rows: Range<usize>| {
            if (rows.start / BLOCK).is_multiple_of(self.stride) {
                self.add_block(totals, rows, parameters, &laws, progress)?;
            }
            Ok(())
        };
        let rows = self.covariates.rows();
        let totals = fold_blocks(rows, progress, || Totals::new(layout), add, Totals::merge)?;
        Ok(totals.finish(layout))
    }

    fn add_block(
        &self,
        totals: &mut Totals,
        rows: Range<usize>,
        parameters: &[f64],
        laws: &[Law],
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        let (count, block) = (rows.len(), self.covariates.block(rows.clone()));
        let eta = &mut [0.0; BLOCK][..count];
        block.linear_predictor(parameters, eta);
        if let Some(offset) = self.model.offset {
            for (eta, offset) in eta.iter_mut().zip(&offset[rows.clone()]) {
                *eta += offset;
            }
        }
        let zeros = [0.0; BLOCK];
        let mut factors = Factors {
            score: zeros,
            information: zeros,
            spread: zeros,
            skew: zeros,
        };
        match laws {
            [law]
                if self.model.response.is_plain
                    && let Some(ln_scale) = law.extreme_ln_scale() =>
            {
                self.add_extreme_rows(totals, &mut factors, rows.clone(), eta, ln_scale);
            }
            _ => self.add_rows(totals, &mut factors, rows.clone(), eta, laws),
        }
        block.add_weighted_sum(&factors.score[..count], &mut totals.score);
        totals
            .information
            .add(block, &factors.information[..count], progress)?;
        let layout = self.layout();
        if layout.spreads() == 1 {
            block.add_weighted_sum(
                &factors.spread[..count],
                &mut totals.borders[0].coefficients,
            );
        } else if layout.spreads() > 1 {
            for ((row, values), factor) in rows.zip(block.iter()).zip(factors.spread) {
                let sums = &mut totals.borders[self.model.stratum(row)].coefficients;
                for (sum, value) in sums.iter_mut().zip(values) {
                    *sum += factor * value;
                }
            }
        }
        if layout.skew_index().is_some() {
            let sums = &mut totals.borders[layout.strata].coefficients;
            block.add_weighted_sum(&factors.skew[..count], sums);
        }
        Ok(())
    }

    fn add_rows(
        &self,
        totals: &mut Totals,
        factors: &mut Factors,
        rows: Range<usize>,
        eta: &[f64],
        laws: &[Law],
    ) {
        let response = &self.model.response;
        for (i, (row, &eta)) in rows.zip(eta).enumerate() {
            let (stratum, weight) = (self.model.stratum(row), self.model.weight(row));
            let jet = laws[stratum].contribution(response.outcome(row), response.entry(row), eta);
            totals.log_likelihood += weight * jet.value;
            factors.score[i] = weight * jet.first[LOCATION];
            factors.information[i] = -weight * jet.second[LOCATION][LOCATION];
            factors.spread[i] = -weight * jet.second[LOCATION][SPREAD];
            factors.skew[i] = -weight * jet.second[LOCATION][SKEW];
            let spread = &mut totals.borders[stratum];
            spread.score += weight * jet.first[SPREAD];
            spread.own -= weight * jet.second[SPREAD][SPREAD];
            spread.against_skew -= weight * jet.second[SPREAD][SKEW];
            let skew = &mut totals.borders[laws.len()];
            skew.score += weight * jet.first[SKEW];
            skew.own -= weight * jet.second[SKEW][SKEW];
        }
    }

    /// The commonest case, a right-censored Weibull, without branches so that it vectorises.
    ///
    /// With δ marking an event, a row adds δ(z − ln σ) − eᶻ.
    fn add_extreme_rows(
        &self,
        totals: &mut Totals,
        factors: &mut Factors,
        rows: Range<usize>,
        eta: &[f64],
        ln_scale: f64,
    ) {
        let count = rows.len().min(BLOCK);
        let (response, rate) = (&self.model.response, (-ln_scale).exp());
        let (y, kinds) = (
            &response.y[rows.clone()][..count],
            &response.kinds[rows.clone()][..count],
        );
        let weights = self
            .model
            .weights
            .map_or(&[1.0; BLOCK][..], |weights| &weights[rows]);
        let (eta, weights) = (&eta[..count], &weights[..count]);
        let mut z = [0.0; BLOCK];
        for i in 0..count {
            z[i] = (y[i] - eta[i]) * rate;
        }
        let mut hazard = z;
        exp_in_place(&mut hazard[..count]);
        let [mut value, mut score, mut own]: [[f64; BLOCK]; 3] = array::repeat([0.0; BLOCK]);
        vectorised(
            #[inline(always)]
            || {
                for i in 0..count {
                    let event = f64::from(u8::from(kinds[i] == Kind::At));
                    let excess = hazard[i] - event;
                    let mixed = z[i] * hazard[i] + excess;
                    value[i] = event * (z[i] - ln_scale) - hazard[i];
                    score[i] = excess * z[i] - event;
                    own[i] = mixed * z[i];
                    factors.score[i] = weights[i] * excess * rate;
                    factors.information[i] = weights[i] * hazard[i] * rate * rate;
                    factors.spread[i] = weights[i] * mixed * rate;
                }
                totals.log_likelihood += dot(weights, &value);
                totals.borders[0].score += dot(weights, &score);
                totals.borders[0].own += dot(weights, &own);
            },
        );
    }
}

impl Totals {
    fn new(layout: Layout) -> Self {
        let zeros = vec![0.0; layout.coefficients];
        let border = Border {
            score: 0.0,
            coefficients: zeros.clone(),
            own: 0.0,
            against_skew: 0.0,
        };
        Self {
            log_likelihood: 0.0,
            score: zeros,
            information: CrossProduct::new(layout.coefficients),
            borders: vec![border; layout.strata + 1],
        }
    }

    fn merge(&mut self, other: Self) {
        let add = |sums: &mut [f64], parts: &[f64]| {
            for (sum, part) in sums.iter_mut().zip(parts) {
                *sum += part;
            }
        };
        self.log_likelihood += other.log_likelihood;
        add(&mut self.score, &other.score);
        self.information.merge(other.information);
        for (border, part) in self.borders.iter_mut().zip(other.borders) {
            border.score += part.score;
            add(&mut border.coefficients, &part.coefficients);
            border.own += part.own;
            border.against_skew += part.against_skew;
        }
    }

    fn finish(self, layout: Layout) -> Evaluation {
        let (width, core) = (layout.coefficients, self.information.finish());
        let skew = layout.skew_index().and(self.borders.last());
        let borders: Vec<&Border> = self.borders[..layout.spreads()]
            .iter()
            .chain(skew)
            .collect();
        let entry = |i: usize, j: usize| match i.checked_sub(width) {
            None => core.get(i, j),
            Some(border) if j < width => borders[border].coefficients[j],
            Some(border) if j == i => borders[border].own,
            Some(_) if Some(i) == layout.skew_index() => borders[j - width].against_skew,
            Some(_) => 0.0,
        };
        let mut score = self.score;
        score.extend(borders.iter().map(|border| border.score));
        Evaluation {
            log_likelihood: self.log_likelihood,
            score,
            information: Symmetric::from_fn(layout.size(), entry),
        }
    }
}
