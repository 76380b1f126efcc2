//! Natural cubic splines.

use super::{BSpline, Basis, Knots, SplineError};

/// The cubic splines that are straight lines beyond the boundary knots.
///
/// The cubic B-splines are rotated so that the first two directions carry the second derivatives
/// at the two boundaries. The remaining directions are the basis.
#[derive(Clone, Debug, PartialEq)]
pub struct NaturalSpline {
    cubic: BSpline,
    rotation: [Reflection; 2],
}

impl NaturalSpline {
    /// The basis on `knots`. Without `intercept` every function is 0 at the lower boundary.
    pub fn new(knots: &Knots, intercept: bool) -> Result<Self, SplineError> {
        let cubic = BSpline::new(knots, 3, intercept)?;
        let [lower, mut upper] = knots.boundary().map(|end| cubic.derivative(end, 2));
        let first = Reflection::onto_first_axis(&lower);
        first.apply(&mut upper);
        let second = Reflection::onto_first_axis(&upper[1..]);
        Ok(Self {
            cubic,
            rotation: [first, second],
        })
    }
}

impl Basis for NaturalSpline {
    fn size(&self) -> usize {
        self.cubic.size() - 2
    }

    fn at(&self, x: f64) -> Vec<f64> {
        let mut values = self.cubic.at_with_linear_tails(x);
        self.rotation[0].apply(&mut values);
        self.rotation[1].apply(&mut values[1..]);
        values.drain(..2);
        values
    }
}

/// A Householder reflection, I − u uᵀ / u₁.
#[derive(Clone, Debug, PartialEq)]
struct Reflection(Vec<f64>);

impl Reflection {
    fn onto_first_axis(vector: &[f64]) -> Self {
        let length = vector.iter().fold(0.0_f64, |length, &x| length.hypot(x));
        let signed = if vector[0] < 0.0 { -length } else { length };
        let mut normal: Vec<f64> = vector.iter().map(|x| x / signed).collect();
        normal[0] += 1.0;
        Self(normal)
    }

    fn apply(&self, vector: &mut [f64]) {
        let along: f64 = self.0.iter().zip(&*vector).map(|(u, x)| u * x).sum();
        for (x, u) in vector.iter_mut().zip(&self.0) {
            *x -= u * along / self.0[0];
        }
    }
}
