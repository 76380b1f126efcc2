//! Choosing the variance of each random walk by restricted maximum likelihood.
//!
//! With precision λ for a walk of m effects, Laplace's approximation to the restricted
//! log-likelihood is ℓ(β̂) − β̂′Pβ̂/2 + Σ (m − 2)(ln λ)/2 − ln|I + P|/2.

use std::ops::Range;

use super::basis::{Basis, Walk};
use super::likelihood::Likelihood;
use super::{Family, GlmError, GlmOptions, Smooth};
use crate::newton::{self, Evaluation, Maximum, Symmetric, dot, largest};
use crate::progress::Cancelled;
use crate::regression::Scaling;

/// The step in ln λ of the first, coarse search.
const GRID: f64 = 2.0;

/// The step in ln λ of numerical derivatives.
const DELTA: f64 = 0.01;

impl Basis<'_> {
    /// Fits the model with the best precision for each walk, if it has any.
    pub fn smooth(
        &self,
        likelihood: &Likelihood<'_>,
        scaling: &Scaling,
        start: Vec<f64>,
        observations: usize,
        options: &GlmOptions,
    ) -> Result<(Maximum, Vec<Smooth>), GlmError> {
        if self.walks.is_empty() {
            return Ok((likelihood.maximise(&start, None, options)?, Vec::new()));
        }
        let information = likelihood.evaluate(&start)?.information;
        let bounds = self.walks.iter().map(|walk| {
            let own = walk.parameters.clone();
            let each = own.map(|j| information.get(j, j) * scaling.scales[j].powi(2));
            let typical = (each.sum::<f64>() / walk.patterns.len() as f64).max(1e-8);
            (1e-9 * typical).ln()..(1e7 * typical / walk.patterns[1].roughness).ln()
        });
        let search = Search {
            walks: &self.walks,
            bounds: bounds.collect(),
            likelihood,
            scaling,
            start,
            observations: observations as f64,
            options,
        };
        let logs = search.best()?;
        let maximum = search.fit(&logs)?;
        let smooths = (0..logs.len()).map(|walk| search.describe(walk, &logs, &maximum));
        let smooths = smooths.collect::<Result<_, _>>()?;
        Ok((maximum, smooths))
    }
}

/// The search over each walk's ln λ.
struct Search<'a> {
    walks: &'a [Walk],
    /// From no smoothing to a straight line.
    bounds: Vec<Range<f64>>,
    likelihood: &'a Likelihood<'a>,
    scaling: &'a Scaling,
    start: Vec<f64>,
    observations: f64,
    options: &'a GlmOptions,
}

