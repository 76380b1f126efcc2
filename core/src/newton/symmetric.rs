//! Small dense symmetric matrices: information, variances and penalties.

use super::factor::Factor;

/// A symmetric matrix, stored whole.
///
/// Like a slice, it panics on an index out of range.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symmetric {
    size: usize,
    values: Vec<f64>,
}

/// The statistic u′V⁻u and its degrees of freedom.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct QuadraticTest {
    /// The value of u′V⁻u.
    pub statistic: f64,
    /// The rank of V.
    pub rank: usize,
}

impl Symmetric {
    /// The zero matrix with `size` rows.
    pub fn zeros(size: usize) -> Self {
        let values = vec![0.0; size * size];
        Self { size, values }
    }

    /// The identity matrix with `size` rows.
    pub fn identity(size: usize) -> Self {
        Self::diagonal_of(&vec![1.0; size])
    }

    /// The matrix with `values` on its diagonal and zeros elsewhere.
    pub fn diagonal_of(values: &[f64]) -> Self {
        Self::from_fn(values.len(), |i, j| if i == j { values[i] } else { 0.0 })
    }

    /// Builds a matrix from its lower triangle: `entry(i, j)` is called for j ≤ i.
    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(size);
        for i in 0..size {
            for j in 0..=i {
                matrix.set(i, j, entry(i, j));
            }
        }
        matrix
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The entry in row `i` and column `j`.
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.row(i)[j]
    }

    /// Row `i`, which is also column `i`.
    pub fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.size..(i + 1) * self.size]
    }

    /// Sets the entries (i, j) and (j, i).
    pub fn set(&mut self, i: usize, j: usize, value: f64) {
        self.values[i * self.size + j] = value;
        self.values[j * self.size + i] = value;
    }

    /// Adds `value` to the entries (i, j) and (j, i); once, if they are the same entry.
    pub fn add(&mut self, i: usize, j: usize, value: f64) {
        self.set(i, j, self.get(i, j) + value);
    }

    /// Adds `weight` · xx′.
    pub fn add_outer(&mut self, x: &[f64], weight: f64) {
        for (row, left) in self.values.chunks_exact_mut(self.size.max(1)).zip(x) {
            for (entry, right) in row.iter_mut().zip(x) {
                *entry += weight * (left * right);
            }
        }
    }

    /// Adds `factor` times a matrix of the same size.
    pub fn add_scaled(&mut self, other: &Self, factor: f64) {
        for (entry, value) in self.values.iter_mut().zip(&other.values) {
            *entry += factor * value;
        }
    }

    /// This matrix times `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        Self::from_fn(self.size, |i, j| factor * self.get(i, j))
    }

    /// All entries, row after row.
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    /// The entries on the diagonal.
    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.size).map(|i| self.get(i, i)).collect()
    }

    /// The product Ax.
    pub fn multiply(&self, x: &[f64]) -> Vec<f64> {
        (0..self.size).map(|i| dot(self.row(i), x)).collect()
    }

    /// The value of x′Ax.
    pub fn quadratic_form(&self, x: &[f64]) -> f64 {
        dot(x, &self.multiply(x))
    }

    /// The matrix of the rows and columns in `indices`.
    pub fn select(&self, indices: &[usize]) -> Self {
        Self::from_fn(indices.len(), |i, j| self.get(indices[i], indices[j]))
    }

    /// The product ABA, with this matrix as A and `filling` as B.
    pub fn sandwich(&self, filling: &Self) -> Self {
        let halves: Vec<_> = (0..self.size)
            .map(|i| filling.multiply(self.row(i)))
            .collect();
        Self::from_fn(self.size, |i, j| dot(&halves[i], self.row(j)))
    }

    /// The product TAT′, where `map` multiplies a vector by T: the variance of a linear map.
    pub fn transformed(&self, map: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        let half: Vec<_> = (0..self.size).map(|i| map(self.row(i))).collect();
        let mut product = Self::zeros(half.first().map_or(0, Vec::len));
        for j in 0..product.size {
            let column: Vec<_> = half.iter().map(|row| row[j]).collect();
            for (i, value) in map(&column).into_iter().enumerate().skip(j) {
                product.set(i, j, value);
            }
        }
        product
    }

    /// Marks each column that is a linear combination of the columns before it.
    pub fn aliased(&self) -> Vec<bool> {
        Factor::semidefinite(self).dropped()
    }

    /// Solves Ax = b for a positive semidefinite A, with 0 for each aliased column.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        Factor::semidefinite(self).solve(b)
    }

    /// A generalised inverse of a positive semidefinite matrix, with zero rows for aliased columns.
    pub fn generalised_inverse(&self) -> Self {
        Factor::semidefinite(self).inverse()
    }

    /// The statistic u′V⁻u of a score or Wald test, with this matrix as V.
    pub fn inverse_quadratic_form(&self, u: &[f64]) -> QuadraticTest {
        let factor = Factor::semidefinite(self);
        QuadraticTest {
            statistic: dot(u, &factor.solve(u)),
            rank: factor.dropped().iter().filter(|dropped| !**dropped).count(),
        }
    }
}

/// The inner product of two vectors, over the length of the shorter.
#[inline(always)]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    // Four running sums hide the latency of addition.
    let length = left.len().min(right.len());
    let (left_fours, left_rest) = left[..length].as_chunks::<4>();
    let (right_fours, right_rest) = right[..length].as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in left_fours.iter().zip(right_fours) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let mut total = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (a, b) in left_rest.iter().zip(right_rest) {
        total += a * b;
    }
    total
}
