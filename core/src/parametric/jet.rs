//! A term of a log-likelihood together with its first two derivatives.

use std::array;
use std::ops::Sub;

/// The index of the linear predictor η.
pub(super) const LOCATION: usize = 0;
/// The index of the stratum's parameter: ln σ, the gamma's log shape, or the Gompertz shape.
pub(super) const SPREAD: usize = 1;
/// The index of the generalised gamma's Q.
pub(super) const SKEW: usize = 2;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Jet {
    pub value: f64,
    pub first: [f64; 3],
    pub second: [[f64; 3]; 3],
}

impl Jet {
    /// A term that depends on the location and the spread only.
    #[inline]
    pub fn new(value: f64, first: [f64; 2], [location, mixed, spread]: [f64; 3]) -> Self {
        Self {
            value,
            first: [first[LOCATION], first[SPREAD], 0.0],
            second: [[location, mixed, 0.0], [mixed, spread, 0.0], [0.0; 3]],
        }
    }

    /// ln(eᴬ − eᴮ) for this term A and a `smaller` term B.
    pub fn ln_difference(self, smaller: Self) -> Self {
        let gap = self - smaller;
        let odds = gap.value.exp_m1().recip();
        if odds == 0.0 {
            // B is negligible, and its derivatives may have overflowed.
            return self;
        }
        let pull = gap.first.map(|slope| odds * slope);
        Self {
            value: self.value - odds.ln_1p(),
            first: array::from_fn(|i| self.first[i] + pull[i]),
            second: array::from_fn(|i| {
                array::from_fn(|j| {
                    self.second[i][j] + odds * gap.second[i][j] - pull[i] * (gap.first[j] + pull[j])
                })
            }),
        }
    }

    /// Fills in the derivatives by parameter `index`, from the terms a `step` to either side.
    pub fn with_differences(mut self, index: usize, step: f64, [below, above]: [Self; 2]) -> Self {
        let change = above - below;
        self.first[index] = change.value / (2.0 * step);
        for other in 0..index {
            self.second[index][other] = change.first[other] / (2.0 * step);
            self.second[other][index] = self.second[index][other];
        }
        self.second[index][index] = (above.value - 2.0 * self.value + below.value) / (step * step);
        self
    }
}

impl Sub for Jet {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self {
            value: self.value - other.value,
            first: array::from_fn(|i| self.first[i] - other.first[i]),
            second: array::from_fn(|i| array::from_fn(|j| self.second[i][j] - other.second[i][j])),
        }
    }
}
