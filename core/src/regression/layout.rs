//! Turning columns into standardised rows, in a given order.

use rayon::prelude::*;

use super::BLOCK;
use super::blocks::{CHUNK, fill_rows};
use crate::cache::{prefetch, prefetch_run};
use crate::progress::{Cancelled, Progress};

/// Each part needs an index of all the rows, and more parts than this only compete for memory.
const MOST_PARTS: usize = 4;

/// Marks a row that belongs to another part.
const ELSEWHERE: u32 = u32::MAX;

/// Columns of one length, each to become (x − centre) × multiplier.
pub(super) struct Source<'a> {
    pub columns: &'a [&'a [f64]],
    pub centres: &'a [f64],
    pub multipliers: &'a [f64],
}

impl Source<'_> {
    /// The values of `rows` rows, each row's together.
    pub fn lay_out(
        &self,
        rows: usize,
        order: Option<&[u32]>,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, Cancelled> {
        let width = self.columns.len();
        let mut values = vec![0.0; rows * width];
        match order {
            None => fill_rows(&mut values, width, progress, |range, block| {
                self.copy(range.zip(0..), block);
            })?,
            Some(_) if values.is_empty() => {}
            Some(order) if rows <= CHUNK => self.scatter(order, &mut values, progress)?,
            Some(order) => {
                // Nothing is summed here, so the split may follow the number of cores.
                let part = rows.div_ceil(rayon::current_num_threads().min(MOST_PARTS));
                let parts = order
                    .par_chunks(part)
                    .zip(values.par_chunks_mut(part * width));
                parts.try_for_each(|(order, out)| self.scatter(order, out, progress))?;
            }
        }
        Ok(values)
    }

    /// Reads the columns in their own order and writes each row to its place. That misses the
    /// cache once a row, where reading in the new order would miss it once a value.
    fn scatter(
        &self,
        order: &[u32],
        out: &mut [f64],
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        let mut places = vec![ELSEWHERE; self.columns[0].len()];
        let mut repeats = Vec::new();
        for (place, row) in (0_u32..).zip(order) {
            let earlier = std::mem::replace(&mut places[*row as usize], place);
            if earlier != ELSEWHERE {
                repeats.push((*row as usize, earlier as usize));
            }
        }
        let mut moves = [(0, 0); BLOCK];
        for (block, places) in places.chunks(BLOCK).enumerate() {
            progress.check()?;
            let mut count = 0;
            for (offset, place) in places.iter().enumerate() {
                // Always written and only sometimes kept, as a branch here is unpredictable.
                moves[count] = (block * BLOCK + offset, *place as usize);
                count += usize::from(*place != ELSEWHERE);
            }
            self.copy(moves[..count].iter().copied(), out);
        }
        for moves in repeats.chunks(BLOCK) {
            progress.check()?;
            self.copy(moves.iter().copied(), out);
        }
        Ok(())
    }

    /// For each (row, place), writes that row of the columns as row `place` of `out`.
    fn copy(&self, moves: impl Iterator<Item = (usize, usize)> + Clone, out: &mut [f64]) {
        let width = self.columns.len();
        for (_, place) in moves.clone() {
            prefetch_run(out, place * width, width);
        }
        for (j, column) in self.columns.iter().enumerate() {
            let (centre, multiplier) = (self.centres[j], self.multipliers[j]);
            for (row, place) in moves.clone() {
                prefetch(column, row + BLOCK);
                out[place * width + j] = (column[row] - centre) * multiplier;
            }
        }
    }
}
