//! Quantiles of a curve, with Brookmeyer and Crowley's limits.

use super::Curve;

/// A curve this close to a level is on it: a product of fractions is rarely exactly ½.
const LEVEL_TOLERANCE: f64 = 1.490_116_119_384_765_6e-8;

/// The time by which a given share has failed. `None` means that it is not reached.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantile {
    /// Where the curve falls to the level.
    pub estimate: Option<f64>,
    /// Where its lower limit does.
    pub lower: Option<f64>,
    /// Where its upper limit does.
    pub upper: Option<f64>,
}

/// Which time is read from a confidence limit that, unlike the curve, may rise again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crossing {
    /// The first time it is at or below the level, as in R's table of medians.
    #[default]
    First,
    /// The time it is closest below the level, as in R's `quantile`.
    Closest,
}

impl Curve {
    /// The median, with the times at which the limits first fall to ½.
    pub fn median(&self) -> Quantile {
        self.quantile(0.5, Crossing::First)
    }

    /// The smallest t with S(t) ≤ 1 − `probability`.
    ///
    /// A curve that lies on that level and later drops gives the midpoint of the flat
    /// stretch. One that ends on it gives the time it got there.
    pub fn quantile(&self, probability: f64, crossing: Crossing) -> Quantile {
        let read = |heights: &[f64], crossing| {
            if probability == 0.0 {
                return Some(self.origin);
            }
            let level = 1.0 - probability;
            let reached = self.time_below(heights, level + LEVEL_TOLERANCE, crossing)?;
            let passed = self.time_below(heights, level - LEVEL_TOLERANCE, crossing);
            Some(passed.map_or(reached, |passed| reached.midpoint(passed)))
        };
        Quantile {
            estimate: read(&self.survival, Crossing::First),
            lower: read(&self.lower, crossing),
            upper: read(&self.upper, crossing),
        }
    }

    fn time_below(&self, heights: &[f64], level: f64, crossing: Crossing) -> Option<f64> {
        let mut below = (heights.iter().zip(&self.time)).filter(|(height, _)| **height <= level);
        let found = match crossing {
            Crossing::First => below.next(),
            Crossing::Closest => {
                below.reduce(|best, next| if next.0 > best.0 { next } else { best })
            }
        };
        found.map(|(_, &time)| time)
    }
}
