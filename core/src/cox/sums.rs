//! The sums over each risk set at one β: S₀ = Σ w r and S₁ = Σ w r x, with r = exp(xβ + offset).

use rayon::prelude::*;

use super::Ties;
use super::range_sums::{TOLERATED_LOSS, for_each_covering_node};
use super::ties::TieSums;
use super::timeline::{Chunk, NO_TIME, Timeline, blocks, pieces};
use crate::progress::{Cancelled, Progress};
use crate::regression::{BLOCK, Covariates, exp_in_place, vectorised};

/// A model's data, by position.
#[derive(Clone, Copy)]
pub(super) struct Sorted<'a> {
    pub timeline: &'a Timeline,
    pub x: &'a Covariates,
    pub weights: Option<&'a [f64]>,
    pub ties: Ties,
}

impl Sorted<'_> {
    #[inline(always)]
    pub fn weight(&self, position: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[position])
    }
}

pub(super) struct RiskSums<'a> {
    pub data: Sorted<'a>,
    /// w r, by position.
    pub risk: Vec<f64>,
    /// Σ w (xβ + offset) over the events.
    pub log_numerator: f64,
    /// For each event time, S₀ and then S₁.
    totals: Vec<f64>,
}

impl<'a> RiskSums<'a> {
    /// Room for the sums. They mean nothing until [`RiskSums::update`] has run.
    pub fn new(data: Sorted<'a>) -> Self {
        Self {
            data,
            risk: vec![0.0; data.x.rows()],
            log_numerator: 0.0,
            totals: vec![0.0; data.timeline.times.len() * (data.x.width() + 1)],
        }
    }

    pub fn update(
        &mut self,
        beta: &[f64],
        offset: Option<&[f64]>,
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        let (data, stride) = (self.data, self.stride());
        let chunks = &data.timeline.chunks;
        let risks = pieces(
            &mut self.risk,
            chunks.iter().map(|chunk| chunk.positions.len()),
        );
        let totals = pieces(
            &mut self.totals,
            chunks.iter().map(|chunk| chunk.times.len() * stride),
        );
        let numerators: Vec<f64> = (chunks, risks, totals)
            .into_par_iter()
            .map(|(chunk, risk, totals)| {
                let numerator = score_rows(data, chunk, beta, offset, risk, progress)?;
                vectorised(
                    #[inline(always)]
                    || sum_leavers(data, chunk, risk, totals),
                );
                Ok(numerator)
            })
            .collect::<Result<_, Cancelled>>()?;
        self.log_numerator = numerators.iter().sum();

        if data.timeline.has_late_entry() {
            vectorised(
                #[inline(always)]
                || self.withdraw_entrants(progress),
            )?;
        }
        let inexact = vectorised(
            #[inline(always)]
            || self.accumulate(),
        );
        self.sum_afresh(&inexact, progress)
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.data.x.width() + 1
    }

    /// S₀ at an event time.
    #[inline(always)]
    pub fn total(&self, index: usize) -> f64 {
        self.totals[index * self.stride()]
    }

    /// S₁ at an event time.
    #[inline(always)]
    pub fn moments(&self, index: usize) -> &[f64] {
        &self.totals[index * self.stride() + 1..(index + 1) * self.stride()]
    }

    /// The part of S₀ that the events of that time make up.
    #[inline(always)]
    pub fn event_total(&self, index: usize) -> f64 {
        self.risk[self.data.timeline.times[index].events()]
            .iter()
            .sum()
    }

    /// Writes the part of S₁ that the events of that time make up.
    #[inline(always)]
    pub fn event_moments(&self, index: usize, moments: &mut [f64]) {
        moments.fill(0.0);
        for position in self.data.timeline.times[index].events() {
            add_scaled(moments, self.risk[position], self.data.x.row(position));
        }
    }

    /// Under [`Ties::Exact`], a time with several events has zeros here: `exact` handles it.
    #[inline(always)]
    pub fn tie_sums(&self, index: usize) -> TieSums {
        let events = self.data.timeline.times[index].events();
        let count = events.len();
        let weight = self
            .data
            .weights
            .map_or(count as f64, |all| all[events].iter().sum());
        match self.data.ties {
            Ties::Efron if count > 1 => {
                TieSums::efron(count, weight, self.event_total(index) / self.total(index))
            }
            Ties::Exact if count > 1 => TieSums::default(),
            _ => TieSums::breslow(weight),
        }
    }

    /// Takes each late entrant off the last event time before its entry.
    #[inline(always)]
    fn withdraw_entrants(&mut self, progress: &dyn Progress) -> Result<(), Cancelled> {
        let (Sorted { timeline, x, .. }, stride) = (self.data, self.stride());
        for block in blocks(0..timeline.last_before_entry.len()) {
            progress.check()?;
            let targets = block.clone().zip(&timeline.last_before_entry[block]);
            let targets = targets
                .filter(|(_, index)| **index != NO_TIME)
                .map(|(position, &index)| (position, index as usize * stride));
            // Loads in a tight loop overlap, so the lines reach the cache far sooner than one by one.
            let ends = |(_, start): (usize, usize)| {
                self.totals[start].to_bits() ^ self.totals[start + stride - 1].to_bits()
            };
            std::hint::black_box(targets.clone().map(ends).fold(0, |all, bits| all ^ bits));
            for (position, start) in targets {
                add_row(
                    &mut self.totals[start..start + stride],
                    -self.risk[position],
                    x.row(position),
                );
            }
        }
        Ok(())
    }

