//! Gaussian elimination with partial pivoting, a column at a time so that it can be interrupted.

use nalgebra::DMatrix;
use nalgebra::linalg::gauss_step;

use crate::value::paced;

/// P A = L U, with L's multipliers stored under the diagonal of U.
pub struct Elimination {
    factors: DMatrix<f64>,
    /// The row that was swapped with each row in turn.
    swaps: Vec<usize>,
}

impl Elimination {
    /// `matrix` must be square.
    pub fn of(mut matrix: DMatrix<f64>) -> Self {
        let mut swaps = Vec::new();
        for step in paced(0..matrix.nrows()) {
            let largest = step + matrix.view_range(step.., step).iamax_full().0;
            matrix.swap_rows(step, largest);
            swaps.push(largest);
            let pivot = matrix[(step, step)];
            if pivot != 0.0 {
                gauss_step(&mut matrix, pivot, step);
            }
        }
        let factors = matrix;
        Self { factors, swaps }
    }

    pub fn determinant(&self) -> f64 {
        let signed = |(step, &row): (usize, &usize)| match row == step {
            true => self.factors[(step, step)],
            false => -self.factors[(step, step)],
        };
        self.swaps.iter().enumerate().map(signed).product::<f64>() + 0.0
    }

    /// The X with A X = `right`. It is not finite if A is singular.
    pub fn solve(&self, mut right: DMatrix<f64>) -> DMatrix<f64> {
        for (step, &row) in paced(&self.swaps).enumerate() {
            right.swap_rows(step, row);
        }
        for mut column in paced(right.column_iter_mut()) {
            self.factors
                .solve_lower_triangular_with_diag_unchecked_mut(&mut column, 1.0);
            self.factors
                .solve_upper_triangular_unchecked_mut(&mut column);
        }
        right
    }
}
