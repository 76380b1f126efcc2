//! Gray's (1988) test that groups share one cumulative incidence of a cause.

use nalgebra::{DMatrix, DVector};

use super::CompetingError;
use super::incidence::{check_plain, tie_factor};
use crate::distribution::Distribution;
use crate::follow_up::{FollowUp, Groups, check_length};
use crate::progress::{Cancelled, Progress};
use crate::risk_set::{RiskSets, Stratum};

/// A pivot this small beside its variance shows a group that tells nothing.
const SINGULAR: f64 = 1e-10;

/// The choices in [`gray_test`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct GrayOptions<'a> {
    /// Groups are compared only within these.
    pub strata: Option<Groups<'a>>,
    /// Each time is weighted by (1 − F(t−))^rho, where F is the pooled incidence.
    pub rho: f64,
}

/// Gray's test for one cause.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GrayTest {
    /// Each group's weighted sum of observed less expected events.
    pub scores: Vec<f64>,
    /// zᵀV⁻¹z for all groups but the last. It is NaN if V is singular.
    pub statistic: f64,
    /// One less than the number of groups.
    pub df: usize,
    /// From the chi-squared distribution.
    pub p_value: f64,
}

/// A test for each cause. It is a log-rank test in which those who have had a competing
/// event stay at risk: group k's risk set is Rₖ = Yₖ (1 − Fₖ(t−))/Sₖ(t−).
///
/// For k groups, each event time costs up to k³.
///
/// # Errors
/// Wrong lengths, weights or late entry, or cancellation.
pub fn gray_test(
    follow_up: &FollowUp<'_>,
    causes: Groups<'_>,
    groups: Groups<'_>,
    options: &GrayOptions<'_>,
    progress: &dyn Progress,
) -> Result<Vec<GrayTest>, CompetingError> {
    check_plain(follow_up, causes)?;
    check_length("group codes", groups.codes().len(), follow_up.len())?;
    let sets = RiskSets::new(follow_up, options.strata, progress)?;
    let (cause_at, group_at) = (sets.gather(causes.codes()), sets.gather(groups.codes()));
    let count = groups.count();
    let test = |cause| {
        let walk = Walk {
            cause_at: &cause_at,
            group_at: &group_at,
            groups: count,
            cause,
            rho: options.rho,
            progress,
        };
        let (mut scores, mut variance) = (vec![0.0; count], DMatrix::zeros(count, count));
        for stratum in sets.strata() {
            walk.add_stratum(stratum, &mut scores, &mut variance)?;
        }
        Ok(GrayTest::new(scores, &variance))
    };
    (0..causes.count() as u32).map(test).collect()
}

impl GrayTest {
    fn new(scores: Vec<f64>, variance: &DMatrix<f64>) -> Self {
        let df = scores.len().saturating_sub(1);
        let free = DVector::from_column_slice(&scores[..df]);
        let factor = variance.view((0, 0), (df, df)).into_owned().cholesky();
        let factor = factor.filter(|factor| {
            (0..df).all(|k| factor.l_dirty()[(k, k)].powi(2) > SINGULAR * variance[(k, k)])
        });
        let statistic = factor.map_or(f64::NAN, |factor| free.dot(&factor.solve(&free)));
        Self {
            scores,
            statistic,
            df,
            p_value: Distribution::ChiSquared { df: df as f64 }.sf(statistic),
        }
    }
}

/// One group at one event time.
#[derive(Clone, Copy, Default)]
struct Arm {
    at_risk: f64,
    events: f64,
    competing: f64,
    /// S(t), once this time's events have gone.
    survival: f64,
    /// F(t−).
    incidence: f64,
    /// h = Y/S(t−), the number that would be under observation had nobody failed.
    size: f64,
}

/// All groups at one event time.
struct Moment<'a> {
    arms: &'a [Arm],
    events: f64,
    size: f64,
    weight: f64,
    /// The pooled subdistribution hazard, dF/(1 − F(t−)).
    hazard: f64,
    /// 1 − F(t), pooled.
    unaffected: f64,
}

impl Moment<'_> {
    /// How the score of group k responds to the hazard of group j.
    fn response(&self, k: usize, j: usize) -> f64 {
        let share = self.arms[j].size / self.size;
        self.weight * self.arms[k].size * (f64::from(k == j) - share)
    }
}

