//! Harrell's concordance, with its infinitesimal-jackknife variance, in n log n.

mod null_variance;
mod pairs;
mod rank_tree;

use pairs::{ALL, NET, Pairs, Swept};

use super::CoxError;
use crate::follow_up::{FollowUp, Groups, check_length};
use crate::progress::{Cancelled, Progress};
use crate::risk_set::RiskSets;

/// How much an event time counts in the concordance.
///
/// n(t) is the number at risk, S the Kaplan-Meier curve and G the curve of censoring.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeWeight {
    /// n(t), so that every pair counts once: Harrell's C.
    #[default]
    AtRisk,
    /// S(t−), as in the Peto-Wilcoxon test.
    Survival,
    /// S(t−)/G(t−): Schemper's weight.
    SurvivalOverCensoring,
    /// n(t)/G(t−)²: Uno's C.
    AtRiskOverCensoringSquared,
    /// 1, as in the log-rank test.
    Equal,
}

/// Choices for [`concordance`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ConcordanceOptions<'a> {
    /// Only rows of one stratum are compared.
    pub strata: Option<Groups<'a>>,
    /// Rows of one cluster count as one in the variance.
    pub clusters: Option<Groups<'a>>,
    /// The weight of each event time.
    pub time_weight: TimeWeight,
    /// Events after this time are not compared.
    pub horizon: Option<f64>,
}

/// How often the row with the higher risk score has its event first.
///
/// Each count is a sum of products of case weights.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Concordance {
    /// Pairs in which the higher score has the earlier event.
    pub concordant: f64,
    /// Pairs in which the lower score has the earlier event.
    pub discordant: f64,
    /// Pairs with equal scores and a known order.
    pub tied_score: f64,
    /// Pairs of events at one time, with different scores.
    pub tied_time: f64,
    /// Pairs of events at one time, with equal scores.
    pub tied_both: f64,
    /// The variance of [`Concordance::estimate`].
    pub variance: f64,
}

impl Concordance {
    /// (concordant + tied in score / 2) / comparable pairs; NaN when no pair is comparable.
    pub fn estimate(&self) -> f64 {
        (self.concordant + self.tied_score / 2.0) / self.comparable()
    }

    fn comparable(&self) -> f64 {
        self.concordant + self.discordant + self.tied_score
    }
}

/// A concordance, and the parts that make it up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConcordanceParts {
    /// The counts over all strata, and the variance.
    pub total: Concordance,
    /// The counts within each stratum. Their variances are left at 0.
    pub by_stratum: Vec<Concordance>,
    /// The influence of each row, or of each cluster. The variance is the sum of their squares.
    pub influence: Vec<f64>,
    /// The variance of the estimate if the scores have no effect, as in a Cox model's score test.
    pub null_variance: f64,
}

/// The concordance of risk `scores` with follow-up.
///
/// # Errors
/// A wrong length, a score that is NaN, or cancellation.
pub fn concordance(
    follow_up: &FollowUp<'_>,
    scores: &[f64],
    options: &ConcordanceOptions<'_>,
    progress: &dyn Progress,
) -> Result<ConcordanceParts, CoxError> {
    check_length("scores", scores.len(), follow_up.len())?;
    if let Some(clusters) = options.clusters {
        check_length("cluster codes", clusters.codes().len(), follow_up.len())?;
    }
    if let Some(row) = scores.iter().position(|score| score.is_nan()) {
        return Err(CoxError::NonFiniteScore { row });
    }
    let sets = RiskSets::new(follow_up, options.strata, progress)?;
    let scores = sets.gather(scores);
    let mut parts = of_sorted(&sets, &scores, options, progress)?;
    let of_net = null_variance::of_net_count(&sets, &scores, options, progress)?;
    parts.null_variance = of_net / (2.0 * parts.total.comparable()).powi(2);
    if options.clusters.is_none() {
        let by_row = sets
            .positions()
            .into_iter()
            .map(|position| parts.influence[position as usize]);
        parts.influence = by_row.collect();
    }
    Ok(parts)
}

/// As [`concordance`], with scores and unclustered influences by position, and no null variance.
pub(super) fn of_sorted(
    sets: &RiskSets,
    scores: &[f64],
    options: &ConcordanceOptions<'_>,
    progress: &dyn Progress,
) -> Result<ConcordanceParts, Cancelled> {
    let pairs = Pairs::new(sets, scores, options, progress)?;
    let counts_rows = sets.weights().is_none() && options.time_weight == TimeWeight::AtRisk;
    let Swept {
        by_stratum,
        as_earlier,
        as_later,
    } = if counts_rows {
        pairs.sweep::<i32>()?
    } else {
        pairs.sweep::<f64>()?
    };
    let sum = |count: fn(&Concordance) -> f64| by_stratum.iter().map(count).sum();
    let mut summary = Concordance {
        concordant: sum(|pairs| pairs.concordant),
        discordant: sum(|pairs| pairs.discordant),
        tied_score: sum(|pairs| pairs.tied_score),
        tied_time: sum(|pairs| pairs.tied_time),
        tied_both: sum(|pairs| pairs.tied_both),
        variance: 0.0,
    };

    // With D = (concordant − discordant)/comparable, C = (D + 1)/2, and a row's influence is
    // its weight times the derivative of C in that weight.
    let comparable = summary.comparable();
    let somers_d = (summary.concordant - summary.discordant) / comparable;
    let partners = as_earlier.into_iter().zip(as_later).enumerate();
    let mut influence: Vec<f64> = partners
        .map(|(position, (earlier, later))| {
            let (net, all) = (earlier[NET] + later[NET], earlier[ALL] + later[ALL]);
            pairs.weight(position) * (net - somers_d * all) / (2.0 * comparable)
        })
        .collect();
    if let Some(clusters) = options.clusters {
        let mut totals = vec![0.0; clusters.count()];
        for (&row, value) in sets.rows().iter().zip(&influence) {
            totals[clusters.codes()[row as usize] as usize] += value;
        }
        influence = totals;
    }
    summary.variance = influence.iter().map(|value| value * value).sum();
    Ok(ConcordanceParts {
        total: summary,
        by_stratum,
        influence,
        null_variance: f64::NAN,
    })
}
