//! The cumulative incidence of each cause, with Aalen's variance.

use super::CompetingError;
use crate::follow_up::{FollowUp, Groups, check_length};
use crate::progress::Progress;
use crate::risk_set::{RiskSets, Stratum};

/// The cumulative incidence of one cause in one group, at the times when it rises.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Incidence {
    /// The times of events from this cause.
    pub time: Vec<f64>,
    /// F(t) = Σ S(s−) d(s)/Y(s) over s ≤ t, where S is survival from all causes.
    pub estimate: Vec<f64>,
    /// Aalen's (1978) estimate of its variance.
    pub variance: Vec<f64>,
    /// The number of events from this cause.
    pub events: usize,
    /// The group's last time, beyond which nothing is known. It is NaN for an empty group.
    pub last_time: f64,
}

/// The cumulative incidences, by group and then by cause.
///
/// `causes` gives the cause of each row's event, and is not read for censored rows.
///
/// # Errors
/// Wrong lengths, weights or late entry (for which see [`aalen_johansen`](super::aalen_johansen)),
/// or cancellation.
pub fn cumulative_incidence(
    follow_up: &FollowUp<'_>,
    causes: Groups<'_>,
    groups: Option<Groups<'_>>,
    progress: &dyn Progress,
) -> Result<Vec<Vec<Incidence>>, CompetingError> {
    check_plain(follow_up, causes)?;
    let sets = RiskSets::new(follow_up, groups, progress)?;
    let cause_at = sets.gather(causes.codes());
    let by_cause = |stratum| {
        let incidence = |cause| {
            progress.check()?;
            Ok(incidence(stratum, &cause_at, cause))
        };
        (0..causes.count() as u32).map(incidence).collect()
    };
    sets.strata().map(by_cause).collect()
}

pub(super) fn check_plain(
    follow_up: &FollowUp<'_>,
    causes: Groups<'_>,
) -> Result<(), CompetingError> {
    check_length("causes", causes.codes().len(), follow_up.len())?;
    if follow_up.entry().is_some() {
        return Err(CompetingError::Unsupported("late entry"));
    }
    if follow_up.weights().is_some() {
        return Err(CompetingError::Unsupported("weights"));
    }
    Ok(())
}

/// 1 − (d − 1)/(Y − 1): tied events vary less than separate ones.
pub(super) fn tie_factor(events: f64, at_risk: f64) -> f64 {
    if events > 1.0 {
        1.0 - (events - 1.0) / (at_risk - 1.0)
    } else {
        1.0
    }
}

/// An event at s adds v (δ − (F(t) − F(s))/S(s))² to the variance at t, where δ says whether
/// it is from this cause. That is a quadratic in F(t), so three running sums hold it all.
fn incidence(stratum: Stratum<'_>, cause_at: &[u32], cause: u32) -> Incidence {
    let mut curve = Incidence {
        last_time: stratum.times().last().copied().unwrap_or(f64::NAN),
        ..Incidence::default()
    };
    let (mut survival, mut estimate) = (1.0, 0.0);
    let (mut constant, mut linear, mut quadratic) = (0.0, 0.0, 0.0);
    for tie in stratum.ties().filter(|tie| !tie.events.is_empty()) {
        let at_risk = (stratum.positions().end - tie.events.start) as f64;
        let all = tie.events.len();
        let own = cause_at[tie.events].iter().filter(|&&c| c == cause).count();
        let worth = survival / at_risk;
        estimate += worth * own as f64;
        survival = worth * (at_risk - all as f64);
        let slope = if survival > 0.0 { 1.0 / survival } else { 0.0 };
        for (events, is_own) in [(own as f64, 1.0), ((all - own) as f64, 0.0)] {
            let spread = worth * worth * events * tie_factor(events, at_risk);
            let intercept = is_own + estimate * slope;
            constant += spread * intercept * intercept;
            linear += spread * intercept * slope;
            quadratic += spread * slope * slope;
        }
        if own > 0 {
            let variance = constant - 2.0 * estimate * linear + estimate * estimate * quadratic;
            curve.time.push(tie.time);
            curve.estimate.push(estimate);
            curve.variance.push(variance.max(0.0));
            curve.events += own;
        }
    }
    curve
}
