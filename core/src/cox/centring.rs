//! Each row's covariates against the means of the risk sets that it was in.

use super::likelihood::Hazard;
use super::range_sums::RangeSums;
use super::sums::{RiskSums, add_scaled};
use crate::progress::{Cancelled, Progress};
use crate::regression::BLOCK;

/// What the means x̄ⱼ of one time's risk sets add up to.
pub(super) struct TimeMeans {
    /// The average of x̄ⱼ.
    pub mean: Vec<f64>,
    /// Σ x̄ⱼ dHⱼ, for a row that outlasts the time.
    pub passing: Vec<f64>,
    /// Σ (1 − fⱼ) x̄ⱼ dHⱼ, for a row whose event is at the time.
    pub own: Vec<f64>,
    tied: Vec<f64>,
}

impl TimeMeans {
    pub fn new(width: usize) -> Self {
        let zeros = || vec![0.0; width];
        Self {
            mean: zeros(),
            passing: zeros(),
            own: zeros(),
            tied: zeros(),
        }
    }

    pub fn move_to(&mut self, sums: &RiskSums<'_>, index: usize) {
        let (tie, total) = (sums.tie_sums(index), sums.total(index));
        let [plain, once, twice] = tie.squared;
        sums.event_moments(index, &mut self.tied);
        for (j, moment) in sums.moments(index).iter().enumerate() {
            let (all, tied) = (moment / total, self.tied[j] / total);
            self.mean[j] = (tie.linear[0] * all - tie.linear[1] * tied) / tie.weight;
            self.passing[j] = (plain * all - once * tied) / total;
            self.own[j] = ((plain - once) * all - (once - twice) * tied) / total;
        }
    }
}

impl RiskSums<'_> {
    /// For each covariate, x̄ dH at each event time.
    pub fn mean_hazards(&self, progress: &dyn Progress) -> Result<Vec<RangeSums>, Cancelled> {
        let (timeline, width) = (self.data.timeline, self.data.x.width());
        let mut columns = vec![vec![0.0; timeline.times.len()]; width];
        let mut means = TimeMeans::new(width);
        for index in 0..timeline.times.len() {
            if index.is_multiple_of(BLOCK) {
                progress.check()?;
            }
            means.move_to(self, index);
            for (column, value) in columns.iter_mut().zip(&means.passing) {
                column[index] = *value;
            }
        }
        Ok(columns
            .into_iter()
            .map(|column| RangeSums::new(column, timeline))
            .collect())
    }

    /// Visits each position that is ever at risk, with w ∫ (x − x̄) dN and w ∫ (x − x̄) r dH.
    ///
    /// The first less the second is its weighted score residual.
    pub fn for_each_departure(
        &self,
        hazard: &Hazard,
        progress: &dyn Progress,
        mut visit: impl FnMut(usize, &[f64], &[f64]),
    ) -> Result<(), Cancelled> {
        let (timeline, width) = (self.data.timeline, self.data.x.width());
        let mean_hazards = self.mean_hazards(progress)?;
        let mut means = TimeMeans::new(width);
        let (mut observed, mut expected) = (vec![0.0; width], vec![0.0; width]);
        for (index, time) in timeline.times.iter().enumerate() {
            means.move_to(self, index);
            for position in time.leavers() {
                progress.check()?;
                let first = timeline.span(position, index).start;
                if first > index {
                    continue;
                }
                let x = self.data.x.row(position);
                observed.fill(0.0);
                let (last_step, last_means) = if time.events().contains(&position) {
                    add_scaled(&mut observed, self.data.weight(position), x);
                    add_scaled(&mut observed, -self.data.weight(position), &means.mean);
                    (hazard.own[index], &means.own)
                } else {
                    (hazard.passing.value(index), &means.passing)
                };
                let exposure = hazard.passing.over(first..index) + last_step;
                for (j, expected) in expected.iter_mut().enumerate() {
                    let centre = mean_hazards[j].over(first..index) + last_means[j];
                    *expected = self.risk[position] * (x[j] * exposure - centre);
                }
                visit(position, &observed, &expected);
            }
        }
        Ok(())
    }

    /// Visits each position that is ever at risk, with its weighted score residual.
    pub fn for_each_score(
        &self,
        progress: &dyn Progress,
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<(), Cancelled> {
        let mut score = vec![0.0; self.data.x.width()];
        self.for_each_departure(
            &self.hazard(None),
            progress,
            |position, observed, expected| {
                score.copy_from_slice(observed);
                add_scaled(&mut score, -1.0, expected);
                visit(position, &score);
            },
        )
    }
}
