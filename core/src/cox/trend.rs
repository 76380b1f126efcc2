//! A smooth line through scaled Schoenfeld residuals: an estimate of β(t).

use super::Proportionality;
use crate::newton::{Symmetric, dot};
use crate::progress::{Cancelled, Progress};
use crate::spline::{Basis, Knots, NaturalSpline};

/// A term's effect at evenly spaced values of transformed time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trend {
    /// The transformed times.
    pub at: Vec<f64>,
    /// The effect at each.
    pub estimate: Vec<f64>,
    /// Its standard error.
    pub error: Vec<f64>,
}

impl Proportionality {
    /// The least-squares natural spline through a term's residuals, at `points` times.
    ///
    /// `df` counts the constant, so 2 is a straight line. It is `None` if there is no such term,
    /// or if the event times are too few for `df`.
    pub fn trend(
        &self,
        term: usize,
        df: usize,
        points: usize,
        progress: &dyn Progress,
    ) -> Result<Option<Trend>, Cancelled> {
        let (Some(residuals), Some((at, basis))) =
            (self.residuals.get(term), self.grid_and_basis(df, points))
        else {
            return Ok(None);
        };
        let (mut squares, mut products) = (Symmetric::zeros(df), vec![0.0; df]);
        let events = self.transformed.iter().zip(residuals);
        for (&time, residual) in events.filter(|(_, residual)| !residual.is_nan()) {
            progress.check()?;
            let row = basis.at(time);
            squares.add_outer(&row, 1.0);
            products
                .iter_mut()
                .zip(&row)
                .for_each(|(sum, x)| *sum += x * residual);
        }
        if squares.aliased().contains(&true) {
            return Ok(None);
        }
        let (coefficients, inverse) = (squares.solve(&products), squares.generalised_inverse());
        let rows: Vec<Vec<f64>> = at.iter().map(|&time| basis.at(time)).collect();
        let error =
            |row: &Vec<f64>| (self.variance.get(term, term) * inverse.quadratic_form(row)).sqrt();
        Ok(Some(Trend {
            estimate: rows.iter().map(|row| dot(row, &coefficients)).collect(),
            error: rows.iter().map(error).collect(),
            at,
        }))
    }

    fn grid_and_basis(&self, df: usize, points: usize) -> Option<(Vec<f64>, NaturalSpline)> {
        let times = || self.transformed.iter().copied();
        let (low, high) = (times().reduce(f64::min)?, times().reduce(f64::max)?);
        let step = (high - low) / points.checked_sub(1)?.max(1) as f64;
        let at: Vec<f64> = (0..points)
            .map(|point| (low + step * point as f64).min(high))
            .collect();
        // The even points keep the knots apart where the events are heavily tied.
        let knots = Knots::at_quantiles(
            &[&at[..], &self.transformed].concat(),
            df.checked_sub(2)?,
            [low, high],
        )
        .ok()?;
        Some((at, NaturalSpline::new(&knots, true).ok()?))
    }
}
