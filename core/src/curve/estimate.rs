//! From risk sets to curves.

use rayon::prelude::*;

use super::{Curve, CurveError, Estimates, Gap, Interval, robust};
use crate::follow_up::{FollowUp, Groups, Subset, Tolerance, check_length};
use crate::progress::{Progress, Unwatched};
use crate::regression::{BLOCK, vectorised};
use crate::risk_set::{RiskSets, RiskTable, Stratum};

/// Fewer lines than this are computed sooner than threads are woken.
const PARALLEL_LINES: usize = 1 << 14;

/// How survival is estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SurvivalEstimator {
    /// Kaplan-Meier, S(t) = ∏ (1 − dⱼ/nⱼ), with Greenwood's variance.
    #[default]
    ProductLimit,
    /// S(t) = exp(−H(t)).
    ExpHazard,
}

/// How the cumulative hazard is estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HazardEstimator {
    /// H(t) = Σ dⱼ/nⱼ.
    #[default]
    NelsonAalen,
    /// Tied events are taken one after another: 1/n + 1/(n − 1) + … for each time.
    FlemingHarrington,
}

/// How standard errors are estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variance {
    /// Robust if there are clusters, a weight is fractional, or a subject has several events.
    #[default]
    Automatic,
    /// Greenwood's and Aalen's formulas, which take weights as counts of independent subjects.
    Counting,
    /// The infinitesimal jackknife over clusters, or else subjects, or else rows.
    Robust,
}

/// The choices in [`fit_curves`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CurveOptions<'a> {
    /// One curve is fitted to each group.
    pub groups: Option<Groups<'a>>,
    /// The subject of each row. A row that the subject's next row continues is not a censoring.
    pub subjects: Option<Groups<'a>>,
    /// Sets of rows that may be correlated.
    pub clusters: Option<Groups<'a>>,
    /// The estimator of survival.
    pub survival: SurvivalEstimator,
    /// The estimator of the cumulative hazard.
    pub hazard: HazardEstimator,
    /// The estimator of variance.
    pub variance: Variance,
    /// The confidence limits.
    pub interval: Interval,
    /// Makes the curves conditional on T ≥ this time.
    pub start_time: Option<f64>,
}

/// What one time adds to the running products and sums of a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Increment {
    /// The chance of surviving this time, having reached it: 1 − d/n.
    pub survival: f64,
    /// Greenwood's term, d / (n (n − d)).
    pub greenwood: f64,
    /// The step in the cumulative hazard: d/n for Nelson-Aalen.
    pub hazard: f64,
    /// The step in its variance: d/n² for Nelson-Aalen.
    pub hazard_variance: f64,
}

impl Increment {
    /// The terms for `events` among `at_risk`.
    #[inline(always)]
    pub fn new(at_risk: f64, events: f64) -> Self {
        let at_risk = if events > 0.0 {
            at_risk.max(events)
        } else {
            1.0
        };
        let (share, survivors) = (1.0 / at_risk, at_risk - events);
        Self {
            survival: survivors / at_risk,
            greenwood: events * share / survivors,
            hazard: events / at_risk,
            hazard_variance: events * share * share,
        }
    }

    /// Replaces the hazard terms by those of `tied` rows failing one after another.
    fn untied(mut self, at_risk: f64, events: f64, tied: usize) -> Self {
        let each = events / tied as f64;
        (self.hazard, self.hazard_variance) = (0.0, 0.0);
        for gone in 0..tied {
            let left = at_risk - gone as f64 * each;
            self.hazard += each / left;
            self.hazard_variance += each / (left * left);
        }
        self
    }
}

/// The product-limit estimate, with Greenwood's variance and 95% limits on the log scale.
///
/// A subject censored at an event time is still at risk then. Fractional weights get
/// a robust variance. See [`fit_curves`] for groups and other choices.
///
/// # Errors
/// A row whose entry and exit differ only by rounding.
pub fn kaplan_meier(follow_up: &FollowUp<'_>) -> Result<Curve, CurveError> {
    let mut curves = fit_curves(follow_up, &CurveOptions::default(), &Unwatched)?;
    curves.pop().ok_or(CurveError::MisshapenColumns)
}

