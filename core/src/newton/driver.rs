//! The iteration itself.

use super::factor::{Column, Factor};
use super::{Evaluation, Iteration, Maximum, NewtonError, Options, Symmetric, dot};
use crate::progress::{Cancelled, Progress};

const MAX_HALVINGS: usize = 60;

/// U′I⁻¹U below this puts the estimate within 1e-8 standard errors of the maximum.
const EXACT: f64 = 1e-16;

/// U′I⁻¹U below this means that the log-likelihood has all but stopped rising.
const FLAT: f64 = 1e-3;

/// The relative rounding error allowed for in a log-likelihood.
const ROUNDING: f64 = 1e-13;

/// Maximises a log-likelihood from `start` by Newton's method.
///
/// The parameters should be on comparable scales, as those of standardised covariates are.
pub(crate) fn maximise(
    mut evaluate: impl FnMut(&[f64]) -> Result<Evaluation, Cancelled>,
    start: &[f64],
    options: &Options,
    progress: &dyn Progress,
) -> Result<Maximum, NewtonError> {
    let mut point = Point::new(start.to_vec(), evaluate(start)?, options)?;
    if !point.is_finite() {
        return Err(NewtonError::BadStart);
    }
    let mut columns: Vec<_> = (0..start.len())
        .map(|j| match options.held.get(j) {
            Some(true) => Column::Held,
            _ => Column::MayDrop,
        })
        .collect();
    let mut step = Step::new(&point, &mut columns, options, progress)?;
    let initial_log_likelihood = point.evaluation.log_likelihood;
    let initial_score_statistic = step.decrement;
    let mut history = vec![point.record(0)];
    let mut last_move = vec![0.0; start.len()];
    let mut converged = start.is_empty();

    while !start.is_empty() && history.len() <= options.max_iterations {
        // Most fits take about five steps.
        progress.report(1.0 - 0.65_f64.powf((history.len() - 1) as f64))?;
        let Some((next, halvings)) = climb(&mut evaluate, &point, &step, options)? else {
            converged = !step.damped && step.decrement < FLAT;
            break;
        };
        let gain = (next.objective - point.objective).abs();
        let full_step = halvings == 0 && !step.damped;
        last_move = std::mem::take(&mut step.direction);
        point = next;
        history.push(point.record(halvings));
        step = Step::new(&point, &mut columns, options, progress)?;

        let level = gain <= options.tolerance * point.objective.abs() || step.decrement < EXACT;
        converged = level && !step.damped && (full_step || step.decrement < 1e-10);
        let shrinking = largest(&step.direction) < 0.8 * largest(&last_move);
        let can_improve = options.polish && shrinking && step.decrement >= EXACT;
        if converged && !can_improve {
            break;
        }
    }

    let variance = step.factor.watched_inverse(progress)?;
    let aliased = step.factor.dropped();
    let effective_df = (0..start.len())
        .map(|j| match &options.penalty {
            _ if aliased[j] => 0.0,
            Some(penalty) => 1.0 - dot(variance.row(j), penalty.row(j)),
            None => 1.0,
        })
        .collect();
    Ok(Maximum {
        drift: drift(&point.estimate, &step, &last_move, converged),
        penalty: point.evaluation.log_likelihood - point.objective,
        estimate: point.estimate,
        variance,
        log_likelihood: point.evaluation.log_likelihood,
        information: point.evaluation.information,
        initial_log_likelihood,
        initial_score_statistic,
        aliased,
        converged,
        iterations: history.len() - 1,
        history,
        effective_df,
        log_determinant: step.factor.log_determinant(),
    })
}

/// An evaluation with the penalty applied.
struct Point {
    estimate: Vec<f64>,
    evaluation: Evaluation,
    objective: f64,
    gradient: Vec<f64>,
    curvature: Symmetric,
}

impl Point {
    fn new(
        estimate: Vec<f64>,
        evaluation: Evaluation,
        options: &Options,
    ) -> Result<Self, NewtonError> {
        let size = estimate.len();
        let mut point = Self {
            objective: evaluation.log_likelihood,
            gradient: evaluation.score.clone(),
            curvature: evaluation.information.clone(),
            estimate,
            evaluation,
        };
        if !point.objective.is_finite() {
            return Ok(point);
        }
        let penalty_size = options.penalty.as_ref().map_or(size, Symmetric::size);
        if [point.gradient.len(), point.curvature.size(), penalty_size] != [size; 3] {
            return Err(NewtonError::SizeMismatch);
        }
        if let Some(penalty) = &options.penalty {
            let pull = penalty.multiply(&point.estimate);
            point.objective -= dot(&pull, &point.estimate) / 2.0;
            for (slope, pull) in point.gradient.iter_mut().zip(pull) {
                *slope -= pull;
            }
            point.curvature.add_scaled(penalty, 1.0);
        }
        Ok(point)
    }

