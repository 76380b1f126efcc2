//! Standard errors from the observed information.
//!
//! The parameters are the cumulative probabilities between the masses. A row involves only
//! the two at its ends, so the information is zero outside a profile about its diagonal.
//! Factoring it, and Takahashi's recurrence for the inverse, both stay inside that profile.

use super::innermost::Problem;
use crate::progress::{Cancelled, Progress};

/// The multiplications that inversion may take, and the entries that it may store.
const MAX_WORK: f64 = 2e9;
const MAX_ENTRIES: usize = 1 << 24;

/// The standard error of survival after each mass but the last.
pub(super) fn std_errors(
    problem: &Problem,
    cumulative: &[f64],
    progress: &dyn Progress,
) -> Result<Vec<f64>, Cancelled> {
    let mut masses_before = vec![0_usize; cumulative.len()];
    for j in 1..cumulative.len() {
        masses_before[j] = masses_before[j - 1] + usize::from(cumulative[j] > cumulative[j - 1]);
    }
    let free = masses_before
        .last()
        .map_or(0, |masses| masses.saturating_sub(1));
    let parameter = |end: usize| masses_before[end].checked_sub(1).filter(|&p| p < free);

    // Row p of the upper triangle is stored from its diagonal to column reach[p].
    let mut reach: Vec<usize> = (0..free).collect();
    for cover in &problem.covers {
        if let (Some(first), Some(end)) = (parameter(cover.first), parameter(cover.end)) {
            reach[first] = reach[first].max(end);
        }
    }
    (1..free).for_each(|p| reach[p] = reach[p].max(reach[p - 1]));
    let widths = || reach.iter().enumerate().map(|(p, reach)| reach - p + 1);
    let work: f64 = widths().map(|width| (width as f64).powi(2)).sum();
    if work > MAX_WORK || widths().sum::<usize>() > MAX_ENTRIES {
        return Ok(vec![f64::NAN; free]);
    }
    let mut rows: Vec<Vec<f64>> = widths().map(|width| vec![0.0; width]).collect();
    for cover in &problem.covers {
        let information = cover.weight / cover.of(cumulative).powi(2);
        let (first, end) = (parameter(cover.first), parameter(cover.end));
        (first.into_iter().chain(end)).for_each(|p| rows[p][0] += information);
        if let (Some(first), Some(end)) = (first, end) {
            rows[first][end - first] -= information;
        }
    }
    eliminate(&mut rows, progress)?;
    invert(&mut rows, progress)?;
    Ok(rows.iter().map(|row| row[0].sqrt()).collect())
}

/// Gaussian elimination, which leaves the rows of D Lᵀ.
fn eliminate(mut rows: &mut [Vec<f64>], progress: &dyn Progress) -> Result<(), Cancelled> {
    while let Some((pivot, later)) = rows.split_first_mut() {
        progress.check()?;
        for (offset, row) in (1..pivot.len()).zip(later.iter_mut()) {
            let factor = pivot[offset] / pivot[0];
            for (entry, above) in row.iter_mut().zip(&pivot[offset..]) {
                *entry -= factor * above;
            }
        }
        rows = later;
    }
    Ok(())
}

/// Replaces the factor by the inverse's entries within the profile, from the last row up.
fn invert(rows: &mut [Vec<f64>], progress: &dyn Progress) -> Result<(), Cancelled> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for p in (0..rows.len()).rev() {
        progress.check()?;
        let pivot = rows[p][0];
        let factors: Vec<f64> = rows[p].iter().map(|entry| -entry / pivot).collect();
        let mut inverse = vec![0.0; factors.len()];
        for (offset, known) in (1..factors.len()).zip(&rows[p + 1..]) {
            inverse[offset] += dot(&factors[offset..], known);
            for (entry, known) in inverse[offset + 1..].iter_mut().zip(&known[1..]) {
                *entry += factors[offset] * known;
            }
        }
        inverse[0] = 1.0 / pivot + dot(&factors[1..], &inverse[1..]);
        rows[p] = inverse;
    }
    Ok(())
}
