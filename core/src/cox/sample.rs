//! The data of a fit, checked and put in sweep order.

use super::sums::{RiskSums, Sorted};
use super::timeline::Timeline;
use super::{CoxError, CoxOptions, Ties, exact};
use crate::follow_up::{FollowUp, Rows, check_length};
use crate::progress::{Cancelled, Progress};
use crate::regression::{Centring, Covariates};
use crate::risk_set::RiskSets;

#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub sets: RiskSets,
    pub timeline: Timeline,
    pub x: Covariates,
    /// By position: the offset less its mean, plus the log frailty once that is known.
    pub offset: Option<Vec<f64>>,
    pub mean_offset: f64,
    pub ties: Ties,
}

impl Sample {
    pub fn new(
        follow_up: &FollowUp<'_>,
        columns: &[&[f64]],
        options: &CoxOptions<'_>,
        progress: &dyn Progress,
    ) -> Result<Self, CoxError> {
        check(follow_up, options)?;
        let sets = RiskSets::new(follow_up, options.strata, progress)?;
        let (timeline, x) = rayon::join(
            || Timeline::new(&sets, columns.len()),
            || {
                Covariates::new(
                    columns,
                    follow_up.len(),
                    Some(sets.rows()),
                    Centring::All,
                    progress,
                )
            },
        );
        if options.ties == Ties::Exact
            && let Some(events) = exact::too_costly(&timeline, columns.len())
        {
            return Err(CoxError::TooManyTies { events });
        }
        let mean_offset =
            options.offset.unwrap_or_default().iter().sum::<f64>() / follow_up.len() as f64;
        let mut offset = options.offset.map(|offset| sets.gather(offset));
        offset
            .iter_mut()
            .flatten()
            .for_each(|offset| *offset -= mean_offset);
        Ok(Self {
            x: x?,
            sets,
            timeline,
            offset,
            mean_offset,
            ties: options.ties,
        })
    }

    pub fn sorted(&self, ties: Ties) -> Sorted<'_> {
        Sorted {
            timeline: &self.timeline,
            x: &self.x,
            weights: self.sets.weights(),
            ties,
        }
    }

    /// The approximation that gives hazards and residuals. The exact method has none of its own.
    pub fn residual_ties(&self) -> Ties {
        if self.ties == Ties::Exact {
            Ties::Breslow
        } else {
            self.ties
        }
    }

    /// The risk sets at standardised coefficients `beta`.
    pub fn sums(
        &self,
        beta: &[f64],
        ties: Ties,
        progress: &dyn Progress,
    ) -> Result<RiskSums<'_>, Cancelled> {
        let mut sums = RiskSums::new(self.sorted(ties));
        sums.update(beta, self.offset.as_deref(), progress)?;
        Ok(sums)
    }

    /// xβ + offset by position, with both centred.
    pub fn linear_predictor(
        &self,
        beta: &[f64],
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, Cancelled> {
        let mut predictor = vec![0.0; self.x.rows()];
        self.x.linear_predictor(beta, &mut predictor, progress)?;
        for (value, offset) in predictor.iter_mut().zip(self.offset.iter().flatten()) {
            *value += offset;
        }
        Ok(predictor)
    }

    /// Values given by position, put back in the caller's order.
    pub fn by_row(&self, by_position: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut values = vec![0.0; self.x.rows()];
        for (&row, value) in self.sets.rows().iter().zip(by_position) {
            values[row as usize] = value;
        }
        values
    }

    /// The positions whose follow-up ends in an event, in order.
    pub fn events(&self) -> impl Iterator<Item = usize> {
        self.timeline.times.iter().flat_map(|time| time.events())
    }

    /// The total weight of the events.
    pub fn event_weight(&self) -> f64 {
        match self.sets.weights() {
            Some(weights) => self.events().map(|position| weights[position]).sum(),
            None => self.timeline.event_count() as f64,
        }
    }

    /// Each column's mean, `weighted` or not, or 0 for a column that holds only −1, 0 and 1.
    pub fn reference(
        &self,
        columns: &[&[f64]],
        weighted: bool,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, Cancelled> {
        let scaling = self.x.scaling();
        let mut means = scaling.centres.clone();
        if let Some(weights) = self.sets.weights().filter(|_| weighted) {
            let total: f64 = weights.iter().sum();
            for (j, sum) in self
                .x
                .weighted_sum(weights, progress)?
                .into_iter()
                .enumerate()
            {
                means[j] += scaling.scales[j] * sum / total;
            }
        }
        for (mean, column) in means.iter_mut().zip(columns) {
            if column.iter().all(|&x| x == 0.0 || x.abs() == 1.0) {
                *mean = 0.0;
            }
        }
        Ok(means)
    }
}

fn check(follow_up: &FollowUp<'_>, options: &CoxOptions<'_>) -> Result<(), CoxError> {
    if follow_up.event_count() == 0 {
        return Err(CoxError::NoEvents);
    }
    let weights = follow_up.weights().unwrap_or_default();
    if let Some(rows) = Rows::matching(weights, |weight| *weight == 0.0) {
        return Err(CoxError::ZeroWeight(rows));
    }
    if let Some(offset) = options.offset {
        check_length("offsets", offset.len(), follow_up.len())?;
        if let Some(rows) = Rows::matching(offset, |offset| !offset.is_finite()) {
            return Err(CoxError::NonFiniteOffset(rows));
        }
    }
    let frailty_groups = options.frailty.map(|frailty| frailty.groups);
    for groups in options.clusters.into_iter().chain(frailty_groups) {
        check_length("group codes", groups.codes().len(), follow_up.len())?;
    }
    let robust = options.robust || options.clusters.is_some();
    if options.ties == Ties::Exact {
        let unsupported = [
            (weights.iter().any(|&weight| weight != 1.0), "case weights"),
            (robust, "a robust variance"),
            (
                options.frailty.is_some() || !options.smooths.is_empty(),
                "penalised terms",
            ),
        ];
        if let Some((_, what)) = unsupported.into_iter().find(|(asked, _)| *asked) {
            return Err(CoxError::NotWithExactTies(what));
        }
    }
    Ok(())
}