    fn is_finite(&self) -> bool {
        let mut derivatives = self.gradient.iter().chain(self.curvature.as_slice());
        self.objective.is_finite() && derivatives.all(|value| value.is_finite())
    }

    fn record(&self, halvings: usize) -> Iteration {
        Iteration {
            estimate: self.estimate.clone(),
            log_likelihood: self.objective,
            score: self.gradient.clone(),
            information: self.curvature.diagonal(),
            halvings,
        }
    }
}

/// The move that the derivatives at a point propose.
struct Step {
    direction: Vec<f64>,
    /// U′I⁻¹U, twice the gain that the step promises.
    decrement: f64,
    /// Whether the information was indefinite, so that its diagonal had to be raised.
    damped: bool,
    factor: Factor,
}

impl Step {
    /// A column that has once had information is kept from then on: if its information later
    /// vanishes, it is running to infinity and is not aliased.
    fn new(
        point: &Point,
        columns: &mut [Column],
        options: &Options,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let floor = options.information_floor;
        let mut factor = Factor::new(&point.curvature, columns, floor, progress)?;
        let damped = factor.indefinite;
        // Marquardt's remedy: a heavier diagonal turns the step towards the gradient.
        let mut damping = 1e-3;
        while factor.indefinite && damping < 1e12 {
            let mut raised = point.curvature.clone();
            for (j, entry) in point.curvature.diagonal().into_iter().enumerate() {
                raised.set(j, j, entry.abs() * (1.0 + damping));
            }
            factor = Factor::new(&raised, columns, floor, progress)?;
            damping *= 4.0;
        }
        if !damped {
            for (column, dropped) in columns.iter_mut().zip(factor.dropped()) {
                if !dropped {
                    *column = Column::Keep;
                }
            }
        }
        let direction = factor.solve(&point.gradient);
        Ok(Self {
            decrement: dot(&direction, &point.gradient),
            direction,
            damped,
            factor,
        })
    }
}

/// Halves a step until it leads no lower, and counts the halvings.
fn climb(
    evaluate: &mut impl FnMut(&[f64]) -> Result<Evaluation, Cancelled>,
    from: &Point,
    step: &Step,
    options: &Options,
) -> Result<Option<(Point, usize)>, NewtonError> {
    let lowest = from.objective - ROUNDING * from.objective.abs();
    let mut share = 1.0;
    for halvings in 0..=MAX_HALVINGS {
        let moves = from.estimate.iter().zip(&step.direction);
        let estimate: Vec<_> = moves.map(|(at, by)| at + share * by).collect();
        let evaluation = evaluate(&estimate)?;
        let point = Point::new(estimate, evaluation, options)?;
        // So short a step is right by the derivatives, though rounding may hide its gain.
        let negligible = !step.damped && step.decrement < 1e-9 && largest(&step.direction) < 1e-4;
        if point.is_finite() && (point.objective >= lowest || negligible) {
            return Ok(Some((point, halvings)));
        }
        // Where the information all but vanishes, the step is too long for halving alone.
        share = (share / 2.0).min(1e3 / largest(&step.direction));
    }
    Ok(None)
}

/// Finds the parameters whose steps stay long although the log-likelihood no longer rises.
///
/// Near a finite maximum steps shrink quadratically. Along an asymptote they stay about constant.
fn drift(estimate: &[f64], step: &Step, last_move: &[f64], converged: bool) -> Vec<f64> {
    let flat = !step.damped && (converged || step.decrement < FLAT);
    let longest = largest(&step.direction);
    let stalled = largest(last_move) > 0.0 && longest > 0.5 * largest(last_move);
    // A step that is long in its own units, yet a sliver of a standard error.
    let asymptote = flat && stalled && step.decrement < 0.1 * longest * longest;
    let drifting = |(at, by): (&f64, &f64)| {
        let long = by.abs() > 1e-3 * at.abs().max(longest).max(0.1);
        if asymptote && long { *by } else { 0.0 }
    };
    estimate.iter().zip(&step.direction).map(drifting).collect()
}

/// The greatest absolute value.
pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, x| x.abs().max(most))
}