    /// Turns the changes at each time into running sums, from the last time back.
    ///
    /// Returns the times, in order, at which subtraction has left too few correct digits.
    #[inline(always)]
    fn accumulate(&mut self) -> Vec<usize> {
        let stride = self.stride();
        let mut inexact = Vec::new();
        for stratum in self.data.timeline.strata.iter().rev() {
            let mut peak = 0.0_f64;
            for index in stratum.clone().rev().skip(1) {
                let (line, later) = self.totals[index * stride..].split_at_mut(stride);
                add_scaled(line, 1.0, &later[..stride]);
                peak = peak.max(later[0]);
                if peak > TOLERATED_LOSS * line[0] {
                    inexact.push(index);
                }
            }
        }
        inexact.reverse();
        inexact
    }

    /// Recomputes the sums at some times with no subtraction: each row is added to the nodes of
    /// a binary tree that cover its span, and the nodes are then pushed down to the leaves.
    fn sum_afresh(&mut self, indices: &[usize], progress: &dyn Progress) -> Result<(), Cancelled> {
        let (Some(&first), Some(&last)) = (indices.first(), indices.last()) else {
            return Ok(());
        };
        let (leaves, stride) = (indices.len(), self.stride());
        let mut tree = vec![0.0; 2 * leaves * stride];
        let leaves_before = |bound: usize| indices.partition_point(|&index| index < bound);
        for (position, span) in self.data.timeline.spans() {
            if position.is_multiple_of(BLOCK) {
                progress.check()?;
            }
            if span.start <= last && span.end > first {
                let run = leaves_before(span.start)..leaves_before(span.end);
                for_each_covering_node(run, leaves, |node| {
                    let line = &mut tree[node * stride..][..stride];
                    add_row(line, self.risk[position], self.data.x.row(position));
                });
            }
        }
        for node in 2..2 * leaves {
            let (above, line) = tree.split_at_mut(node * stride);
            add_scaled(
                &mut line[..stride],
                1.0,
                &above[node / 2 * stride..][..stride],
            );
        }
        for (index, line) in indices.iter().zip(tree.chunks(stride).skip(leaves)) {
            self.totals[index * stride..][..stride].copy_from_slice(line);
        }
        Ok(())
    }
}

/// Writes a chunk's weighted risk scores, and returns its part of the log numerator.
fn score_rows(
    data: Sorted<'_>,
    chunk: &Chunk,
    beta: &[f64],
    offset: Option<&[f64]>,
    risk: &mut [f64],
    progress: &dyn Progress,
) -> Result<f64, Cancelled> {
    for (block, scores) in blocks(chunk.positions.clone()).zip(risk.chunks_mut(BLOCK)) {
        progress.check()?;
        data.x.block(block.clone()).linear_predictor(beta, scores);
        if let Some(offset) = offset {
            add_scaled(scores, 1.0, &offset[block]);
        }
    }
    let mut numerator = 0.0;
    for time in &data.timeline.times[chunk.times.clone()] {
        for position in time.events() {
            numerator += data.weight(position) * risk[position - chunk.positions.start];
        }
    }
    exp_in_place(risk);
    if let Some(weights) = data.weights {
        for (risk, weight) in risk.iter_mut().zip(&weights[chunk.positions.clone()]) {
            *risk *= weight;
        }
    }
    Ok(numerator)
}

/// Writes, for each time of a chunk, the sums over the rows that are last at risk there.
#[inline(always)]
fn sum_leavers(data: Sorted<'_>, chunk: &Chunk, risk: &[f64], totals: &mut [f64]) {
    let timeline = data.timeline;
    totals.fill(0.0);
    for (index, line) in chunk
        .times
        .clone()
        .zip(totals.chunks_exact_mut(data.x.width() + 1))
    {
        for position in timeline.times[index].leavers() {
            if !timeline.span(position, index).is_empty() {
                add_row(
                    line,
                    risk[position - chunk.positions.start],
                    data.x.row(position),
                );
            }
        }
    }
}

#[inline(always)]
fn add_row(line: &mut [f64], risk: f64, x: &[f64]) {
    line[0] += risk;
    add_scaled(&mut line[1..], risk, x);
}

/// Adds `factor` times `values` to `sums`.
///
/// Rows are short, so fixed groups beat the compiler's loop, which is made for long ones.
#[inline(always)]
pub(super) fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    let (sum_groups, sum_rest) = sums[..values.len()].as_chunks_mut::<4>();
    let (groups, rest) = values.as_chunks::<4>();
    for (sums, values) in sum_groups.iter_mut().zip(groups) {
        *sums = std::array::from_fn(|lane| sums[lane] + factor * values[lane]);
    }
    for (sum, value) in sum_rest.iter_mut().zip(rest) {
        *sum += factor * value;
    }
}