/// One curve for each group, in order. A group without rows gets a curve without lines.
///
/// # Errors
/// Groups of the wrong length, overlapping rows of one subject, a starting time after
/// all follow-up, or cancellation.
pub fn fit_curves(
    follow_up: &FollowUp<'_>,
    options: &CurveOptions<'_>,
    progress: &dyn Progress,
) -> Result<Vec<Curve>, CurveError> {
    let divisions = [options.groups, options.subjects, options.clusters];
    for division in divisions.into_iter().flatten() {
        check_length("group codes", division.codes().len(), follow_up.len())?;
    }
    if let Some(start) = options.start_time {
        return fit_from(start, follow_up, options, progress);
    }
    let continued = (options.subjects)
        .map(|subjects| {
            follow_up.continued_rows(subjects, &follow_up.by_subject(subjects, progress)?)
        })
        .transpose()?;
    let sets = RiskSets::new(follow_up, options.groups, progress)?;
    let robust = wants_robust_variance(follow_up, options);
    let fit = |stratum: Stratum<'_>| -> Result<Curve, CurveError> {
        progress.check()?;
        let mut table = stratum.table();
        let mut estimates = accumulate(&stratum, &table, options);
        let gap = first_gap(&stratum, &table);
        progress.check()?;
        if robust {
            robust::replace_errors(&sets, &stratum, &table, options, &mut estimates, progress)?;
        }
        if let Some(continued) = &continued {
            count_final_censorings(&sets, &stratum, continued, &mut table);
        }
        let mut curve = Curve::assemble(table, estimates, options.interval, sets.tolerance());
        curve.records = stratum.positions().len();
        (curve.robust, curve.gap) = (robust, gap);
        Ok(curve.with_entries(&stratum))
    };
    // A plain curve costs less to compute than its columns do to fault in, and only this thread
    // can reuse the memory that the sort has just freed.
    if !robust || sets.tie_count() < PARALLEL_LINES {
        return sets.strata().map(fit).collect();
    }
    let strata: Vec<Stratum<'_>> = sets.strata().collect();
    strata.into_par_iter().map(fit).collect()
}

/// Fits the rows that last until `start`.
fn fit_from(
    start: f64,
    follow_up: &FollowUp<'_>,
    options: &CurveOptions<'_>,
    progress: &dyn Progress,
) -> Result<Vec<Curve>, CurveError> {
    let earliest = start - Tolerance::for_scale(start).gap();
    let lasting = |&row: &usize| follow_up.exit()[row] >= earliest;
    let rows: Vec<usize> = (0..follow_up.len()).filter(lasting).collect();
    if rows.is_empty() || !start.is_finite() {
        return Err(CurveError::NobodyAtStart(start));
    }
    let subset = Subset::new(follow_up, rows);
    let divisions = [options.groups, options.subjects, options.clusters];
    let divisions = divisions.map(|division| division.map(|division| subset.codes(division)));
    let [groups, subjects, clusters] =
        (divisions.each_ref()).map(|codes| codes.as_ref().map(|codes| codes.groups()));
    let options = CurveOptions {
        groups,
        subjects,
        clusters,
        start_time: None,
        ..*options
    };
    let fitted = fit_curves(&subset.follow_up(), &options, progress);
    let mut curves = fitted.map_err(|error| match error {
        CurveError::FollowUp(error) => subset.in_original_rows(error).into(),
        other => other,
    })?;
    for curve in &mut curves {
        curve.origin = start;
    }
    Ok(curves)
}

fn wants_robust_variance(follow_up: &FollowUp<'_>, options: &CurveOptions<'_>) -> bool {
    let has_repeated_events = |subjects: Groups<'_>| {
        let mut failed = vec![false; subjects.count()];
        let mut rows = subjects.codes().iter().zip(follow_up.event());
        rows.any(|(&code, &event)| event && std::mem::replace(&mut failed[code as usize], true))
    };
    let weights = follow_up.weights().unwrap_or_default();
    match options.variance {
        Variance::Counting => false,
        Variance::Robust => true,
        Variance::Automatic => {
            options.clusters.is_some()
                || weights.iter().any(|weight| weight.fract() != 0.0)
                || options.subjects.is_some_and(has_repeated_events)
        }
    }
}

