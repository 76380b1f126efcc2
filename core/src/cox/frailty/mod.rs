//! A shared gamma frailty, fitted as a penalised likelihood (Therneau, Grambsch and Pankratz, 2003).
//!
//! Group g multiplies its hazard by exp(ωg), a gamma variable with mean 1 and variance θ = 1/ν. The
//! ωg pay ν Σ (exp ωg − ωg − 1). They are solved for at each β, so that Newton's method sees only
//! β, and the cost is linear in the number of groups.

mod blocks;

use blocks::Blocks;

use super::CoxError;
use super::sample::Sample;
use super::sums::{RiskSums, Sorted};
use crate::distribution::{digamma, ln_gamma};
use crate::follow_up::Groups;
use crate::newton::{self, Evaluation, Maximum, Symmetric};
use crate::progress::{Cancelled, Progress, Unwatched};
use crate::regression::{Centring, Covariates};

/// The range in which θ is sought. A maximum below it is taken to be at 0.
const SOUGHT: [f64; 2] = [1e-4, 50.0];
const BISECTIONS: usize = 24;
/// What stands in for θ = 0, where the model is the one without a frailty.
const LEAST_VARIANCE: f64 = 1e-10;
const MOST_PASSES: usize = 2000;
/// The ωg have settled when a pass moves none of them by more than this.
const SETTLED: f64 = 1e-10;

/// A gamma frailty shared by the rows of each group.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frailty<'a> {
    /// The group of each row.
    pub groups: Groups<'a>,
    /// θ, or `None` to estimate it by maximum marginal likelihood.
    pub variance: Option<f64>,
    /// Whether standard errors ignore the information between different groups. Without this,
    /// the cost grows with the square of the number of groups.
    pub sparse: bool,
}

impl<'a> Frailty<'a> {
    /// A frailty whose variance is estimated, and which is sparse beyond five groups.
    pub fn new(groups: Groups<'a>) -> Self {
        Self {
            groups,
            variance: None,
            sparse: groups.count() > 5,
        }
    }
}

/// The estimated random effects.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FrailtyFit {
    /// θ.
    pub variance: f64,
    /// The log frailty of each group.
    pub effects: Vec<f64>,
    /// The variance of each.
    pub effect_variances: Vec<f64>,
    /// Their effective degrees of freedom.
    pub degrees_of_freedom: f64,
    /// The Wald statistic for all of them being 0.
    pub wald_statistic: f64,
    /// The log-likelihood with the frailties integrated out. At θ = 0 it is the partial likelihood's.
    pub marginal_log_likelihood: f64,
}

pub(super) struct Outcome {
    pub fit: FrailtyFit,
    pub penalty: f64,
    /// What the frailties' penalty amounts to for β, once they are solved for.
    pub induced_penalty: Symmetric,
    /// By position, the sample's offset plus the log frailty.
    pub offset: Vec<f64>,
}

/// The penalised likelihood of β, at the best frailties for it.
pub(super) struct Profile<'a> {
    sample: &'a Sample,
    frailty: Frailty<'a>,
    /// By position.
    groups: Vec<u32>,
    /// The weighted events of each group.
    events: Vec<f64>,
    precision: f64,
    effects: Vec<f64>,
    no_columns: Covariates,
}

impl<'a> Profile<'a> {
    pub fn new(sample: &'a Sample, frailty: Frailty<'a>) -> Result<Self, CoxError> {
        if frailty
            .variance
            .is_some_and(|variance| !(variance.is_finite() && variance >= 0.0))
        {
            return Err(CoxError::InvalidPenalty);
        }
        let groups = sample.sets.gather(frailty.groups.codes());
        let mut events = vec![0.0; frailty.groups.count()];
        let data = sample.sorted(sample.ties);
        sample
            .events()
            .for_each(|position| events[groups[position] as usize] += data.weight(position));
        Ok(Self {
            no_columns: Covariates::new(&[], groups.len(), None, Centring::None, &Unwatched)?,
            effects: vec![0.0; events.len()],
            precision: 1.0,
            sample,
            frailty,
            groups,
            events,
        })
    }

    /// Maximises over β, and over θ unless it is fixed.
    pub fn maximise(
        &mut self,
        start: &[f64],
        search: &newton::Options,
        progress: &dyn Progress,
    ) -> Result<Maximum, CoxError> {
        let mut from = start.to_vec();
        if let Some(variance) = self.frailty.variance {
            return self.maximise_at(variance, start, search, progress);
        }
        let [mut low, mut high] = SOUGHT;
        for _ in 0..BISECTIONS {
            let middle = (low * high).sqrt();
            from = self.maximise_at(middle, &from, search, progress)?.estimate;
            if self.precision_slope() > 0.0 {
                high = middle
            } else {
                low = middle
            }
        }
        let variance = if low == SOUGHT[0] {
            0.0
        } else {
            (low * high).sqrt()
        };
        self.maximise_at(variance, &from, search, progress)
    }

    /// The derivative of the marginal log-likelihood in ν. As β and ω are at their maximum, only
    /// ν's own appearances count.
    fn precision_slope(&self) -> f64 {
        let nu = self.precision;
        let correction = |&d: &f64| digamma(nu + d) - digamma(nu) - (d / nu).ln_1p();
        self.events.iter().map(correction).sum::<f64>() - self.penalty() / nu
    }

