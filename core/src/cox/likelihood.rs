//! The log partial likelihood, its score and its information.
//!
//! With Eᵢ the events that row i is expected to have had, and x̄ the mean of a risk set,
//! U = Σ (wᵢδᵢ − Eᵢ) xᵢ and I = Σ Eᵢ xᵢxᵢ′ − Σ w x̄x̄′, the last sum being over the events.
//! Both are plain cross-products, so no matrix is carried along the sweep.

use rayon::prelude::*;

use super::range_sums::RangeSums;
use super::sums::{RiskSums, add_scaled};
use super::timeline::{Chunk, blocks, pieces};
use super::{Ties, exact};
use crate::newton::{Evaluation, Symmetric};
use crate::progress::{Cancelled, Progress};
use crate::regression::{BLOCK, CrossProduct, Rows, vectorised};

/// The steps of the baseline hazard, for a row whose risk score is 1.
pub(super) struct Hazard {
    /// The step for a row that outlasts the time, or is censored at it.
    pub passing: RangeSums,
    /// The step for a row whose event is at the time. Efron's method makes it smaller.
    pub own: Vec<f64>,
    /// [`TieSums::squared`](super::ties::TieSums) at each time.
    squared: Vec<[f64; 3]>,
    log_denominator: f64,
}

impl RiskSums<'_> {
    /// The hazard, each step multiplied by its entry of `factors`.
    pub fn hazard(&self, factors: Option<&[f64]>) -> Hazard {
        let timeline = self.data.timeline;
        let lengths = || timeline.chunks.iter().map(|chunk| chunk.times.len());
        let (mut passing, mut own) = (
            vec![0.0; timeline.times.len()],
            vec![0.0; timeline.times.len()],
        );
        let mut squared = vec![[0.0; 3]; timeline.times.len()];
        let fill =
            |(chunk, passing, own, squared): (&Chunk, &mut [f64], &mut [f64], &mut [[f64; 3]])| {
                let mut log_denominator = 0.0;
                for (line, index) in chunk.times.clone().enumerate() {
                    let (tie, total) = (self.tie_sums(index), self.total(index));
                    let unit = factors.map_or(1.0, |factors| factors[index]) / total;
                    passing[line] = tie.linear[0] * unit;
                    own[line] = (tie.linear[0] - tie.linear[1]) * unit;
                    squared[line] = tie.squared;
                    log_denominator += tie.weight * total.ln() - tie.log;
                }
                log_denominator
            };
        let work = (
            &timeline.chunks,
            pieces(&mut passing, lengths()),
            pieces(&mut own, lengths()),
            pieces(&mut squared, lengths()),
        );
        let parts: Vec<f64> = work.into_par_iter().map(fill).collect();
        Hazard {
            passing: RangeSums::new(passing, timeline),
            own,
            squared,
            log_denominator: parts.iter().sum(),
        }
    }

    pub fn log_likelihood(&self, hazard: &Hazard) -> f64 {
        self.log_numerator - hazard.log_denominator
    }

    /// The weighted number of events expected of each position.
    pub fn expected(&self, hazard: &Hazard) -> Vec<f64> {
        let mut expected = vec![0.0; self.risk.len()];
        let blocks = expected.par_chunks_mut(BLOCK).enumerate().with_min_len(32);
        blocks.for_each(|(block, out)| self.write_expected(block * BLOCK, hazard, out));
        expected
    }

    /// Fills `expected` for the positions from `start`.
    #[inline(always)]
    fn write_expected(&self, start: usize, hazard: &Hazard, expected: &mut [f64]) {
        let timeline = self.data.timeline;
        let rows = timeline.exits[start..].iter().zip(&self.risk[start..]);
        for (position, (expected, (exit, risk))) in (start..).zip(expected.iter_mut().zip(rows)) {
            let Some(index) = exit.time() else {
                *expected = 0.0;
                continue;
            };
            let earlier = if timeline.has_late_entry() {
                hazard
                    .passing
                    .over(timeline.span(position, index).start..index)
            } else {
                hazard.passing.before(index)
            };
            let steps = [hazard.passing.value(index), hazard.own[index]];
            *expected = risk * (earlier + steps[usize::from(exit.is_event())]);
        }
    }

    /// The log partial likelihood and its derivatives.
    pub fn evaluation(&self, progress: &dyn Progress) -> Result<Evaluation, Cancelled> {
        let mut total = self.weighted_evaluation(None, progress)?;
        if self.data.ties == Ties::Exact {
            exact::add_tied_times(self, &mut total, progress)?;
        }
        Ok(total)
    }

    /// The score and information with each event time's part multiplied by its entry of `factors`.
    pub fn weighted_evaluation(
        &self,
        factors: Option<&[f64]>,
        progress: &dyn Progress,
    ) -> Result<Evaluation, Cancelled> {
        let hazard = self.hazard(factors);
        let width = self.data.x.width();
        let mut total = Evaluation {
            log_likelihood: self.log_likelihood(&hazard),
            score: vec![0.0; width],
            information: Symmetric::zeros(width),
        };
        if width == 0 || !total.log_likelihood.is_finite() {
            return Ok(total);
        }
        let parts: Vec<Part> = (self.data.timeline.chunks.par_iter())
            .map(|chunk| {
                let mut part = Part {
                    score: vec![0.0; width],
                    information: CrossProduct::new(width),
                };
                self.add_rows(chunk, &hazard, factors, &mut part, progress)?;
                vectorised(
                    #[inline(always)]
                    || {
                        self.subtract_means(
                            chunk,
                            &hazard,
                            factors,
                            &mut part.information,
                            progress,
                        )
                    },
                )?;
                Ok(part)
            })
            .collect::<Result<_, Cancelled>>()?;
        let mut information = CrossProduct::new(width);
        for part in parts {
            add_scaled(&mut total.score, 1.0, &part.score);
            information.merge(part.information);
        }
        total.information = information.finish();
        Ok(total)
    }

    fn add_rows(
        &self,
        chunk: &Chunk,
        hazard: &Hazard,
        factors: Option<&[f64]>,
        part: &mut Part,
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        let timeline = self.data.timeline;
        let (mut expected, mut excess) = ([0.0; BLOCK], [0.0; BLOCK]);
        for block in blocks(chunk.positions.clone()) {
            progress.check()?;
            let (expected, excess) = (&mut expected[..block.len()], &mut excess[..block.len()]);
            self.write_expected(block.start, hazard, expected);
            self.data.write_event_weights(block.clone(), excess);
            if factors.is_some() || self.data.ties == Ties::Exact {
                for (observed, exit) in excess.iter_mut().zip(&timeline.exits[block.clone()]) {
                    let Some(index) = exit.time() else { continue };
                    let is_tied = timeline.times[index].events().len() > 1;
                    if self.data.ties == Ties::Exact && is_tied {
                        *observed = 0.0;
                    }
                    *observed *= factors.map_or(1.0, |factors| factors[index]);
                }
            }
            add_scaled(excess, -1.0, expected);
            let rows = self.data.x.block(block);
            part.information.add(rows, expected, progress)?;
            rows.add_weighted_sum(excess, &mut part.score);
        }
        Ok(())
    }

    /// Under Efron's method x̄ⱼ = uⱼ(S₁ − fⱼD₁)/S₀, with D₁ the tied rows' part of S₁. Completing the
    /// square in f turns Σ w x̄ⱼx̄ⱼ′ into two outer products, however many events are tied.
    #[inline(always)]
    fn subtract_means(
        &self,
        chunk: &Chunk,
        hazard: &Hazard,
        factors: Option<&[f64]>,
        information: &mut CrossProduct,
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        let width = self.data.x.width();
        let mut tied = vec![0.0; width];
        let (mut means, mut weights) =
            (vec![0.0; 2 * BLOCK * width], Vec::with_capacity(2 * BLOCK));
        for block in blocks(chunk.times.clone()) {
            progress.check()?;
            means[..weights.len() * width].fill(0.0);
            weights.clear();
            for index in block {
                let ([plain, once, twice], unit) =
                    (hazard.squared[index], self.total(index).recip());
                let factor = factors.map_or(1.0, |factors| factors[index]);
                let (mean, spread) = means[weights.len() * width..].split_at_mut(width);
                add_scaled(mean, unit, self.moments(index));
                weights.push(-factor * plain);
                if once > 0.0 {
                    let typical = once / plain;
                    self.event_moments(index, &mut tied);
                    add_scaled(mean, -typical * unit, &tied);
                    add_scaled(spread, unit, &tied);
                    weights.push(-factor * (twice - typical * once));
                }
            }
            information.add(
                Rows::new(&means[..weights.len() * width], width),
                &weights,
                progress,
            )?;
        }
        Ok(())
    }
}

/// One chunk's share of the derivatives.
struct Part {
    score: Vec<f64>,
    information: CrossProduct,
}
