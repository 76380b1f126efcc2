//! The standardised covariate matrix.

use std::ops::Range;

use rayon::prelude::*;

use super::blocks::CHUNK;
use super::layout::Source;
use super::{BLOCK, Centring, CrossProduct, Rows, Scaling, fill_blocks, fold_blocks, vectorised};
use crate::newton::{Symmetric, largest};
use crate::progress::{Cancelled, Progress};

/// Why columns do not make a covariate matrix. Rows and columns count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CovariateError {
    /// A column does not have one value for each row.
    #[error("covariate {} does not have one value for each row", column + 1)]
    WrongLength {
        /// The column.
        column: usize,
    },
    /// A value is missing or infinite.
    #[error("covariate {} is not finite in row {}", column + 1, row + 1)]
    NotFinite {
        /// The column.
        column: usize,
        /// The first such row, in the caller's order.
        row: usize,
    },
    /// The row order names a row that is not there.
    #[error("the row order names a row beyond the data")]
    BadOrder,
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Covariates, centred and scaled, with each row's values together.
#[derive(Clone, Debug)]
pub struct Covariates {
    values: Vec<f64>,
    rows: usize,
    scaling: Scaling,
}

impl Covariates {
    /// Standardises `columns`, each of `rows` values.
    ///
    /// With an `order`, row i of the result is row `order[i]` of the columns; rows may be left out
    /// or repeated. Centres and scales are those of the whole columns.
    pub fn new(
        columns: &[&[f64]],
        rows: usize,
        order: Option<&[u32]>,
        centring: Centring,
        progress: &dyn Progress,
    ) -> Result<Self, CovariateError> {
        if let Some(column) = columns.iter().position(|column| column.len() != rows) {
            return Err(CovariateError::WrongLength { column });
        }
        if order.is_some_and(|order| order.iter().any(|row| *row as usize >= rows)) {
            return Err(CovariateError::BadOrder);
        }
        let (scaling, multipliers) = measure(columns, rows, centring, progress)?;
        let rows = order.map_or(rows, <[u32]>::len);
        let source = Source {
            columns,
            centres: &scaling.centres,
            multipliers: &multipliers,
        };
        let values = source.lay_out(rows, order, progress)?;
        Ok(Self {
            values,
            rows,
            scaling,
        })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn width(&self) -> usize {
        self.scaling.scales.len()
    }

    /// How the columns were standardised.
    pub fn scaling(&self) -> &Scaling {
        &self.scaling
    }

    /// The standardised values of one row.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width()..(row + 1) * self.width()]
    }

    /// The standardised values of consecutive rows.
    #[inline]
    pub fn block(&self, rows: Range<usize>) -> Rows<'_> {
        let width = self.width();
        Rows::new(&self.values[rows.start * width..rows.end * width], width)
    }

    /// Writes Xβ, one value for each row.
    pub fn linear_predictor(
        &self,
        beta: &[f64],
        out: &mut [f64],
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        fill_blocks(out, progress, |range, out| {
            self.block(range).linear_predictor(beta, out);
        })
    }

    /// Σ wᵢxᵢ.
    pub fn weighted_sum(
        &self,
        weights: &[f64],
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, Cancelled> {
        let add = |sums: &mut Vec<f64>, range: Range<usize>| {
            self.block(range.clone())
                .add_weighted_sum(&weights[range], sums);
            Ok(())
        };
        let merge = |sums: &mut Vec<f64>, parts: Vec<f64>| {
            for (sum, part) in sums.iter_mut().zip(parts) {
                *sum += part;
            }
        };
        fold_blocks(self.rows, progress, || vec![0.0; self.width()], add, merge)
    }

    /// Σ wᵢxᵢxᵢ′.
    pub fn cross_product(
        &self,
        weights: &[f64],
        progress: &dyn Progress,
    ) -> Result<Symmetric, Cancelled> {
        self.cross_product_by(|range| &weights[range], progress)
    }

    /// Marks each column that is a linear combination of the columns before it.
    pub fn aliased(&self, progress: &dyn Progress) -> Result<Vec<bool>, Cancelled> {
        let ones = [1.0; BLOCK];
        let product = self.cross_product_by(|range| &ones[..range.len()], progress)?;
        Ok(product.aliased())
    }

    fn cross_product_by<'a>(
        &self,
        weights: impl Fn(Range<usize>) -> &'a [f64] + Sync,
        progress: &dyn Progress,
    ) -> Result<Symmetric, Cancelled> {
        let total = fold_blocks(
            self.rows,
            progress,
            || CrossProduct::new(self.width()),
            |total, range| total.add(self.block(range.clone()), weights(range), progress),
            CrossProduct::merge,
        )?;
        Ok(total.finish())
    }
}

