//! P-splines (Eilers and Marx, 1996).

use super::b_spline::check_degree;
use super::{BSpline, Basis, Knots, SplineError};

/// B-splines on equally spaced knots, with a penalty on their coefficients' second differences.
///
/// The first function is left out, so its coefficient is 0. Beyond the boundary the functions
/// are straight lines.
#[derive(Clone, Debug, PartialEq)]
pub struct PSpline {
    splines: BSpline,
}

impl PSpline {
    /// The basis that cuts `boundary` into `intervals` equal pieces.
    pub fn new(boundary: [f64; 2], intervals: usize, degree: usize) -> Result<Self, SplineError> {
        check_degree(degree)?;
        if intervals < 3 {
            return Err(SplineError::TooFewIntervals);
        }
        let [low, high] = Knots::new(&[], boundary)?.boundary();
        let step = (high - low) / intervals as f64;
        let sequence = (0..=intervals + 2 * degree)
            .map(|k| low + step * (k as f64 - degree as f64))
            .collect();
        Ok(Self {
            splines: BSpline::on_sequence(sequence, degree, false),
        })
    }

    /// The square matrix P, row by row, for which βᵀPβ = Σ (βⱼ₋₁ − 2βⱼ + βⱼ₊₁)², with β₀ = 0,
    /// for a basis of `size` functions.
    pub fn penalty(size: usize) -> Vec<f64> {
        const DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];
        let mut penalty = vec![0.0; size * size];
        for start in 0..size.saturating_sub(1) {
            let terms = || (start..).zip(DIFFERENCE).filter(|&(j, _)| j > 0);
            for (row, left) in terms() {
                for (column, right) in terms() {
                    penalty[(row - 1) * size + column - 1] += left * right;
                }
            }
        }
        penalty
    }
}

impl Basis for PSpline {
    fn size(&self) -> usize {
        self.splines.size()
    }

    fn at(&self, x: f64) -> Vec<f64> {
        self.splines.at_with_linear_tails(x)
    }
}
