//! The sums over each risk set at one β: S₀ = Σ w r and S₁ = Σ w r x, with r = exp(xβ + offset).

use std::ops::Range;

use rayon::prelude::*;

use super::Ties;
use super::changes::{add_leavers, score_rows, withdraw_entrants};
use super::range_sums::{TOLERATED_LOSS, for_each_covering_node};
use super::ties::TieSums;
use super::timeline::{Timeline, blocks, pieces};
use crate::progress::{Cancelled, Progress};
use crate::regression::{BLOCK, Covariates, vectorised};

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

    /// Writes the weight of each row that ends in an event, and 0 for the others.
    #[inline(always)]
    pub fn write_event_weights(&self, block: Range<usize>, out: &mut [f64]) {
        for (out, exit) in out.iter_mut().zip(&self.timeline.exits[block.clone()]) {
            *out = f64::from(exit.is_event());
        }
        let weights = self.weights.map_or(&[][..], |weights| &weights[block]);
        for (out, weight) in out.iter_mut().zip(weights) {
            *out *= weight;
        }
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
                totals.fill(0.0);
                let mut numerator = 0.0;
                for (block, risk) in blocks(chunk.positions.clone()).zip(risk.chunks_mut(BLOCK)) {
                    progress.check()?;
                    numerator += score_rows(data, block.clone(), beta, offset, risk);
                    vectorised(
                        #[inline(always)]
                        || add_leavers(data, chunk, block, risk, totals),
                    );
                }
                Ok(numerator)
            })
            .collect::<Result<_, Cancelled>>()?;
        self.log_numerator = numerators.iter().sum();

        if data.timeline.has_late_entry() {
            let lengths = chunks.iter().map(|chunk| chunk.times.len() * stride);
            (chunks, pieces(&mut self.totals, lengths))
                .into_par_iter()
                .try_for_each(|(chunk, totals)| {
                    vectorised(
                        #[inline(always)]
                        || withdraw_entrants(data, chunk, &self.risk, totals, progress),
                    )
                })?;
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

#[inline(always)]
pub(super) fn add_row(line: &mut [f64], risk: f64, x: &[f64]) {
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