/// Divisions and square roots have passes of their own, where they run on vector instructions.
fn accumulate(stratum: &Stratum<'_>, table: &RiskTable, options: &CurveOptions<'_>) -> Estimates {
    let column = || Vec::with_capacity(table.time.len());
    let mut estimates = Estimates {
        survival: column(),
        log_survival_error: column(),
        cumulative_hazard: column(),
        hazard_error: column(),
    };
    let (mut product, mut greenwood, mut hazard, mut hazard_variance) = (1.0, 0.0, 0.0, 0.0);
    let mut steps = [Increment::new(1.0, 0.0); BLOCK];
    let blocks = table.at_risk.chunks(BLOCK).zip(table.events.chunks(BLOCK));
    for ((at_risk, events), first_tie) in blocks.zip(stratum.tie_indices().step_by(BLOCK)) {
        let steps = &mut steps[..at_risk.len()];
        vectorised(
            #[inline(always)]
            || {
                for (step, (&at_risk, &events)) in steps.iter_mut().zip(at_risk.iter().zip(events))
                {
                    *step = Increment::new(at_risk, events);
                }
            },
        );
        if options.hazard == HazardEstimator::FlemingHarrington {
            for line in (0..steps.len()).filter(|&line| events[line] > 0.0) {
                let tied = stratum.tie(first_tie + line).events.len();
                steps[line] = steps[line].untied(at_risk[line], events[line], tied);
            }
        }
        for step in steps.iter_mut() {
            product *= step.survival;
            greenwood += step.greenwood;
            hazard += step.hazard;
            hazard_variance += step.hazard_variance;
            (step.survival, step.greenwood) = (product, greenwood);
            (step.hazard, step.hazard_variance) = (hazard, hazard_variance);
        }
        vectorised(
            #[inline(always)]
            || estimates.extend(steps, options.survival),
        );
    }
    estimates
}

impl Estimates {
    /// Adds a line for each of `totals`, which hold running products and sums.
    #[inline(always)]
    fn extend(&mut self, totals: &[Increment], estimator: SurvivalEstimator) {
        let (lines, first) = (totals.iter(), self.survival.len());
        (self.cumulative_hazard).extend(lines.clone().map(|line| line.hazard));
        (self.hazard_error).extend(lines.clone().map(|line| line.hazard_variance.sqrt()));
        match estimator {
            SurvivalEstimator::ProductLimit => {
                (self.survival).extend(lines.clone().map(|line| line.survival));
                (self.log_survival_error).extend(lines.map(|line| line.greenwood.sqrt()));
            }
            SurvivalEstimator::ExpHazard => {
                (self.survival).extend(lines.map(|line| (-line.hazard).exp()));
                (self.log_survival_error).extend(&self.hazard_error[first..]);
            }
        }
    }
}

fn first_gap(stratum: &Stratum<'_>, table: &RiskTable) -> Option<Gap> {
    if stratum.entry_times().is_empty() {
        return None;
    }
    let (mut entered, mut gone) = (0, 0);
    for (line, tie) in stratum.ties().enumerate() {
        entered += tie.entered.len();
        gone += tie.exits().len();
        if entered > gone {
            continue;
        }
        let next_entry = *stratum.entry_times().get(entered)?;
        let restart = if next_entry > tie.time {
            next_entry
        } else if tie.censored.is_empty() {
            // Others enter just as the curve falls to 0, too late to hold it up.
            *table.time.get(line + 1)?
        } else {
            continue;
        };
        let time = tie.time;
        return Some(Gap { time, restart });
    }
    None
}

fn count_final_censorings(
    sets: &RiskSets,
    stratum: &Stratum<'_>,
    continued: &[bool],
    table: &mut RiskTable,
) {
    let is_final = |&position: &usize| !continued[sets.rows()[position] as usize];
    let weight = |position: usize| sets.weights().map_or(1.0, |weights| weights[position]);
    for (censored, tie) in table.censored.iter_mut().zip(stratum.ties()) {
        let weights = tie.censored.filter(is_final).map(weight);
        *censored = weights.fold(0.0, |sum, weight| sum + weight);
    }
}
