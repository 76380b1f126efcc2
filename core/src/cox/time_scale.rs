//! The scales of time on which proportional hazards are tested.

use super::CoxError;
use crate::follow_up::FollowUp;
use crate::progress::Progress;
use crate::risk_set::RiskSets;

/// The scale g(t) on which a coefficient might change with time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeTransform {
    /// 1 − S(t−) of the pooled Kaplan-Meier curve, which ignores strata and weights.
    #[default]
    KaplanMeier,
    /// The average rank among all exit times.
    Rank,
    /// Time itself.
    Identity,
    /// ln t.
    Log,
}

impl TimeTransform {
    /// g at each row's exit time.
    ///
    /// # Errors
    /// Cancellation.
    pub fn apply(
        self,
        follow_up: &FollowUp<'_>,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, CoxError> {
        let exit = follow_up.exit();
        match self {
            Self::Identity => return Ok(exit.to_vec()),
            Self::Log => return Ok(exit.iter().map(|time| time.ln()).collect()),
            Self::KaplanMeier | Self::Rank => {}
        }
        let sets = RiskSets::new(follow_up, None, progress)?;
        let mut by_row = vec![0.0; exit.len()];
        let mut survival = 1.0;
        let mut entered = if sets.has_late_entry() { 0 } else { exit.len() };
        for tie in sets.strata().flat_map(|pooled| pooled.ties()) {
            progress.check()?;
            let exits = tie.exits();
            let value = match self {
                Self::Rank => (exits.start + exits.end + 1) as f64 / 2.0,
                _ => 1.0 - survival,
            };
            for &row in &sets.rows()[exits.clone()] {
                by_row[row as usize] = value;
            }
            entered += tie.entered.len();
            if !tie.events.is_empty() {
                survival *= 1.0 - tie.events.len() as f64 / (entered - exits.start) as f64;
            }
        }
        Ok(by_row)
    }
}
