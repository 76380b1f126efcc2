//! Products of a block of rows: Xβ, X′w and X′WX.

use pulp::{Arch, Simd, WithSimd};

use super::{BLOCK, vectorised};
use crate::cache::prefetch;
use crate::newton::{Symmetric, dot};
use crate::progress::{Cancelled, Progress};

/// The most numbers in one vector register.
const WIDEST: usize = 8;

/// The rows weighted at a time, so that they stay in cache while every tile passes over them.
const PANEL: usize = 64;

/// Consecutive rows of a matrix, each row's values together.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    values: &'a [f64],
    width: usize,
}

impl<'a> Rows<'a> {
    /// Views `values` as rows of `width` numbers.
    pub fn new(values: &'a [f64], width: usize) -> Self {
        Self { values, width }
    }

    /// All the values, row after row.
    #[inline(always)]
    pub fn values(self) -> &'a [f64] {
        self.values
    }

    /// Each row in turn; none, if there are no columns.
    #[inline(always)]
    pub fn iter(self) -> std::slice::ChunksExact<'a, f64> {
        self.values.chunks_exact(self.width.max(1))
    }

    /// Writes xᵢ′β for each row. Entries of `beta` beyond the last column are not used.
    pub fn linear_predictor(self, beta: &[f64], out: &mut [f64]) {
        if self.width == 0 {
            out.fill(0.0);
        }
        vectorised(
            #[inline(always)]
            || {
                for (row, out) in self.iter().zip(out) {
                    *out = dot(row, beta);
                }
            },
        );
    }

    /// Adds Σ wᵢxᵢ to the first entries of `sums`.
    pub fn add_weighted_sum(self, weights: &[f64], sums: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                let mut first = 0;
                while first < self.width {
                    first += match self.width - first {
                        8.. => self.add_columns::<8>(first, weights, sums),
                        4.. => self.add_columns::<4>(first, weights, sums),
                        3 => self.add_columns::<3>(first, weights, sums),
                        2 => self.add_columns::<2>(first, weights, sums),
                        _ => self.add_columns::<1>(first, weights, sums),
                    };
                }
            },
        );
    }

    /// Sums `N` columns in registers, and returns `N`.
    #[inline(always)]
    fn add_columns<const N: usize>(self, first: usize, weights: &[f64], sums: &mut [f64]) -> usize {
        let mut totals = [0.0; N];
        for (row, weight) in self.iter().zip(weights) {
            for (total, value) in totals.iter_mut().zip(&row[first..first + N]) {
                *total += weight * value;
            }
        }
        for (sum, total) in sums[first..].iter_mut().zip(totals) {
            *sum += total;
        }
        N
    }
}

/// A running total of Σ wᵢxᵢxᵢ′. The weights may have either sign.
#[derive(Clone, Debug)]
pub struct CrossProduct {
    width: usize,
    /// The width, rounded up to whole vector registers.
    stride: usize,
    /// The lower triangle is the total; entries above it are scratch.
    sums: Vec<f64>,
    weighted: Vec<f64>,
}

impl CrossProduct {
    /// An empty total for rows of `width` numbers.
    pub fn new(width: usize) -> Self {
        let stride = width.next_multiple_of(WIDEST);
        Self {
            width,
            stride,
            sums: vec![0.0; width * stride],
            weighted: vec![0.0; PANEL * stride],
        }
    }

    /// Adds `rows`, each with its weight.
    pub fn add(
        &mut self,
        rows: Rows<'_>,
        weights: &[f64],
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        if self.width == 0 {
            return Ok(());
        }
        let panels = rows.values.chunks(PANEL * self.width);
        for (values, weights) in panels.zip(weights.chunks(PANEL)) {
            // With thousands of columns, a whole block would keep an interrupt waiting.
            progress.check()?;
            Arch::new().dispatch(Panel {
                rows: Rows::new(values, self.width),
                total: self,
                weights,
            });
        }
        Ok(())
    }

    /// Adds another total of the same width.
    pub fn merge(&mut self, other: Self) {
        for (sum, part) in self.sums.iter_mut().zip(other.sums) {
            *sum += part;
        }
    }

    /// The total so far.
    pub fn finish(&self) -> Symmetric {
        Symmetric::from_fn(self.width, |i, j| self.sums[i * self.stride + j])
    }
}

struct Panel<'a> {
    total: &'a mut CrossProduct,
    rows: Rows<'a>,
    weights: &'a [f64],
}

impl WithSimd for Panel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let width = self.total.width;
        let scratch = self.total.weighted.chunks_exact_mut(self.total.stride);
        for ((row, weight), out) in self.rows.iter().zip(self.weights).zip(scratch) {
            let (whole, rest) = S::as_simd_f64s(row);
            let (out, _) = S::as_mut_simd_f64s(out);
            let weight = simd.splat_f64s(*weight);
            for (out, values) in out.iter_mut().zip(whole) {
                *out = simd.mul_f64s(weight, *values);
            }
            if !rest.is_empty() {
                out[whole.len()] = simd.mul_f64s(weight, simd.partial_load_f64s(rest));
            }
        }
        let mut first = 0;
        while first < width {
            first += match width - first {
                8.. => self.add_tiles::<S, 8>(simd, first),
                4.. => self.add_tiles::<S, 4>(simd, first),
                3 => self.add_tiles::<S, 3>(simd, first),
                2 => self.add_tiles::<S, 2>(simd, first),
                _ => self.add_tiles::<S, 1>(simd, first),
            };
        }
    }
}

impl Panel<'_> {
    /// Adds to `N` rows of the total, one register's width at a time, and returns `N`.
    ///
    /// Each entry is summed over the data's rows in order, whatever the width of a register.
    #[inline(always)]
    fn add_tiles<S: Simd, const N: usize>(&mut self, simd: S, first: usize) -> usize {
        let registers = self.total.stride / S::F64_LANES;
        let (weighted, _) = S::as_simd_f64s(&self.total.weighted);
        let weighted = &weighted[..self.weights.len() * registers];
        let (sums, _) = S::as_mut_simd_f64s(&mut self.total.sums);
        for register in 0..(first + N).div_ceil(S::F64_LANES) {
            let mut tile = [simd.splat_f64s(0.0); N];
            for (row, weighted) in self.rows.iter().zip(weighted.chunks_exact(registers)) {
                // The next block can be on its way while this one keeps the multipliers busy.
                prefetch(row, BLOCK * row.len() + first);
                let right = weighted[register];
                for (sum, left) in tile.iter_mut().zip(&row[first..first + N]) {
                    *sum = simd.mul_add_e_f64s(simd.splat_f64s(*left), right, *sum);
                }
            }
            for (k, part) in tile.into_iter().enumerate() {
                let sum = &mut sums[(first + k) * registers + register];
                *sum = simd.add_f64s(*sum, part);
            }
        }
        N
    }
}
