//! How the sums over the risk set change at each event time, as rows leave and enter.

use std::ops::Range;

use super::sums::{Sorted, add_row, add_scaled};
use super::timeline::Chunk;
use crate::cache::{AHEAD, prefetch, prefetch_run};
use crate::newton::dot;
use crate::progress::{Cancelled, Progress};
use crate::regression::{BLOCK, exp_in_place};

/// Writes a block's weighted risk scores, and returns its part of the log numerator.
pub(super) fn score_rows(
    data: Sorted<'_>,
    block: Range<usize>,
    beta: &[f64],
    offset: Option<&[f64]>,
    risk: &mut [f64],
) -> f64 {
    data.x.block(block.clone()).linear_predictor(beta, risk);
    if let Some(offset) = offset {
        add_scaled(risk, 1.0, &offset[block.clone()]);
    }
    let mut event_weights = [0.0; BLOCK];
    data.write_event_weights(block.clone(), &mut event_weights);
    let numerator = dot(&event_weights, risk);
    exp_in_place(risk);
    if let Some(weights) = data.weights {
        for (risk, weight) in risk.iter_mut().zip(&weights[block]) {
            *risk *= weight;
        }
    }
    numerator
}

/// Adds each row of a block to the last event time at which it is at risk.
#[inline(always)]
pub(super) fn add_leavers(
    Sorted { timeline, x, .. }: Sorted<'_>,
    chunk: &Chunk,
    block: Range<usize>,
    risk: &[f64],
    totals: &mut [f64],
) {
    let (width, first_time) = (x.width(), chunk.times.start);
    let values = x.block(block.clone()).values();
    for (row, (exit, &risk)) in timeline.exits[block].iter().zip(risk).enumerate() {
        prefetch_run(values, (row + BLOCK) * width, width);
        if let Some(time) = exit.time() {
            let line = &mut totals[(time - first_time) * (width + 1)..];
            add_row(line, risk, &values[row * width..][..width]);
        }
    }
}

/// Takes each late entrant off the last event time before its entry.
#[inline(always)]
pub(super) fn withdraw_entrants(
    Sorted { timeline, x, .. }: Sorted<'_>,
    chunk: &Chunk,
    risk: &[f64],
    totals: &mut [f64],
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    let (width, values) = (x.width(), x.block(0..x.rows()).values());
    let entrants = timeline.entrants_after(chunk.times.clone());
    for (index, entrant) in entrants.iter().enumerate() {
        if index.is_multiple_of(BLOCK) {
            progress.check()?;
        }
        if let Some(later) = entrants.get(index + AHEAD) {
            prefetch(risk, later.position as usize);
            prefetch_run(values, later.position as usize * width, width);
        }
        let (position, line) = (
            entrant.position as usize,
            entrant.missed as usize - chunk.times.start,
        );
        add_row(
            &mut totals[line * (width + 1)..],
            -risk[position],
            x.row(position),
        );
    }
    Ok(())
}
