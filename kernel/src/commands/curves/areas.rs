//! What must hold of curves before the area under them is read as a length of life.

use super::Curves;
use crate::diag::Result;
use crate::eval::Call;

impl Curves {
    /// Refuses the argument `fit` if it has a curve with nobody behind it, which stays at 1.
    pub fn check_observed(&self, call: &Call) -> Result<()> {
        let mut members = self.members.iter();
        let empty = members.find(|member| {
            let at_risk = &member.curve.at_risk;
            !at_risk.is_empty() && at_risk.iter().all(|&count| count == 0.0)
        });
        empty.map_or(Ok(()), |member| {
            let message = format!("every weight behind {} is 0", member.phrase());
            Err(call
                .error("fit", message)
                .hint("leave that group out with `subset`"))
        })
    }

    /// Refuses the argument `fit` unless its curves are those of a single lifetime.
    pub fn check_lifetimes(&self, call: &Call) -> Result<()> {
        if self.recurrent {
            let message =
                "these curves count repeated events, so the area under them is not a survival time";
            return Err(call
                .error("fit", message)
                .hint("keep each subject's first event"));
        }
        self.check_observed(call)
    }

    /// The time by which every curve has started, and before which some are only taken to be 1.
    pub fn watched_from(&self) -> f64 {
        let members = self.members.iter();
        let entries = members.filter_map(|member| member.curve.entry_times().first().copied());
        entries.fold(self.start_time.unwrap_or(0.0), f64::max)
    }
}