impl Search<'_> {
    fn fit(&self, logs: &[f64]) -> Result<Maximum, GlmError> {
        let mut diagonal = vec![0.0; self.start.len()];
        for (walk, log) in self.walks.iter().zip(logs) {
            for (j, pattern) in walk.parameters.clone().zip(&walk.patterns) {
                diagonal[j] = log.exp() * pattern.roughness;
            }
        }
        let penalty = Symmetric::diagonal_of(&diagonal);
        let penalty = self.scaling.penalty_to_internal(&penalty);
        self.likelihood
            .maximise(&self.start, Some(penalty), self.options)
    }

    fn bounded(&self, logs: &[f64]) -> Vec<f64> {
        let within = |(log, bound): (&f64, &Range<f64>)| log.max(bound.start).min(bound.end);
        logs.iter().zip(&self.bounds).map(within).collect()
    }

    fn restricted_log_likelihood(&self, logs: &[f64]) -> Result<f64, Cancelled> {
        let logs = self.bounded(logs);
        let maximum = match self.fit(&logs) {
            Ok(maximum) => maximum,
            Err(GlmError::Cancelled(cancelled)) => return Err(cancelled),
            Err(_) => return Ok(f64::NEG_INFINITY),
        };
        let ranks: Vec<_> = (self.walks.iter())
            .map(|walk| walk.patterns.len() as f64 - 1.0)
            .collect();
        let mut misfit = self.likelihood.deviance(maximum.log_likelihood) + 2.0 * maximum.penalty;
        if self.likelihood.family == Family::Gaussian {
            // The residual variance is profiled out.
            let estimated = maximum.aliased.iter().filter(|aliased| !**aliased).count();
            let unpenalised = estimated as f64 - ranks.iter().sum::<f64>();
            misfit = (self.observations - unpenalised) * misfit.max(1e-300).ln();
        }
        Ok((dot(&ranks, &logs) - misfit - maximum.log_determinant) / 2.0)
    }

    /// The criterion is flat at its ends and may have several peaks, so a grid comes first.
    fn best(&self) -> Result<Vec<f64>, GlmError> {
        let middle = |bound: &Range<f64>| (bound.start + bound.end) / 2.0;
        let mut logs: Vec<_> = self.bounds.iter().map(middle).collect();
        let mut highest = f64::NEG_INFINITY;
        for (walk, bound) in self.bounds.iter().enumerate() {
            let mut trial = logs.clone();
            for point in 0..=((bound.end - bound.start) / GRID).min(100.0) as usize {
                trial[walk] = bound.end - GRID * point as f64;
                let value = self.restricted_log_likelihood(&trial)?;
                if value > highest {
                    highest = value;
                    logs.clone_from(&trial);
                }
            }
        }
        let options = newton::Options {
            // Less curvature than this is the noise of the numerical derivatives.
            information_floor: 1e-4,
            ..newton::Options::default()
        };
        let evaluate = |logs: &[f64]| self.differentiate(logs);
        let peak = newton::maximise(evaluate, &logs, &options, self.likelihood.progress)?;
        Ok(self.bounded(&peak.estimate))
    }

    fn differentiate(&self, logs: &[f64]) -> Result<Evaluation, Cancelled> {
        let moved = |along: &[usize], by: f64| {
            let mut point = logs.to_vec();
            along.iter().for_each(|walk| point[*walk] += by);
            self.restricted_log_likelihood(&point)
        };
        let centre = moved(&[], 0.0)?;
        let curvature = |up: f64, down: f64| (2.0 * centre - up - down) / (DELTA * DELTA);
        let mut score = Vec::new();
        let mut information = Symmetric::zeros(logs.len());
        for i in 0..logs.len() {
            let (up, down) = (moved(&[i], DELTA)?, moved(&[i], -DELTA)?);
            score.push((up - down) / (2.0 * DELTA));
            information.set(i, i, curvature(up, down));
            for j in 0..i {
                let both = curvature(moved(&[i, j], DELTA)?, moved(&[i, j], -DELTA)?);
                let separate = information.get(i, i) + information.get(j, j);
                information.set(i, j, (both - separate) / 2.0);
            }
        }
        Ok(Evaluation {
            log_likelihood: centre,
            score,
            information,
        })
    }

    fn dispersion(&self, maximum: &Maximum) -> f64 {
        let df_residual = self.observations - maximum.effective_df.iter().sum::<f64>();
        match self.likelihood.family {
            Family::Gaussian => self.likelihood.deviance(maximum.log_likelihood) / df_residual,
            _ => 1.0,
        }
    }

    fn describe(&self, index: usize, logs: &[f64], best: &Maximum) -> Result<Smooth, GlmError> {
        let walk = &self.walks[index];
        let count = walk.effects.len();
        let dispersion = self.dispersion(best);
        let mut smooth = Smooth {
            standard_deviation: (dispersion / logs[index].exp()).sqrt(),
            effective_df: best.effective_df[walk.parameters.clone()].iter().sum(),
            trend_aliased: best.aliased[walk.parameters.start],
            unsmoothed: vec![f64::NAN; count],
            unsmoothed_errors: vec![f64::NAN; count],
        };
        let mut logs = logs.to_vec();
        logs[index] = f64::NEG_INFINITY;
        let free = self.fit(&logs)?;
        if free.aliased != best.aliased {
            return Ok(smooth);
        }
        let effects_of = |internal: &[f64]| walk.effects_from(&self.scaling.to_original(internal));
        let (smoothed, effects) = (effects_of(&best.estimate), effects_of(&free.estimate));
        let variance = free.variance.transformed(effects_of);

        // One infinite effect drags the rest along, since they sum to zero. So the finite ones are
        // those that drift with the majority, and they are centred among themselves.
        let drift = effects_of(&free.drift);
        let mut sorted = drift.clone();
        sorted.sort_by(f64::total_cmp);
        let apart = |j: usize| drift[j] - sorted[count / 2];
        let is_finite = |j: usize| apart(j).abs() <= 0.1 * largest(&drift);
        let finite = (0..count).filter(|j| is_finite(*j)).count() as f64;
        let shares: Vec<_> = (0..count)
            .map(|j| f64::from(is_finite(j)) / finite)
            .collect();
        let shift = dot(&shares, &smoothed) - dot(&shares, &effects);
        for (j, effect) in effects.iter().enumerate() {
            self.likelihood.progress.check()?;
            if !is_finite(j) {
                smooth.unsmoothed[j] = f64::INFINITY.copysign(apart(j));
                continue;
            }
            let mut contrast = shares.clone();
            contrast[j] -= 1.0;
            smooth.unsmoothed[j] = effect + shift;
            smooth.unsmoothed_errors[j] = (dispersion * variance.quadratic_form(&contrast)).sqrt();
        }
        Ok(smooth)
    }
}
