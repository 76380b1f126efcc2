//! Turnbull's (1976) nonparametric maximum-likelihood estimate from interval-censored times.

mod information;
mod innermost;
mod solve;
#[cfg(test)]
mod tests;

use crate::follow_up::{FollowUpError, Rows, check_length};
use crate::progress::{Cancelled, Progress};

/// Why Turnbull's estimate cannot be found.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TurnbullError {
    /// An interval ends before it starts.
    #[error("an interval's ends are swapped in {0}")]
    SwappedEnds(Rows),
    /// The times or weights are at fault.
    #[error(transparent)]
    FollowUp(#[from] FollowUpError),
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// A stretch (lower, upper] that holds some probability, or a single time if its ends are equal.
///
/// The data do not say where in the stretch the probability lies.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mass {
    /// Where it starts, which may be −∞.
    pub lower: f64,
    /// Where it ends, which may be ∞.
    pub upper: f64,
    /// The probability of an event in it.
    pub probability: f64,
    /// The probability of surviving beyond it.
    pub survival: f64,
    /// The standard error of `survival`, from the observed information with the stretches
    /// taken as known. It is Greenwood's for right-censored data. It is NaN when thousands of
    /// stretches are so entangled that the information cannot be inverted in about a second.
    pub std_error: f64,
    /// The expected number of events in it, among the rows that are not right-censored.
    pub events: f64,
}

/// The distribution that makes the observed intervals most likely.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Turnbull {
    /// The stretches with positive probability, in order. Survival is constant between them.
    pub masses: Vec<Mass>,
    /// Σ w ln P(lower < T ≤ upper).
    pub log_likelihood: f64,
    /// The number of rounds of the algorithm.
    pub iterations: usize,
    /// The largest breach of the optimality conditions.
    pub violation: f64,
    /// Whether `violation` fell below 10⁻⁹.
    pub converged: bool,
}

/// Maximises Σ w ln P(lower < T ≤ upper) over all distributions of T.
///
/// Equal ends are an exact time, `lower` = −∞ is left-censoring and `upper` = ∞ is
/// right-censoring. With Pᵢ the probability of row i, let dⱼ be the weighted mean over all rows
/// of 1/Pᵢ if the row covers stretch j, and 0 if not. The estimate is the maximum just when
/// dⱼ ≤ 1 everywhere, with equality wherever there is probability; that is the stopping rule.
///
/// # Errors
/// No rows, unequal lengths, a missing or swapped end, invalid weights, or cancellation.
pub fn turnbull(
    lower: &[f64],
    upper: &[f64],
    weights: Option<&[f64]>,
    progress: &dyn Progress,
) -> Result<Turnbull, TurnbullError> {
    validate(lower, upper, weights)?;
    let problem = innermost::Problem::new(lower, upper, weights, progress)?;
    let solution = solve::solve(&problem, progress)?;
    let cumulative = &solution.cumulative;
    let mut std_errors = information::std_errors(&problem, cumulative, progress)?.into_iter();
    let mut ratios = vec![0.0; cumulative.len()];
    let bounded = problem.covers.iter().filter(|cover| !cover.right_censored);
    solve::add_ratios(bounded, cumulative, &mut ratios);
    let mut masses = Vec::new();
    for (index, stretch) in problem.stretches.iter().enumerate() {
        let probability = cumulative[index + 1] - cumulative[index];
        if probability > 0.0 {
            masses.push(Mass {
                lower: stretch.start,
                upper: stretch.end,
                probability,
                survival: 1.0 - cumulative[index + 1],
                std_error: std_errors.next().unwrap_or(0.0),
                events: (probability * ratios[index]).max(0.0),
            });
        }
    }
    let terms = (problem.covers.iter()).map(|cover| cover.weight * cover.of(cumulative).ln());
    Ok(Turnbull {
        masses,
        log_likelihood: terms.sum(),
        iterations: solution.iterations,
        violation: solution.violation,
        converged: solution.violation <= solve::TOLERANCE,
    })
}

fn validate(lower: &[f64], upper: &[f64], weights: Option<&[f64]>) -> Result<(), TurnbullError> {
    if lower.is_empty() {
        return Err(FollowUpError::Empty.into());
    }
    check_length("upper ends", upper.len(), lower.len())?;
    let ends = || lower.iter().zip(upper);
    let usable = |lower: f64, upper: f64| lower < f64::INFINITY && upper > f64::NEG_INFINITY;
    if let Some(rows) = Rows::matching(ends(), |(&lower, &upper)| !usable(lower, upper)) {
        return Err(FollowUpError::NonFiniteTime(rows).into());
    }
    if let Some(rows) = Rows::matching(ends(), |(lower, upper)| upper < lower) {
        return Err(TurnbullError::SwappedEnds(rows));
    }
    let Some(weights) = weights else {
        return Ok(());
    };
    check_length("weights", weights.len(), lower.len())?;
    if let Some(rows) = Rows::matching(weights, |w| !(w.is_finite() && *w >= 0.0)) {
        return Err(FollowUpError::InvalidWeight(rows).into());
    }
    if weights.iter().all(|&weight| weight == 0.0) {
        return Err(FollowUpError::AllWeightsZero.into());
    }
    Ok(())
}
