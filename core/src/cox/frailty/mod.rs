//! A shared frailty, fitted as a penalised likelihood (Therneau, Grambsch and Pankratz, 2003).
//!
//! Group g multiplies its hazard by exp(ωg), and the ωg pay a penalty that weakens as the variance
//! θ grows. They are solved for at each β, so that Newton's method sees only β, and the cost is
//! linear in the number of groups.

mod blocks;
mod distribution;

use blocks::Blocks;
pub use distribution::FrailtyDistribution;
use distribution::{Prior, gamma_marginal_correction, gamma_precision_slope};

use super::CoxError;
use super::sample::Sample;
use super::sums::{RiskSums, Sorted};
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

/// A frailty shared by the rows of each group.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frailty<'a> {
    /// The group of each row.
    pub groups: Groups<'a>,
    /// How the frailties are spread.
    pub distribution: FrailtyDistribution,
    /// θ, or `None` to estimate it.
    pub variance: Option<f64>,
    /// Whether standard errors ignore the information between different groups. Without this,
    /// the cost grows with the square of the number of groups.
    pub sparse: bool,
}

impl<'a> Frailty<'a> {
    /// A gamma frailty whose variance is estimated, and which is sparse beyond five groups.
    pub fn new(groups: Groups<'a>) -> Self {
        Self {
            groups,
            distribution: FrailtyDistribution::default(),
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
    /// The log-likelihood with gamma frailties integrated out. At θ = 0 it is the partial
    /// likelihood's. Gaussian frailties have none in closed form.
    pub marginal_log_likelihood: Option<f64>,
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
    prior: Prior,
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
            prior: Prior {
                distribution: frailty.distribution,
                precision: 1.0,
            },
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
            let maximum = self.maximise_at(middle, &from, search, progress)?;
            if self.variance_is_too_high(&maximum, progress)? {
                high = middle
            } else {
                low = middle
            }
            from = maximum.estimate;
        }
        let variance = if low == SOUGHT[0] {
            0.0
        } else {
            (low * high).sqrt()
        };
        self.maximise_at(variance, &from, search, progress)
    }

    /// Which side of its estimate θ is on, given the maximum over β and ω at that θ.
    fn variance_is_too_high(
        &mut self,
        maximum: &Maximum,
        progress: &dyn Progress,
    ) -> Result<bool, Cancelled> {
        let precision = self.prior.precision;
        Ok(match self.prior.distribution {
            FrailtyDistribution::Gamma => {
                gamma_precision_slope(precision, &self.events) > self.penalty() / precision
            }
            FrailtyDistribution::Gaussian => {
                let (_, blocks) = self.solve(&maximum.estimate, progress)?;
                let spread = blocks.spread(&maximum.variance, &self.effects, progress)?;
                // The REML equation is ν Σ (ω² + var ω) = the number of groups.
                2.0 * self.penalty() < spread.degrees_of_freedom
            }
        })
    }

    fn maximise_at(
        &mut self,
        variance: f64,
        start: &[f64],
        search: &newton::Options,
        progress: &dyn Progress,
    ) -> Result<Maximum, CoxError> {
        self.prior.precision = variance.max(LEAST_VARIANCE).recip();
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
            .add_scaled(&blocks.absorbed_information(progress)?, -1.0);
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
            .map(|&effect| self.prior.curvature(effect))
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

    /// Improves every ωg at the present baseline hazard, and then the hazard, until they agree.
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
            let improved = |group: usize| {
                self.prior
                    .improve(self.effects[group], self.events[group], expected[group])
            };
            let mut next: Vec<f64> = (0..expected.len()).map(improved).collect();
            let shift = self.prior.cheapest_shift(&next);
            if !shift.is_finite() {
                return Ok(());
            }
            next.iter_mut().for_each(|effect| *effect -= shift);
            let moves = next
                .iter()
                .zip(&self.effects)
                .map(|(new, old)| (new - old).abs());
            let largest_move = moves.fold(0.0, f64::max);
            self.effects = next;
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
        self.effects
            .iter()
            .map(|&effect| self.prior.penalty(effect))
            .sum()
    }

    fn marginal(&self, maximum: &Maximum) -> Option<f64> {
        (self.prior.distribution == FrailtyDistribution::Gamma).then(|| {
            let correction = gamma_marginal_correction(self.prior.precision, &self.events);
            maximum.log_likelihood - maximum.penalty + correction
        })
    }

    pub fn finish(
        mut self,
        maximum: &Maximum,
        progress: &dyn Progress,
    ) -> Result<Outcome, Cancelled> {
        let (_, blocks) = self.solve(&maximum.estimate, progress)?;
        let spread = blocks.spread(&maximum.variance, &self.effects, progress)?;
        Ok(Outcome {
            penalty: self.penalty(),
            induced_penalty: blocks.induced_penalty(progress)?,
            offset: self.offset(),
            fit: FrailtyFit {
                variance: self.prior.precision.recip(),
                marginal_log_likelihood: self.marginal(maximum),
                effect_variances: spread.variances,
                degrees_of_freedom: spread.degrees_of_freedom,
                wald_statistic: spread.wald_statistic,
                effects: self.effects,
            },
        })
    }
}
