//! The second-order random walk, as a penalty on one effect for each value of a variable.

use std::ops::Range;

use nalgebra::DMatrix;

use super::GlmError;
use crate::newton::Symmetric;
use crate::progress::{Cancelled, Progress};

/// Beyond this, the penalty's smallest eigenvalues drown in rounding error, and finding them
/// keeps an interrupt waiting.
const MOST_VALUES: usize = 400;

/// A prior under which fₜ₊₁ − 2fₜ + fₜ₋₁ are independent and normal, along an evenly spaced grid.
///
/// Grid points with no data are integrated out. The effects of the others sum to zero.
#[derive(Clone, Debug)]
pub struct RandomWalk {
    first_column: usize,
    /// Each value's place on the grid.
    places: Vec<f64>,
}

/// A pattern of effects that sums to zero, and is independent of the others under the prior.
pub(super) struct Pattern {
    pub effects: Vec<f64>,
    /// The sum of squared second differences, which is 0 for the straight line.
    pub roughness: f64,
}

impl RandomWalk {
    /// A walk over ascending `values`, whose indicator columns start at `first_column`.
    pub fn new(values: &[f64], first_column: usize) -> Result<Self, GlmError> {
        let count = values.len();
        if !(3..=MOST_VALUES).contains(&count) {
            let most = MOST_VALUES;
            return Err(GlmError::WalkSize { count, most });
        }
        let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
        let step = gaps.fold(f64::INFINITY, f64::min);
        let mut places = vec![0.0];
        for (i, pair) in values.windows(2).enumerate() {
            let (from, to) = (pair[0], pair[1]);
            let steps = (to - from) / step;
            let on_grid = step > 0.0 && steps < 1e4 && (steps - steps.round()).abs() < 1e-6 * steps;
            if !on_grid {
                return Err(GlmError::UnevenWalk { from, to, step });
            }
            places.push(places[i] + steps.round());
        }
        Ok(Self {
            first_column,
            places,
        })
    }

    /// The columns that hold the effects.
    pub fn columns(&self) -> Range<usize> {
        self.first_column..self.first_column + self.places.len()
    }

    /// The precision of the effects at unit variance: D′C⁻¹D, where D takes changes of slope.
    ///
    /// Across gaps of h steps, a change of slope is a triangular sum of the walk's innovations,
    /// which gives the tridiagonal covariance C. With no gaps, C is the identity.
    pub(super) fn precision(&self) -> Symmetric {
        let gaps: Vec<f64> = self.places.windows(2).map(|p| p[1] - p[0]).collect();
        let flank = |h: f64| (h - 1.0) * (2.0 * h - 1.0) / (6.0 * h);
        let changes = gaps.len() - 1;
        let covariance = Symmetric::from_fn(changes, |i, j| match i - j {
            0 => 1.0 + flank(gaps[i]) + flank(gaps[i + 1]),
            1 => (gaps[i] * gaps[i] - 1.0) / (6.0 * gaps[i]),
            _ => 0.0,
        });
        let inverse = covariance.generalised_inverse();
        let weight = |change: usize, effect: usize| match effect - change {
            0 => 1.0 / gaps[change],
            1 => -1.0 / gaps[change] - 1.0 / gaps[change + 1],
            _ => 1.0 / gaps[change + 1],
        };
        let touching = |effect: usize| effect.saturating_sub(2)..changes.min(effect + 1);
        Symmetric::from_fn(self.places.len(), |i, j| {
            let pairs = touching(i).flat_map(|a| touching(j).map(move |b| (a, b)));
            let terms = pairs.map(|(a, b)| weight(a, i) * inverse.get(a, b) * weight(b, j));
            terms.sum()
        })
    }

    /// An orthonormal basis of the effects: the straight line, then ever rougher patterns.
    pub(super) fn patterns(&self, progress: &dyn Progress) -> Result<Vec<Pattern>, Cancelled> {
        let count = self.places.len();
        let centre = self.places.iter().sum::<f64>() / count as f64;
        let centred = self.places.iter().map(|place| place - centre);
        let length = centred.clone().map(|x| x * x).sum::<f64>().sqrt();
        let line: Vec<f64> = centred.map(|x| x / length).collect();

        // Pushing the constant and the line below zero keeps them apart from the smoothest curves.
        let precision = self.precision();
        progress.check()?;
        let shifted = |i, j| precision.get(i, j) - 1.0 / count as f64 - line[i] * line[j];
        let eigen = DMatrix::from_fn(count, count, shifted).symmetric_eigen();
        let pairs = eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues);
        let mut patterns: Vec<_> = pairs
            .filter(|(_, value)| **value > -0.5)
            .map(|(vector, value)| Pattern {
                effects: vector.iter().copied().collect(),
                roughness: value.max(1e-15),
            })
            .collect();
        patterns.push(Pattern {
            effects: line,
            roughness: 0.0,
        });
        patterns.sort_by(|a, b| a.roughness.total_cmp(&b.roughness));
        Ok(patterns)
    }
}
