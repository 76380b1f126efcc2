//! From data to a fitted model.

use super::sample::Sample;
use super::sums::{RiskSums, add_scaled};
use super::{ConcordanceOptions, CoxError, CoxFit, CoxOptions, concordance};
use super::{monotone, penalised};
use crate::follow_up::{FollowUp, Groups, check_length};
use crate::newton::{self, Iteration, Maximum, Symmetric};
use crate::progress::{Cancelled, Progress};
use crate::regression::Scaling;

/// Information below this share of the events is what rounding leaves of a column that is
/// constant within every risk set.
const NO_INFORMATION: f64 = 1e-12;

/// Maximises the partial likelihood ∏ exp(xᵢβ) / Σ exp(xⱼβ), whose product is over the events and
/// whose sum is over the rows at risk at each.
///
/// `columns` holds one slice for each covariate, with no intercept. It may be empty.
///
/// # Errors
/// No events, a wrong length, a value that is not finite, a weight of 0, an option that exact
/// ties do not allow, or cancellation.
pub fn fit(
    follow_up: &FollowUp<'_>,
    columns: &[&[f64]],
    options: &CoxOptions<'_>,
    progress: &dyn Progress,
) -> Result<CoxFit, CoxError> {
    let mut sample = Sample::new(follow_up, columns, options, progress)?;
    let scaling = sample.x.scaling().clone();
    let start = match options.start {
        Some(start) => {
            check_length("starting values", start.len(), columns.len())?;
            scaling.to_internal(start)
        }
        None => vec![0.0; columns.len()],
    };
    let search = newton::Options {
        max_iterations: options.max_iterations,
        tolerance: options.tolerance,
        information_floor: NO_INFORMATION * sample.event_weight(),
        ..newton::Options::default()
    };
    let (maximum, penalised) = if options.smooths.is_empty() && options.frailty.is_none() {
        let mut maximum = maximise(&sample, &start, &search, progress)?;
        let unexplained = !maximum.converged && maximum.drift.iter().all(|&drift| drift == 0.0);
        if unexplained && options.max_iterations > 1 {
            maximum.drift = monotone::drift(&sample, &maximum, progress)?;
        }
        (maximum, None)
    } else {
        let (maximum, penalised) =
            penalised::maximise(&mut sample, &start, search, options, progress)?;
        (maximum, Some(penalised))
    };

    let (mut variance, mut naive_variance) = (maximum.variance.clone(), None);
    let mut robust_score_statistic = None;
    if options.robust || options.clusters.is_some() {
        let at_estimate = ScoreSpread::at(&sample, &maximum.estimate, options.clusters, progress)?;
        naive_variance = Some(scaling.variance_to_original(&variance));
        variance = variance.sandwich(&at_estimate.squares);
        let at_start = ScoreSpread::at(&sample, &start, options.clusters, progress)?;
        robust_score_statistic = Some(at_start.statistic(&maximum.aliased));
    }
    let mut moved = maximum.estimate.clone();
    add_scaled(&mut moved, -1.0, &start);

    let predictor = sample.linear_predictor(&maximum.estimate, progress)?;
    let pairs = ConcordanceOptions {
        clusters: options.clusters,
        ..ConcordanceOptions::default()
    };
    let concordance = concordance::of_sorted(&sample.sets, &predictor, &pairs, progress)?.total;
    let weighted_means = follow_up.entry().is_none() && penalised.is_none();
    Ok(CoxFit {
        coefficients: scaling.to_original(&maximum.estimate),
        wald_statistic: variance.inverse_quadratic_form(&moved).statistic,
        variance: scaling.variance_to_original(&variance),
        naive_variance,
        aliased: maximum.aliased,
        drift: scaling.drift_to_original(&maximum.drift),
        initial_log_likelihood: maximum.initial_log_likelihood,
        log_likelihood: maximum.log_likelihood,
        score_statistic: maximum.initial_score_statistic,
        robust_score_statistic,
        concordance,
        reference: sample.reference(columns, weighted_means, progress)?,
        history: maximum
            .history
            .into_iter()
            .map(|step| in_own_units(step, &scaling))
            .collect(),
        converged: maximum.converged,
        penalised,
        sample,
        beta: maximum.estimate,
    })
}

pub(super) fn maximise(
    sample: &Sample,
    start: &[f64],
    search: &newton::Options,
    progress: &dyn Progress,
) -> Result<Maximum, CoxError> {
    let mut sums = RiskSums::new(sample.sorted(sample.ties));
    let evaluate = |beta: &[f64]| {
        sums.update(beta, sample.offset.as_deref(), progress)?;
        sums.evaluation(progress)
    };
    Ok(newton::maximise(evaluate, start, search, progress)?)
}

fn in_own_units(mut step: Iteration, scaling: &Scaling) -> Iteration {
    for (j, scale) in scaling.scales.iter().enumerate() {
        step.estimate[j] /= scale;
        step.score[j] *= scale;
        step.information[j] *= scale * scale;
    }
    step
}

/// The clusters' weighted score residuals Uₖ, as Σ Uₖ and Σ UₖUₖ′.
struct ScoreSpread {
    total: Vec<f64>,
    squares: Symmetric,
}

impl ScoreSpread {
    fn at(
        sample: &Sample,
        beta: &[f64],
        clusters: Option<Groups<'_>>,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let width = beta.len();
        let sums = sample.sums(beta, sample.ties, progress)?;
        let mut spread = Self {
            total: vec![0.0; width],
            squares: Symmetric::zeros(width),
        };
        let Some(clusters) = clusters else {
            sums.for_each_score(progress, |_, score| spread.add(score))?;
            return Ok(spread);
        };
        let mut totals = vec![0.0; clusters.count() * width];
        sums.for_each_score(progress, |position, score| {
            let cluster = clusters.codes()[sample.sets.rows()[position] as usize] as usize;
            add_scaled(&mut totals[cluster * width..], 1.0, score);
        })?;
        for total in totals.chunks(width.max(1)) {
            progress.check()?;
            spread.add(total);
        }
        Ok(spread)
    }

    fn add(&mut self, score: &[f64]) {
        add_scaled(&mut self.total, 1.0, score);
        self.squares.add_outer(score, 1.0);
    }

    fn statistic(&self, aliased: &[bool]) -> f64 {
        let kept: Vec<usize> = (0..aliased.len()).filter(|&j| !aliased[j]).collect();
        let total: Vec<f64> = kept.iter().map(|&j| self.total[j]).collect();
        self.squares
            .select(&kept)
            .inverse_quadratic_form(&total)
            .statistic
    }
}
