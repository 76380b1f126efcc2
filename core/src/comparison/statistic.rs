//! From the sums to the test statistics.

use super::sweep::Sums;
use super::{ComparisonError, LogRank};
use crate::distribution::Distribution;
use crate::progress::{Cancelled, Progress};

/// A statistic with a chi-squared distribution under the null hypothesis.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChiSquare {
    /// Its value.
    pub statistic: f64,
    /// Its degrees of freedom.
    pub df: usize,
    /// The chance of a larger value.
    pub p_value: f64,
}

impl ChiSquare {
    fn new(statistic: f64, df: usize) -> Self {
        Self {
            statistic,
            df,
            p_value: Distribution::ChiSquared { df: df as f64 }.sf(statistic),
        }
    }

    /// The value above which the null hypothesis is rejected at level `alpha`.
    pub fn critical_value(&self, alpha: f64) -> f64 {
        Distribution::ChiSquared { df: self.df as f64 }.upper_quantile(alpha)
    }
}

/// A test that the hazard rises or falls with the groups' scores s.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trend {
    /// U = Σ s (O − E), positive if the hazard rises with the score.
    pub score: f64,
    /// Its variance, sᵀVs.
    pub variance: f64,
    /// U² over its variance.
    pub chi_square: ChiSquare,
}

impl LogRank {
    /// The test for trend, with one score for each group.
    ///
    /// # Errors
    /// Scores of the wrong length, not finite, or equal in all groups that are compared.
    pub fn trend(&self, scores: &[f64]) -> Result<Trend, ComparisonError> {
        let groups = self.observed.len();
        if scores.len() != groups {
            return Err(ComparisonError::InvalidScores);
        }
        // O − E and each row of V sum to 0, so only differences of scores matter.
        let (mut score, mut variance) = (0.0, 0.0);
        for (group, row) in self.variance.chunks(groups).enumerate() {
            score += (scores[group] - scores[0]) * (self.observed[group] - self.expected[group]);
            for (other, covariance) in row.iter().enumerate().take(group) {
                variance -= covariance * (scores[group] - scores[other]).powi(2);
            }
        }
        if !(variance > 0.0 && variance.is_finite()) {
            return Err(ComparisonError::InvalidScores);
        }
        Ok(Trend {
            score,
            variance,
            chi_square: ChiSquare::new(score * score / variance, 1),
        })
    }
}

pub(super) fn conclude(
    sizes: Vec<usize>,
    sums: Sums,
    progress: &dyn Progress,
) -> Result<LogRank, ComparisonError> {
    let groups = sizes.len();
    let (mut observed, mut expected) = (vec![0.0; groups], vec![0.0; groups]);
    for cell in &sums.cells {
        observed[cell.group] += cell.observed;
        expected[cell.group] += cell.expected;
    }
    let variance = covariance_matrix(sums.overlaps, groups);
    let excess: Vec<f64> = observed.iter().zip(&expected).map(|(o, e)| o - e).collect();
    let compared = excess.iter().zip(&expected).filter(|(_, e)| **e > 0.0);
    let pearson = compared.map(|(excess, e)| excess * excess / e).sum();
    let chi_square = quadratic_form(excess, variance.clone(), progress)?;
    if chi_square.df == 0 {
        return Err(ComparisonError::NothingToCompare);
    }
    Ok(LogRank {
        sizes,
        observed,
        expected,
        variance,
        cells: sums.cells,
        event_times: sums.event_times,
        chi_square,
        pearson: ChiSquare::new(pearson, chi_square.df),
    })
}

fn covariance_matrix(mut matrix: Vec<f64>, groups: usize) -> Vec<f64> {
    for group in 0..groups {
        matrix[group * groups + group] = 0.0;
        for other in 0..group {
            let (below, above) = (group * groups + other, other * groups + group);
            let covariance = 0.0 - (matrix[below] + matrix[above]);
            (matrix[below], matrix[above]) = (covariance, covariance);
        }
    }
    for (group, row) in matrix.chunks_mut(groups).enumerate() {
        row[group] = 0.0 - row.iter().sum::<f64>();
    }
    matrix
}

/// uᵀV⁻u and the rank of V, by eliminating one group at a time.
///
/// The rows of V sum to 0 and no covariance is positive, and elimination keeps both true.
/// Each pivot is therefore a sum of like-signed terms (Grassmann, Taksar and Heyman's
/// device), which gives the rank exactly, where a general factorisation needs a tolerance.
fn quadratic_form(
    mut excess: Vec<f64>,
    mut matrix: Vec<f64>,
    progress: &dyn Progress,
) -> Result<ChiSquare, Cancelled> {
    let groups = excess.len();
    let (mut statistic, mut rank) = (0.0, 0);
    for group in (1..groups).rev() {
        progress.check()?;
        let (earlier_rows, row) = matrix.split_at_mut(group * groups);
        let row = &row[..group];
        let pivot = -row.iter().sum::<f64>();
        if pivot <= 0.0 {
            continue;
        }
        statistic += excess[group] * excess[group] / pivot;
        rank += 1;
        for (other, earlier) in earlier_rows.chunks_mut(groups).enumerate() {
            let multiple = row[other] / pivot;
            excess[other] -= multiple * excess[group];
            for (item, covariance) in earlier[..other].iter_mut().zip(row) {
                *item -= multiple * covariance;
            }
        }
    }
    Ok(ChiSquare::new(statistic, rank))
}
