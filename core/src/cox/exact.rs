//! The exact partial likelihood at tied event times.
//!
//! Its denominator e_d is the sum, over every set of d rows at risk, of the product of their risk
//! scores. A new row with score r turns eⱼ into eⱼ + r eⱼ₋₁. The ratios eⱼ/eⱼ₋₁ are kept in place of
//! the sums, which would overflow, with the mean and variance of a random set's covariate total.

use super::sums::{RiskSums, add_scaled};
use super::timeline::{EventTime, Timeline};
use crate::newton::Evaluation;
use crate::progress::{Cancelled, Progress};

/// The most multiplications allowed in one evaluation: a few seconds' work.
const MOST_WORK: f64 = 4e9;
/// The most numbers kept for the sets of all sizes.
const MOST_CELLS: f64 = 5e7;
/// Multiplications between two looks at the cancellation flag.
const CHECK_WORK: usize = 1 << 20;

/// The size of the largest tie, if the exact likelihood would take too long.
pub(super) fn too_costly(timeline: &Timeline, width: usize) -> Option<usize> {
    // The divisions of a step cost about as much as twenty multiplications.
    let step_cost = (width * width + 20) as f64;
    let steps = if timeline.has_late_entry() {
        steps_afresh(timeline)
    } else {
        steps_shared(timeline)
    };
    let largest = timeline.times.iter().map(tied_events).max().unwrap_or(0);
    (steps * step_cost > MOST_WORK || largest as f64 * step_cost > MOST_CELLS).then_some(largest)
}

fn tied_events(time: &EventTime) -> usize {
    Some(time.events().len())
        .filter(|&events| events > 1)
        .unwrap_or(0)
}

/// Without late entry a row is added once, to sets as large as the largest earlier tie.
fn steps_shared(timeline: &Timeline) -> f64 {
    let mut steps = 0.0;
    for stratum in &timeline.strata {
        let mut largest = 0;
        for time in &timeline.times[stratum.clone()] {
            largest = tied_events(time).max(largest);
            steps += time.leavers().len() as f64 * largest as f64;
        }
    }
    steps
}

/// With late entry each tie starts afresh, from the rows that have not yet left.
fn steps_afresh(timeline: &Timeline) -> f64 {
    let (mut events, mut events_before) = (0, vec![0]);
    for time in &timeline.times {
        events += tied_events(time);
        events_before.push(events);
    }
    let added = timeline
        .spans()
        .map(|(_, span)| events_before[span.end] - events_before[span.start]);
    let mut steps: f64 = added.map(|steps| steps as f64).sum();
    for stratum in &timeline.strata {
        let mut searched = 0.0;
        for time in timeline.times[stratum.clone()].iter().rev() {
            searched += time.leavers().len() as f64;
            // Passing over a row is far cheaper than a step.
            steps += if tied_events(time) > 0 {
                searched / 20.0
            } else {
                0.0
            };
        }
    }
    steps
}

/// Adds the factors of the times with several events. `sums` must hold no weights.
pub(super) fn add_tied_times(
    sums: &RiskSums<'_>,
    total: &mut Evaluation,
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    let timeline = sums.data.timeline;
    let mut sets = Subsets::new(sums.data.x.width());
    for stratum in &timeline.strata {
        let times = &timeline.times[stratum.clone()];
        // Going back in time, sets no larger than the largest tie still to come are needed.
        let largest_so_far = times.iter().scan(0, |largest, time| {
            *largest = time.events().len().max(*largest);
            Some(*largest)
        });
        let sizes: Vec<usize> = largest_so_far.collect();
        sets.clear();
        for (index, &size) in stratum
            .clone()
            .zip(&sizes)
            .rev()
            .filter(|(_, size)| **size > 1)
        {
            let time = &timeline.times[index];
            let events = time.events().len();
            if !timeline.has_late_entry() {
                sets.add_rows(sums, time.leavers(), size, progress)?;
            } else if events > 1 {
                sets.clear();
                sets.add_rows(sums, timeline.at_risk(index), events, progress)?;
            }
            if events > 1 {
                sets.charge(events, total);
                for position in time.events() {
                    add_scaled(&mut total.score, 1.0, sums.data.x.row(position));
                }
            }
        }
    }
    Ok(())
}

