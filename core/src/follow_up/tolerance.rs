//! When two times differ only by rounding.

/// √ε, the relative gap within which R's `survival` ties two times.
const RELATIVE_GAP: f64 = 1.490_116_119_384_765_6e-8;

/// Below this typical time, R's absolute gap of √ε would tie times that really differ.
const SMALLEST_ABSOLUTE_SCALE: f64 = 1e-3;

/// The largest gap between two times that are counted as one.
///
/// With m the mean size of the distinct times, it is √ε × max(m, 1), as in R's `survival`.
/// For m below 0.001 it is √ε × m, so that a tiny unit of time does not tie everything.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tolerance(f64);

impl Tolerance {
    /// Ties only equal times.
    pub const EXACT: Self = Self(0.0);

    /// The tolerance for data whose distinct times have this mean absolute value.
    #[inline]
    pub fn for_scale(mean: f64) -> Self {
        let mean = mean.abs().min(f64::MAX);
        if mean < SMALLEST_ABSOLUTE_SCALE {
            Self(RELATIVE_GAP * mean)
        } else {
            Self(RELATIVE_GAP * mean.max(1.0))
        }
    }

    /// The tolerance for these finite times, which are in increasing order and may repeat.
    pub fn for_sorted(times: impl IntoIterator<Item = f64>) -> Self {
        let (mut sum, mut count, mut previous) = (0.0, 0_u64, f64::NAN);
        for time in times {
            let distinct = time != previous;
            sum += if distinct { time.abs() } else { 0.0 };
            count += u64::from(distinct);
            previous = time;
        }
        Self::for_scale(sum / count.max(1) as f64)
    }

    /// The gap itself.
    #[inline]
    pub fn gap(self) -> f64 {
        self.0
    }

    /// Whether `a` and `b` are the same time.
    #[inline]
    pub fn ties(self, a: f64, b: f64) -> bool {
        (a - b).abs() <= self.0
    }
}
