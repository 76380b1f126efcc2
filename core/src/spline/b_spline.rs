//! B-splines, by the Cox-de Boor recurrence.

use super::{Basis, Knots, MAX_DEGREE, SplineError};

/// The B-splines of one degree on a set of knots.
///
/// Bⱼ,ₖ(x) = (x − tⱼ)/(tⱼ₊ₖ − tⱼ) Bⱼ,ₖ₋₁(x) + (tⱼ₊ₖ₊₁ − x)/(tⱼ₊ₖ₊₁ − tⱼ₊₁) Bⱼ₊₁,ₖ₋₁(x).
/// Beyond a boundary knot the polynomial of the last piece goes on.
#[derive(Clone, Debug, PartialEq)]
pub struct BSpline {
    /// Every knot, with `degree` more at or beyond each boundary.
    sequence: Vec<f64>,
    degree: usize,
    intercept: bool,
}

impl BSpline {
    /// The basis of the given degree. Without `intercept` the first function is left out.
    pub fn new(knots: &Knots, degree: usize, intercept: bool) -> Result<Self, SplineError> {
        check_degree(degree)?;
        let [low, high] = knots.boundary();
        let mut sequence = vec![low; degree + 1];
        sequence.extend(knots.interior());
        sequence.extend(vec![high; degree + 1]);
        Ok(Self::on_sequence(sequence, degree, intercept))
    }

    pub(super) fn on_sequence(sequence: Vec<f64>, degree: usize, intercept: bool) -> Self {
        Self {
            sequence,
            degree,
            intercept,
        }
    }

    /// The derivative of the given order of every function at `x`.
    pub(super) fn derivative(&self, x: f64, order: usize) -> Vec<f64> {
        let knots = &self.sequence;
        let count = knots.len() - self.degree - 1;
        let piece = knots
            .partition_point(|&knot| knot <= x)
            .clamp(self.degree + 1, count)
            - 1;

        let mut values = vec![0.0; count];
        values[piece] = 1.0;
        for degree in 1..=self.degree {
            let differentiate = degree + order > self.degree;
            for j in piece + 1 - degree..=piece {
                let share = values[j] / (knots[j + degree] - knots[j]);
                let (falling, rising) = if differentiate {
                    (-(degree as f64), degree as f64)
                } else {
                    (knots[j + degree] - x, x - knots[j])
                };
                values[j - 1] += share * falling;
                values[j] = share * rising;
            }
        }
        if !self.intercept {
            values.remove(0);
        }
        values
    }

    /// Like [`Basis::at`], but going on in a straight line beyond the boundary knots.
    pub(super) fn at_with_linear_tails(&self, x: f64) -> Vec<f64> {
        let low = self.sequence[self.degree];
        let high = self.sequence[self.sequence.len() - self.degree - 1];
        let nearest = x.clamp(low, high);
        let mut values = self.derivative(nearest, 0);
        if nearest != x {
            for (value, slope) in values.iter_mut().zip(self.derivative(nearest, 1)) {
                *value += slope * (x - nearest);
            }
        }
        values
    }
}

impl Basis for BSpline {
    fn size(&self) -> usize {
        self.sequence.len() - self.degree - 1 - usize::from(!self.intercept)
    }

    fn at(&self, x: f64) -> Vec<f64> {
        self.derivative(x, 0)
    }
}

pub(super) fn check_degree(degree: usize) -> Result<(), SplineError> {
    if (1..=MAX_DEGREE).contains(&degree) {
        Ok(())
    } else {
        Err(SplineError::Degree)
    }
}