struct Walk<'a> {
    cause_at: &'a [u32],
    group_at: &'a [u32],
    groups: usize,
    cause: u32,
    rho: f64,
    progress: &'a dyn Progress,
}

impl Walk<'_> {
    /// An event changes its group's later risk sets too. So a first walk totals the
    /// responses, and a second sees at each time how much of the total is still to come.
    fn add_stratum(
        &self,
        stratum: Stratum<'_>,
        scores: &mut [f64],
        variance: &mut DMatrix<f64>,
    ) -> Result<(), Cancelled> {
        let count = self.groups;
        let accrue = |to_come: &mut DMatrix<f64>, moment: &Moment<'_>, sign: f64| {
            for (cell, total) in to_come.iter_mut().enumerate() {
                *total += sign * moment.response(cell % count, cell / count) * moment.hazard;
            }
        };
        let mut to_come = DMatrix::zeros(count, count);
        self.visit(stratum, |moment| {
            let risk_set = |arm: &Arm| arm.size * (1.0 - arm.incidence);
            let total: f64 = moment.arms.iter().map(risk_set).sum();
            for (score, arm) in scores.iter_mut().zip(moment.arms) {
                *score += moment.weight * (arm.events - moment.events * risk_set(arm) / total);
            }
            accrue(&mut to_come, moment, 1.0);
        })?;
        let mut effect = DVector::zeros(count);
        self.visit(stratum, |moment| {
            accrue(&mut to_come, moment, -1.0);
            for (j, arm) in moment.arms.iter().enumerate() {
                let ratio = if arm.survival > 0.0 {
                    moment.unaffected / arm.survival
                } else {
                    0.0
                };
                if arm.at_risk > 0.0 && moment.events > 0.0 {
                    for (k, effect) in effect.iter_mut().enumerate() {
                        *effect = moment.response(k, j) + (1.0 - ratio) * to_come[(k, j)];
                    }
                    let ties = tie_factor(moment.events, moment.size * arm.at_risk / arm.size);
                    let spread = ties * moment.events / (moment.size * arm.size);
                    variance.ger(spread, &effect, &effect, 1.0);
                }
                if arm.competing > 0.0 {
                    let ties = tie_factor(arm.competing, arm.at_risk);
                    let spread = ties * arm.competing * (ratio / arm.size).powi(2);
                    variance.ger(spread, &to_come.column(j), &to_come.column(j), 1.0);
                }
            }
        })
    }

    fn visit(
        &self,
        stratum: Stratum<'_>,
        mut visitor: impl FnMut(&Moment<'_>),
    ) -> Result<(), Cancelled> {
        let unharmed = Arm {
            survival: 1.0,
            ..Arm::default()
        };
        let mut arms = vec![unharmed; self.groups];
        for &group in &self.group_at[stratum.positions()] {
            arms[group as usize].at_risk += 1.0;
        }
        let mut unaffected = 1.0_f64;
        for tie in stratum.ties() {
            self.progress.check()?;
            for position in tie.events.clone() {
                let arm = &mut arms[self.group_at[position] as usize];
                if self.cause_at[position] == self.cause {
                    arm.events += 1.0;
                } else {
                    arm.competing += 1.0;
                }
            }
            if !tie.events.is_empty() {
                arms.iter_mut().for_each(Arm::meet_events);
                let events: f64 = arms.iter().map(|arm| arm.events).sum();
                let size: f64 = arms.iter().map(|arm| arm.size).sum();
                let step = events / size;
                visitor(&Moment {
                    arms: &arms,
                    events,
                    size,
                    weight: unaffected.powf(self.rho),
                    hazard: if unaffected == 0.0 {
                        0.0
                    } else {
                        step / unaffected
                    },
                    unaffected: unaffected - step,
                });
                unaffected -= step;
                arms.iter_mut().for_each(Arm::clear_events);
            }
            for &group in &self.group_at[tie.exits()] {
                arms[group as usize].at_risk -= 1.0;
            }
        }
        Ok(())
    }
}

impl Arm {
    fn meet_events(&mut self) {
        self.size = 0.0;
        if self.at_risk > 0.0 {
            self.size = self.at_risk / self.survival;
            self.survival = (self.at_risk - self.events - self.competing) / self.size;
        }
    }

    fn clear_events(&mut self) {
        if self.events > 0.0 {
            self.incidence += self.events / self.size;
        }
        (self.events, self.competing) = (0.0, 0.0);
    }
}
