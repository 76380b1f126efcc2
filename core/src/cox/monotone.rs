//! A proof that the partial likelihood has no maximum, for when the search cannot see it.
//!
//! Along a direction in which every event has the highest value of its risk set, the likelihood
//! rises for ever. With a continuous covariate the risk scores overflow long before it levels off.

use super::range_sums::for_each_covering_node;
use super::sample::Sample;
use crate::newton::Maximum;
use crate::progress::{Cancelled, Progress};

/// The direction in which the estimate runs to infinity, or zeros if none is found.
///
/// Each column is tried alone, and then the estimate's own direction.
pub(super) fn drift(
    sample: &Sample,
    maximum: &Maximum,
    progress: &dyn Progress,
) -> Result<Vec<f64>, Cancelled> {
    let mut drift = vec![0.0; maximum.estimate.len()];
    for (j, estimate) in maximum.estimate.iter().enumerate() {
        progress.check()?;
        let sign = estimate.signum();
        if !maximum.aliased[j]
            && events_are_highest(sample, |position| sign * sample.x.row(position)[j])
        {
            drift[j] = sign;
        }
    }
    if drift.iter().all(|&sign| sign == 0.0) {
        let mut predictor = vec![0.0; sample.x.rows()];
        sample
            .x
            .linear_predictor(&maximum.estimate, &mut predictor, progress)?;
        if events_are_highest(sample, |position| predictor[position]) {
            drift.clone_from(&maximum.estimate);
        }
    }
    Ok(drift)
}

fn events_are_highest(sample: &Sample, value: impl Fn(usize) -> f64) -> bool {
    let times = &sample.timeline.times;
    // A binary tree of the lowest value that an event has, over runs of event times.
    let mut lowest = vec![f64::INFINITY; times.len()];
    lowest.extend(
        times
            .iter()
            .map(|time| time.events().map(&value).fold(f64::INFINITY, f64::min)),
    );
    for node in (1..times.len()).rev() {
        lowest[node] = lowest[2 * node].min(lowest[2 * node + 1]);
    }
    sample.timeline.spans().all(|(position, span)| {
        let mut bound = f64::INFINITY;
        for_each_covering_node(span, times.len(), |node| bound = bound.min(lowest[node]));
        value(position) <= bound
    })
}
