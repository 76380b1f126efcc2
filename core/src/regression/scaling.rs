//! The change of coordinates between the caller's covariates and standardised ones.

use crate::newton::{Symmetric, dot, largest};

/// Which columns are centred. All are scaled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Centring {
    /// Every column, for a model such as Cox's that a shift of the linear predictor leaves alone.
    All,
    /// Every later column if the first is all ones, and so absorbs the shift; otherwise none.
    OnIntercept,
    /// None.
    None,
}

/// How each column x was standardised, to (x − centre)/scale.
///
/// Parameters beyond the last column, such as a log scale, pass through each conversion unchanged.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scaling {
    /// What was subtracted from each column: its mean, or 0.
    pub centres: Vec<f64>,
    /// What each column was then divided by, so that no value exceeds 1 in size.
    pub scales: Vec<f64>,
    /// Whether the first column is an intercept that absorbs the centring.
    pub intercept: bool,
}

impl Scaling {
    fn scale(&self, column: usize) -> f64 {
        self.scales.get(column).copied().unwrap_or(1.0)
    }

    /// How much a unit of each original coefficient adds to the internal intercept.
    fn shifts(&self, size: usize) -> Vec<f64> {
        let mut shifts = vec![0.0; size];
        if self.intercept {
            for (shift, centre) in shifts.iter_mut().zip(&self.centres) {
                *shift = *centre;
            }
        }
        shifts
    }

    fn total_shift(&self, original: &[f64]) -> f64 {
        dot(&self.shifts(original.len()), original)
    }

    /// Coefficients of the caller's columns, from those of the standardised ones.
    pub fn to_original(&self, internal: &[f64]) -> Vec<f64> {
        let unscale = |(j, value): (usize, &f64)| value / self.scale(j);
        let mut original: Vec<_> = internal.iter().enumerate().map(unscale).collect();
        if self.intercept {
            original[0] -= self.total_shift(&original);
        }
        original
    }

    /// Coefficients of the standardised columns, from those of the caller's.
    pub fn to_internal(&self, original: &[f64]) -> Vec<f64> {
        let rescale = |(j, value): (usize, &f64)| value * self.scale(j);
        let mut internal: Vec<_> = original.iter().enumerate().map(rescale).collect();
        if self.intercept {
            internal[0] += self.total_shift(original);
        }
        internal
    }

    /// The variance of [`Self::to_original`]'s result.
    pub fn variance_to_original(&self, internal: &Symmetric) -> Symmetric {
        internal.transformed(|row| self.to_original(row))
    }

    /// The direction in which the original coefficients run to infinity; 0 for finite ones.
    pub fn drift_to_original(&self, internal: &[f64]) -> Vec<f64> {
        let mut original = self.to_original(internal);
        // The centred intercept follows any drifting column, though the true one may stay put.
        if self.intercept && original[0].abs() <= 0.05 * largest(internal) {
            original[0] = 0.0;
        }
        original
    }

    /// The matrix of the same penalty on the standardised coefficients.
    ///
    /// The penalty must leave the intercept free.
    pub fn penalty_to_internal(&self, original: &Symmetric) -> Symmetric {
        Symmetric::from_fn(original.size(), |i, j| {
            original.get(i, j) / (self.scale(i) * self.scale(j))
        })
    }
}