    fn maximise_at(
        &mut self,
        variance: f64,
        start: &[f64],
        search: &newton::Options,
        progress: &dyn Progress,
    ) -> Result<Maximum, CoxError> {
        self.precision = variance.max(LEAST_VARIANCE).recip();
        Ok(newton::maximise(
            |beta| self.evaluate(beta, progress),
            start,
            search,
            progress,
        )?)
    }

    fn evaluate(&mut self, beta: &[f64], progress: &dyn Progress) -> Result<Evaluation, Cancelled> {
        let (mut evaluation, blocks) = self.solve(beta, progress)?;
        evaluation.log_likelihood -= self.penalty();
        evaluation
            .information
            .add_scaled(&blocks.absorbed_information(), -1.0);
        Ok(evaluation)
    }

    fn solve(
        &mut self,
        beta: &[f64],
        progress: &dyn Progress,
    ) -> Result<(Evaluation, Blocks), Cancelled> {
        self.settle(&self.sample.linear_predictor(beta, progress)?, progress)?;
        let mut sums = RiskSums::new(self.sample.sorted(self.sample.ties));
        sums.update(beta, Some(&self.offset()), progress)?;
        let curvatures = self
            .effects
            .iter()
            .map(|effect| self.precision * effect.exp())
            .collect();
        let blocks = Blocks::new(
            &sums,
            &self.groups,
            curvatures,
            self.frailty.sparse,
            progress,
        )?;
        Ok((sums.evaluation(progress)?, blocks))
    }

    /// Solves exp ωg = (ν + events)/(ν + events expected without the frailty), by iteration.
    fn settle(&mut self, predictor: &[f64], progress: &dyn Progress) -> Result<(), Cancelled> {
        let mut sums = RiskSums::new(Sorted {
            x: &self.no_columns,
            ..self.sample.sorted(self.sample.ties)
        });
        for _ in 0..MOST_PASSES {
            sums.update(&[], Some(&self.plus_effects(predictor)), progress)?;
            let mut expected = vec![0.0; self.effects.len()];
            for (&group, value) in self.groups.iter().zip(sums.expected(&sums.hazard(None))) {
                expected[group as usize] += value;
            }
            let frailty = |group: usize| {
                let exposure = expected[group] / self.effects[group].exp();
                (self.precision + self.events[group]) / (self.precision + exposure)
            };
            let frailties: Vec<f64> = (0..expected.len()).map(frailty).collect();
            // The partial likelihood ignores a common factor, and a mean of 1 is penalised least.
            let mean = frailties.iter().sum::<f64>() / frailties.len() as f64;
            if !mean.is_normal() {
                return Ok(());
            }
            let mut largest_move = 0.0_f64;
            for (effect, frailty) in self.effects.iter_mut().zip(frailties) {
                let next = (frailty / mean).ln();
                largest_move = largest_move.max((next - std::mem::replace(effect, next)).abs());
            }
            if largest_move < SETTLED {
                break;
            }
        }
        Ok(())
    }

    fn plus_effects(&self, values: &[f64]) -> Vec<f64> {
        let effect = |(position, &group): (usize, &u32)| {
            values.get(position).unwrap_or(&0.0) + self.effects[group as usize]
        };
        self.groups.iter().enumerate().map(effect).collect()
    }

    fn offset(&self) -> Vec<f64> {
        self.plus_effects(self.sample.offset.as_deref().unwrap_or_default())
    }

    fn penalty(&self) -> f64 {
        self.precision
            * self
                .effects
                .iter()
                .map(|effect| effect.exp_m1() - effect)
                .sum::<f64>()
    }

    /// The penalised likelihood plus Σ [d − (ν + d) ln(ν + d) + ν ln ν + ln Γ(ν + d) − ln Γ(ν)].
    fn marginal(&self, maximum: &Maximum) -> f64 {
        let nu = self.precision;
        let correction = |&d: &f64| d - nu * (d / nu).ln_1p() + log_rising_ratio(nu, d);
        maximum.log_likelihood - maximum.penalty + self.events.iter().map(correction).sum::<f64>()
    }

    pub fn finish(
        mut self,
        maximum: &Maximum,
        progress: &dyn Progress,
    ) -> Result<Outcome, Cancelled> {
        let (_, blocks) = self.solve(&maximum.estimate, progress)?;
        let spread = blocks.spread(&maximum.variance, &self.effects);
        Ok(Outcome {
            penalty: self.penalty(),
            induced_penalty: blocks.induced_penalty(),
            offset: self.offset(),
            fit: FrailtyFit {
                variance: self.precision.recip(),
                marginal_log_likelihood: self.marginal(maximum),
                effect_variances: spread.variances,
                degrees_of_freedom: spread.degrees_of_freedom,
                wald_statistic: spread.wald_statistic,
                effects: self.effects,
            },
        })
    }
}

/// ln Γ(ν + d) − ln Γ(ν) − d ln(ν + d).
fn log_rising_ratio(nu: f64, d: f64) -> f64 {
    if nu < 1e3 {
        return ln_gamma(nu + d) - ln_gamma(nu) - d * (nu + d).ln();
    }
    // Stirling's series, as the logarithms above would cancel.
    (nu - 0.5) * (d / nu).ln_1p() - d - d / (12.0 * nu * (nu + d))
}
