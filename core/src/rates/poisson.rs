//! Confidence intervals for a Poisson count, and so for a rate.

use crate::distribution::{Distribution, normal_critical_value};

/// How the limits for a Poisson mean are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PoissonMethod {
    /// Garwood's: the means at which the count's tail probability is α/2. These are the
    /// α/2 quantile of Gamma(d) and the 1 − α/2 quantile of Gamma(d + 1).
    #[default]
    Exact,
    /// Anscombe's square-root approximation, (√(d − 1/8) − z/2)² to (√(d + 7/8) + z/2)².
    Anscombe,
}

/// Confidence limits for the mean of a count.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CountInterval {
    /// The lower limit; 0 for a count of 0.
    pub lower: f64,
    /// The upper limit.
    pub upper: f64,
}

/// Two-sided limits for the mean of a Poisson count. They are NaN for a negative count.
pub fn poisson_interval(count: f64, level: f64, method: PoissonMethod) -> CountInterval {
    let (lower, upper) = match method {
        _ if count < 0.0 => (f64::NAN, f64::NAN),
        PoissonMethod::Exact => {
            let tail = (1.0 - level) / 2.0;
            let gamma = |shape| Distribution::Gamma { shape, scale: 1.0 };
            let upper = gamma(count + 1.0).upper_quantile(tail);
            (gamma(count).quantile(tail), upper)
        }
        PoissonMethod::Anscombe => {
            let half_width = normal_critical_value(level) / 2.0;
            let lower = ((count - 0.125).sqrt() - half_width).powi(2);
            (lower, ((count + 0.875).sqrt() + half_width).powi(2))
        }
    };
    CountInterval {
        lower: if count == 0.0 { 0.0 } else { lower },
        upper,
    }
}

/// Events for each unit of person-time, with an exact interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rate {
    /// d/Y, the maximum-likelihood estimate of a constant hazard.
    pub estimate: f64,
    /// √d/Y.
    pub std_error: f64,
    /// The lower limit for the count, over Y.
    pub lower: f64,
    /// The upper limit for the count, over Y.
    pub upper: f64,
    /// The limits for the count itself.
    pub count: CountInterval,
}

impl Rate {
    /// The rate of `events` in `person_time`. It is NaN unless the time is positive.
    pub fn new(events: f64, person_time: f64, level: f64) -> Self {
        Self::with_limits(
            events,
            person_time,
            poisson_interval(events, level, PoissonMethod::Exact),
        )
    }

    /// As [`Rate::new`], with the limits for the count already found.
    pub fn with_limits(events: f64, person_time: f64, count: CountInterval) -> Self {
        let time = if person_time > 0.0 {
            person_time
        } else {
            f64::NAN
        };

        Self {
            estimate: events / time,
            std_error: events.sqrt() / time,
            lower: count.lower / time,
            upper: count.upper / time,
            count,
        }
    }
}
