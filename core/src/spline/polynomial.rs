//! Polynomials that are orthonormal over a set of points.

use super::b_spline::check_degree;
use super::{Basis, SplineError};

/// The polynomials of degree 1, 2, … that are orthonormal over the data, and orthogonal to a
/// constant.
///
/// They obey bₖ₊₁ Pₖ₊₁(x) = (x − aₖ) Pₖ(x) − bₖ Pₖ₋₁(x), from P₀ = 1/√n.
#[derive(Clone, Debug, PartialEq)]
pub struct OrthogonalPolynomial {
    constant: f64,
    steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Step {
    centre: f64,
    length: f64,
}

impl OrthogonalPolynomial {
    /// The basis up to `degree` for the points `x`.
    pub fn new(x: &[f64], degree: usize) -> Result<Self, SplineError> {
        check_degree(degree)?;
        if !x.iter().all(|x| x.is_finite()) {
            return Err(SplineError::NotFinite);
        }
        let distinct = count_distinct(x, degree + 1);
        if distinct <= degree {
            return Err(SplineError::TooFewValues { degree, distinct });
        }

        let constant = (x.len() as f64).sqrt().recip();
        let (mut earlier, mut latest) = (vec![0.0; x.len()], vec![constant; x.len()]);
        let mut steps: Vec<Step> = Vec::with_capacity(degree);
        for _ in 0..degree {
            let centre: f64 = x.iter().zip(&latest).map(|(x, p)| x * p * p).sum();
            let last_length = steps.last().map_or(0.0, |step| step.length);
            for ((next, x), p) in earlier.iter_mut().zip(x).zip(&latest) {
                *next = (x - centre) * p - last_length * *next;
            }
            let length = earlier.iter().map(|p| p * p).sum::<f64>().sqrt();
            earlier.iter_mut().for_each(|p| *p /= length);
            std::mem::swap(&mut earlier, &mut latest);
            steps.push(Step { centre, length });
        }
        Ok(Self { constant, steps })
    }

    /// The basis up to `degree` that has these [`centres`](Self::centres) and
    /// [`squared_norms`](Self::squared_norms).
    pub fn from_recurrence(
        centres: &[f64],
        squared_norms: &[f64],
        degree: usize,
    ) -> Result<Self, SplineError> {
        check_degree(degree)?;
        if centres.len() < degree || squared_norms.len() < degree + 2 {
            return Err(SplineError::ShortRecurrence);
        }
        let step = |k: usize| Step {
            centre: centres[k],
            length: (squared_norms[k + 2] / squared_norms[k + 1]).sqrt(),
        };
        Ok(Self {
            constant: squared_norms[1].sqrt().recip(),
            steps: (0..degree).map(step).collect(),
        })
    }

    /// The aₖ of the recurrence.
    pub fn centres(&self) -> Vec<f64> {
        self.steps.iter().map(|step| step.centre).collect()
    }

    /// 1, then the sum of squares over the data of each monic polynomial, from degree 0.
    pub fn squared_norms(&self) -> Vec<f64> {
        let mut norms = vec![1.0, self.constant.powi(-2)];
        for (k, step) in self.steps.iter().enumerate() {
            norms.push(norms[k + 1] * step.length * step.length);
        }
        norms
    }
}

impl Basis for OrthogonalPolynomial {
    fn size(&self) -> usize {
        self.steps.len()
    }

    fn at(&self, x: f64) -> Vec<f64> {
        let (mut earlier, mut latest, mut last_length) = (0.0, self.constant, 0.0);
        let advance = |step: &Step| {
            let next = ((x - step.centre) * latest - last_length * earlier) / step.length;
            (earlier, latest, last_length) = (latest, next, step.length);
            next
        };
        self.steps.iter().map(advance).collect()
    }
}

/// The number of distinct values, counting no further than `enough`.
fn count_distinct(x: &[f64], enough: usize) -> usize {
    let mut seen = Vec::with_capacity(enough);
    for value in x {
        if seen.len() == enough {
            break;
        }
        if !seen.contains(value) {
            seen.push(*value);
        }
    }
    seen.len()
}