/// ln e_d at one event time.
pub(super) fn log_denominator(
    sums: &RiskSums<'_>,
    index: usize,
    progress: &dyn Progress,
) -> Result<f64, Cancelled> {
    let timeline = sums.data.timeline;
    let events = timeline.times[index].events().len();
    let mut sets = Subsets::new(0);
    sets.clear();
    sets.add_rows(sums, timeline.at_risk(index), events, progress)?;
    Ok(sets.log_denominator(events))
}

/// For each size j, a set of j rows drawn with chance in proportion to the product of its scores.
struct Subsets {
    width: usize,
    /// eⱼ/eⱼ₋₁, from j = 0, where it is infinite.
    ratios: Vec<f64>,
    means: Vec<f64>,
    variances: Vec<f64>,
    gap: Vec<f64>,
    work: usize,
}

impl Subsets {
    fn new(width: usize) -> Self {
        Self {
            width,
            ratios: Vec::new(),
            means: Vec::new(),
            variances: Vec::new(),
            gap: vec![0.0; width],
            work: 0,
        }
    }

    fn clear(&mut self) {
        self.resize(0);
        self.ratios[0] = f64::INFINITY;
    }

    fn resize(&mut self, largest: usize) {
        self.ratios.resize(largest + 1, 0.0);
        self.means.resize((largest + 1) * self.width, 0.0);
        self.variances
            .resize((largest + 1) * self.width * self.width, 0.0);
    }

    fn add_rows(
        &mut self,
        sums: &RiskSums<'_>,
        positions: impl Iterator<Item = usize>,
        largest: usize,
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        for position in positions {
            self.resize(self.ratios.len().min(largest));
            self.add_row(sums.risk[position], sums.data.x.row(position));
            self.work += self.variances.len() + self.ratios.len();
            if self.work > CHECK_WORK {
                self.work = 0;
                progress.check()?;
            }
        }
        Ok(())
    }

    /// A set of size j now either leaves the new row out, or is the row with a set of size j − 1.
    fn add_row(&mut self, risk: f64, x: &[f64]) {
        let width = self.width;
        for size in (1..self.ratios.len()).rev() {
            let sum = self.ratios[size] + risk;
            let (with, without) = (risk / sum, self.ratios[size] / sum);
            self.ratios[size] = sum / (1.0 + risk / self.ratios[size - 1]);

            let (smaller, mean) = self.means[(size - 1) * width..].split_at_mut(width);
            for j in 0..width {
                self.gap[j] = smaller[j] + x[j] - mean[j];
                mean[j] += with * self.gap[j];
            }
            let cells = width * width;
            let (smaller, variance) = self.variances[(size - 1) * cells..].split_at_mut(cells);
            for (j, left) in self.gap.iter().enumerate() {
                for (cell, right) in (j * width..).zip(&self.gap) {
                    let mixed = without * variance[cell] + with * smaller[cell];
                    variance[cell] = mixed + with * without * left * right;
                }
            }
        }
    }

    /// Takes the denominator for sets of `size` into the likelihood.
    fn charge(&self, size: usize, total: &mut Evaluation) {
        let (width, cells) = (self.width, self.width * self.width);
        total.log_likelihood -= self.log_denominator(size);
        add_scaled(&mut total.score, -1.0, &self.means[size * width..][..width]);
        let variance = &self.variances[size * cells..];
        for i in 0..width {
            (0..=i).for_each(|j| total.information.add(i, j, variance[i * width + j]));
        }
    }

    fn log_denominator(&self, size: usize) -> f64 {
        self.ratios[1..=size].iter().map(|ratio| ratio.ln()).sum()
    }
}
