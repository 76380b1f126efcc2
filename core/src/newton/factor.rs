//! The factorisation A = LDL′, without pivoting.
//!
//! Keeping the columns in order is what makes the *later* of two collinear columns the one that is
//! dropped, as in R. The factorisations of nalgebra either pivot or fail on a singular matrix.

use super::symmetric::{Symmetric, dot};
use crate::progress::{Cancelled, Progress, Unwatched};

/// A pivot below this share of its diagonal entry is rounding error.
const SINGULAR: f64 = 2e-12;

/// A negative pivot beyond this share of its diagonal entry is not.
const NEGATIVE: f64 = 1e-8;

/// What to do with a column whose pivot vanishes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    /// Drop it.
    MayDrop,
    /// Keep it, with the smallest pivot that can be told from zero.
    Keep,
    /// Drop it whatever its pivot.
    Held,
}

#[derive(Default)]
pub(super) struct Factor {
    /// Row i holds the i entries of L left of the diagonal.
    lower: Vec<Vec<f64>>,
    /// The diagonal of D, with 0 for a dropped column.
    pivots: Vec<f64>,
    /// Whether some pivot was clearly negative.
    pub indefinite: bool,
}

impl Factor {
    pub fn semidefinite(matrix: &Symmetric) -> Self {
        let columns = vec![Column::MayDrop; matrix.size()];
        Self::new(matrix, &columns, 0.0, &Unwatched).unwrap_or_default()
    }

    /// Factorises `matrix`. A pivot of a column that may be dropped also vanishes below `floor`.
    pub fn new(
        matrix: &Symmetric,
        columns: &[Column],
        floor: f64,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let mut factor = Self::default();
        for (i, &column) in columns.iter().enumerate() {
            progress.check()?;
            let mut times_pivots = matrix.row(i)[..i].to_vec();
            factor.forward(&mut times_pivots, 0);
            let mut row = times_pivots.clone();
            factor.divide(&mut row);
            let diagonal = matrix.get(i, i);
            let pivot = diagonal - dot(&row, &times_pivots);
            let noise = SINGULAR * diagonal.abs();
            if column != Column::Held && pivot < -(NEGATIVE * diagonal.abs()).max(floor) {
                factor.indefinite = true;
            }
            factor.pivots.push(match column {
                Column::MayDrop if pivot > noise.max(floor) => pivot,
                Column::Keep => pivot.abs().max(noise).max(1e-100),
                Column::MayDrop | Column::Held => 0.0,
            });
            factor.lower.push(row);
        }
        Ok(factor)
    }

    pub fn dropped(&self) -> Vec<bool> {
        self.pivots.iter().map(|pivot| *pivot == 0.0).collect()
    }

    /// The log of the determinant of the columns kept.
    pub fn log_determinant(&self) -> f64 {
        let kept = self.pivots.iter().filter(|pivot| **pivot > 0.0);
        kept.map(|pivot| pivot.ln()).sum()
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        self.solve_from(&mut x, 0);
        x
    }

    pub fn inverse(&self) -> Symmetric {
        self.watched_inverse(&Unwatched).unwrap_or_default()
    }

    pub fn watched_inverse(&self, progress: &dyn Progress) -> Result<Symmetric, Cancelled> {
        let size = self.pivots.len();
        let mut inverse = Symmetric::zeros(size);
        let mut column = vec![0.0; size];
        for j in 0..size {
            progress.check()?;
            column.fill(0.0);
            column[j] = 1.0;
            self.solve_from(&mut column, j);
            for (i, value) in column.iter().enumerate().skip(j) {
                inverse.set(i, j, *value);
            }
        }
        Ok(inverse)
    }

    /// Solves for the entries from `first` on, given a right-hand side that is zero before it.
    fn solve_from(&self, x: &mut [f64], first: usize) {
        self.forward(x, first);
        self.divide(x);
        for (i, row) in self.lower.iter().enumerate().skip(first).rev() {
            let solved = x[i];
            for (entry, multiplier) in x[first..i].iter_mut().zip(&row[first..]) {
                *entry -= multiplier * solved;
            }
        }
    }

    fn forward(&self, x: &mut [f64], first: usize) {
        for (i, row) in self.lower.iter().enumerate().skip(first) {
            x[i] -= dot(&row[first..], &x[first..i]);
        }
    }

    fn divide(&self, x: &mut [f64]) {
        for (entry, pivot) in x.iter_mut().zip(&self.pivots) {
            *entry = if *pivot > 0.0 { *entry / pivot } else { 0.0 };
        }
    }
}
