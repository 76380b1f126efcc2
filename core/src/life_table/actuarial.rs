//! The actuarial estimates of survival, density and hazard.

use super::Counts;
use crate::curve::{Increment, Interval, IntervalScale, Limits};

/// When, within its interval, a censored subject is taken to leave.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Withdrawal {
    /// At the start, so that it is not at risk.
    Start,
    /// Halfway, so that it counts as half a subject at risk.
    #[default]
    Middle,
    /// At the end, so that it is at risk throughout.
    End,
}

/// The choices in [`actuarial`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ActuarialOptions {
    /// When censored subjects leave.
    pub withdrawal: Withdrawal,
    /// The limits of survival; by default plain ones at 95%.
    pub interval: Interval,
}

impl Default for ActuarialOptions {
    fn default() -> Self {
        Self {
            withdrawal: Withdrawal::default(),
            interval: Interval::default().with_scale(IntervalScale::Plain),
        }
    }
}

/// One interval of an actuarial table, of width b, with d events among n′ at risk.
///
/// With nobody at risk its estimates are NaN, but survival stays 0 once it is 0. An open
/// interval has no midpoint, so its density and hazard are NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ActuarialLine {
    /// Where the interval starts.
    pub start: f64,
    /// Where it ends, not included.
    pub end: f64,
    /// The number who enter it.
    pub entering: f64,
    /// d.
    pub events: f64,
    /// The number censored in it.
    pub censored: f64,
    /// n′: those entering, less the share of the censored that [`Withdrawal`] removes.
    pub at_risk: f64,
    /// q = d/n′.
    pub failure: f64,
    /// Greenwood's term, d / (n′ (n′ − d)).
    pub greenwood: f64,
    /// The sum of Greenwood's terms so far.
    pub greenwood_sum: f64,
    /// Survival to the end of the interval, ∏ (1 − q).
    pub survival: f64,
    /// Its standard error; 0 once survival is 0.
    pub survival_error: f64,
    /// Its confidence limits.
    pub limits: Limits,
    /// The density at the midpoint: the fall in survival, over b.
    pub density: f64,
    /// Its standard error (Gehan, 1969).
    pub density_error: f64,
    /// The hazard at the midpoint, h = d / (b (n′ − d/2)).
    pub hazard: f64,
    /// Its standard error, h √((1 − (hb/2)²) / d), which is 0 without events.
    pub hazard_error: f64,
}

/// The life table of `counts`, with a line for each interval.
pub fn actuarial(counts: &Counts, options: &ActuarialOptions) -> Vec<ActuarialLine> {
    let absent_share = match options.withdrawal {
        Withdrawal::Start => 1.0,
        Withdrawal::Middle => 0.5,
        Withdrawal::End => 0.0,
    };
    let (mut survival, mut greenwood_sum) = (1.0, 0.0);
    let line = |(index, ends): (usize, &[f64])| {
        let (events, censored) = (counts.events[index], counts.censored[index]);
        let at_risk = (counts.entering[index] - absent_share * censored).max(events);
        let width = if ends[1].is_finite() {
            ends[1] - ends[0]
        } else {
            f64::NAN
        };
        let failure = events / at_risk;
        let greenwood = Increment::new(at_risk, events).greenwood;

        let density = survival * failure / width;
        let failure_variance = failure * (1.0 - failure) / at_risk;
        let density_error =
            survival / width * f64::sqrt(failure * failure * greenwood_sum + failure_variance);
        let exposure = at_risk - events / 2.0;
        let half_risk = events / (2.0 * exposure);
        let hazard_error = (events * (1.0 - half_risk * half_risk)).sqrt() / (width * exposure);

        if survival != 0.0 {
            survival *= 1.0 - failure;
            greenwood_sum += greenwood;
        }
        let log_error = if survival == 0.0 {
            0.0
        } else {
            f64::sqrt(greenwood_sum)
        };
        ActuarialLine {
            start: ends[0],
            end: ends[1],
            entering: counts.entering[index],
            events,
            censored,
            at_risk,
            failure,
            greenwood,
            greenwood_sum,
            survival,
            survival_error: survival * log_error,
            limits: options.interval.limits(survival, log_error),
            density,
            density_error,
            hazard: events / (width * exposure),
            hazard_error,
        }
    };
    counts.breaks.windows(2).enumerate().map(line).collect()
}