/// Chooses centres and scales, and what each centred column is multiplied by.
fn measure(
    columns: &[&[f64]],
    rows: usize,
    centring: Centring,
    progress: &dyn Progress,
) -> Result<(Scaling, Vec<f64>), CovariateError> {
    let spread_of = |column: &&[f64]| progress.check().map(|()| Spread::of(column));
    let spreads: Result<Vec<_>, _> = if rows > CHUNK {
        columns.par_iter().map(spread_of).collect()
    } else {
        columns.iter().map(spread_of).collect()
    };
    let spreads = spreads?;
    let ones = |first: &Spread| first.mean == 1.0 && first.deviation == 0.0;
    let intercept = centring == Centring::OnIntercept && spreads.first().is_some_and(ones);
    let mut scaling = Scaling {
        centres: Vec::new(),
        scales: Vec::new(),
        intercept,
    };
    let mut multipliers = Vec::new();
    for (column, spread) in spreads.iter().enumerate() {
        if !spread.mean.is_finite() || !spread.deviation.is_finite() {
            let row = columns[column].iter().position(|x| !x.is_finite());
            let row = row.unwrap_or(0);
            return Err(CovariateError::NotFinite { column, row });
        }
        let centred = centring == Centring::All || (intercept && column > 0);
        let centre = if centred { spread.mean } else { 0.0 };
        let size = spread.deviation + (spread.mean - centre).abs();
        // A column that varies by rounding error alone becomes exactly 0, and so is aliased.
        let varies = size > (1e-14 * centre.abs()).max(1e-300);
        scaling.centres.push(centre);
        scaling.scales.push(if varies { size } else { 1.0 });
        multipliers.push(if varies { 1.0 / size } else { 0.0 });
    }
    Ok((scaling, multipliers))
}

/// A column's mean, and its greatest distance from that.
///
/// On this scale a unit step in any coefficient moves some row's linear predictor by about 1, even
/// for the indicator of one row in a million. The test for infinite coefficients relies on that.
struct Spread {
    mean: f64,
    deviation: f64,
}

impl Spread {
    fn of(column: &[f64]) -> Self {
        const LANES: usize = 16;
        // Measuring from the first value makes the mean of a constant column exact.
        let first = column.first().copied().unwrap_or(0.0);
        let (groups, rest) = column.as_chunks::<LANES>();
        let mut last = [first; LANES];
        last[..rest.len()].copy_from_slice(rest);
        let [sums, lows, highs] = vectorised(
            #[inline(always)]
            || {
                let [mut sums, mut lows, mut highs] = [[0.0; LANES]; 3];
                for group in groups.iter().chain([&last]) {
                    for lane in 0..LANES {
                        let x = group[lane] - first;
                        sums[lane] += x;
                        lows[lane] = if x < lows[lane] { x } else { lows[lane] };
                        highs[lane] = if x > highs[lane] { x } else { highs[lane] };
                    }
                }
                [sums, lows, highs]
            },
        );
        let shift = sums.iter().sum::<f64>() / column.len().max(1) as f64;
        Self {
            mean: first + shift,
            deviation: (largest(&highs) - shift).max(largest(&lows) + shift),
        }
    }
}
