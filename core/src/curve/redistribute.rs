//! Efron's derivation of the Kaplan-Meier estimate: redistribution to the right.

use super::Curve;

/// What happens to the probability mass at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Handover {
    /// The mass that each subject still at risk holds on reaching this time.
    pub mass_each: f64,
    /// The mass that the events keep for good: the drop in the curve.
    pub kept: f64,
    /// The mass that the censored subjects give up.
    pub released: f64,
    /// The number of later subjects, who share it equally. With none, it stays unplaced.
    pub heirs: f64,
    /// What each of them gains.
    pub share: f64,
    /// The mass not yet kept by an event: the height of the curve.
    pub remaining: f64,
}

impl Curve {
    /// Gives each subject mass 1/n, then passes each censored subject's mass on to later ones.
    ///
    /// There is one item for each line. It is `None` with late entry, where the algorithm
    /// does not apply.
    pub fn redistribute(&self) -> Option<Vec<Handover>> {
        if self.entries.is_some() {
            return None;
        }
        let (mut mass_each, mut remaining) = (1.0 / self.at_risk.first()?, 1.0);
        let handover = |line: usize| {
            let heirs = self.at_risk.get(line + 1).copied().unwrap_or(0.0);
            let (kept, released) = (
                mass_each * self.events[line],
                mass_each * self.censored[line],
            );
            let share = if heirs > 0.0 { released / heirs } else { 0.0 };
            remaining = f64::max(remaining - kept, 0.0);
            let handover = Handover {
                mass_each,
                kept,
                released,
                heirs,
                share,
                remaining,
            };
            mass_each += share;
            handover
        };
        Some((0..self.time.len()).map(handover).collect())
    }
}
