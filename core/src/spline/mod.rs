//! Bases for smooth effects: B-splines, natural splines, P-splines and orthogonal polynomials.
//!
//! A basis is fixed once, from the data of a fit, and can then be evaluated anywhere. That is
//! what lets a prediction use the knots of the fit and not those of the new data.

mod b_spline;
mod natural;
mod penalised;
mod polynomial;
#[cfg(test)]
mod tests;

pub use b_spline::BSpline;
pub use natural::NaturalSpline;
pub use penalised::PSpline;
pub use polynomial::OrthogonalPolynomial;

/// Why a basis cannot be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SplineError {
    /// A knot or a data value is infinite or NaN.
    #[error("knots and data must be finite")]
    NotFinite,
    /// The boundary knots leave no room between them.
    #[error("the boundary knots {low} and {high} do not enclose an interval")]
    EmptyRange {
        /// The lower boundary knot.
        low: f64,
        /// The upper boundary knot.
        high: f64,
    },
    /// An interior knot is not strictly between the boundary knots.
    #[error("the knot {knot} is not strictly between the boundary knots")]
    KnotOutside {
        /// The knot.
        knot: f64,
    },
    /// The degree is 0, or above [`MAX_DEGREE`].
    #[error("the degree must be between 1 and {MAX_DEGREE}")]
    Degree,
    /// A polynomial needs more distinct values than its degree.
    #[error("a polynomial of degree {degree} needs more than {distinct} distinct values")]
    TooFewValues {
        /// The degree asked for.
        degree: usize,
        /// The number of distinct values in the data.
        distinct: usize,
    },
    /// A polynomial's recurrence stops before its degree.
    #[error("the recurrence has too few terms for the degree")]
    ShortRecurrence,
    /// A P-spline needs at least three intervals.
    #[error("a P-spline needs at least 3 intervals")]
    TooFewIntervals,
}

/// The highest degree of a spline or polynomial. Beyond it rounding swamps the basis.
pub const MAX_DEGREE: usize = 25;

/// A finite set of functions of one variable.
pub trait Basis {
    /// The number of functions.
    fn size(&self) -> usize;

    /// The value of every function at a finite `x`.
    fn at(&self, x: f64) -> Vec<f64>;

    /// One column for each function, evaluated at `x`. A value that is not finite gives NaN.
    fn columns(&self, x: &[f64]) -> Vec<Vec<f64>> {
        let mut columns = vec![vec![f64::NAN; x.len()]; self.size()];
        for (row, &value) in x.iter().enumerate().filter(|(_, x)| x.is_finite()) {
            for (column, height) in columns.iter_mut().zip(self.at(value)) {
                column[row] = height;
            }
        }
        columns
    }
}

/// Where the pieces of a spline join, and where it ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Knots {
    interior: Vec<f64>,
    boundary: [f64; 2],
}

impl Knots {
    /// Checks and sorts the knots.
    pub fn new(interior: &[f64], boundary: [f64; 2]) -> Result<Self, SplineError> {
        if !interior.iter().chain(&boundary).all(|x| x.is_finite()) {
            return Err(SplineError::NotFinite);
        }
        let [low, high] = boundary;
        if low >= high || !(high - low).is_finite() {
            return Err(SplineError::EmptyRange { low, high });
        }
        if let Some(&knot) = interior.iter().find(|&&knot| knot <= low || knot >= high) {
            return Err(SplineError::KnotOutside { knot });
        }
        let mut interior = interior.to_vec();
        interior.sort_by(f64::total_cmp);
        Ok(Self { interior, boundary })
    }

    /// Puts `count` knots at equally spaced quantiles of the values within `boundary`.
    pub fn at_quantiles(x: &[f64], count: usize, boundary: [f64; 2]) -> Result<Self, SplineError> {
        let [low, high] = Self::new(&[], boundary)?.boundary;
        let mut inside: Vec<f64> = x
            .iter()
            .copied()
            .filter(|&x| low <= x && x <= high)
            .collect();
        if inside.is_empty() && count > 0 {
            return Err(SplineError::EmptyRange { low, high });
        }
        let position = |k: usize| (inside.len() - 1) as f64 * k as f64 / (count + 1) as f64;
        let positions: Vec<f64> = (1..=count).map(position).collect();
        let mut ranks: Vec<usize> = positions
            .iter()
            .flat_map(|at| [*at as usize, at.ceil() as usize])
            .collect();
        ranks.sort_unstable();
        ranks.dedup();
        put_in_place(&mut inside, &ranks, 0);
        let quantile = |position: &f64| {
            let (below, above) = (inside[*position as usize], inside[position.ceil() as usize]);
            below + position.fract() * (above - below)
        };
        Self::new(
            &positions.iter().map(quantile).collect::<Vec<_>>(),
            boundary,
        )
    }

    /// The interior knots, in increasing order.
    pub fn interior(&self) -> &[f64] {
        &self.interior
    }

    /// The lower and upper boundary knots.
    pub fn boundary(&self) -> [f64; 2] {
        self.boundary
    }
}

/// Moves to each of the increasing `ranks` the value that sorting would put there, in far less
/// time. The first of `values` has the rank `first`.
fn put_in_place(values: &mut [f64], ranks: &[usize], first: usize) {
    let (lower, rest) = ranks.split_at(ranks.len() / 2);
    if let [middle, higher @ ..] = rest {
        let (below, _, above) = values.select_nth_unstable_by(middle - first, f64::total_cmp);
        put_in_place(below, lower, first);
        put_in_place(above, higher, middle + 1);
    }
}
