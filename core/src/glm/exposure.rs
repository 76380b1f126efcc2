//! Sums over each row's time in the bands, at a cost that barely grows with the bands it crosses.

use std::ops::Range;

use crate::follow_up::FollowUp;
use crate::progress::{Cancelled, Progress};
use crate::rates::Breaks;
use crate::regression::{Covariates, fill_blocks, fold_blocks};

/// A band's Σ wt·risk, and the same sum of the covariates.
#[derive(Clone)]
pub(super) struct Exposure {
    pub total: f64,
    covariates: Vec<f64>,
}

impl Exposure {
    fn add(&mut self, total: f64, covariates: &[f64], factor: f64) {
        self.total += factor * total;
        for (sum, value) in self.covariates.iter_mut().zip(covariates) {
            *sum += factor * value;
        }
    }

    pub fn mean(&self) -> Vec<f64> {
        self.covariates.iter().map(|sum| sum / self.total).collect()
    }
}

/// A row's first and last bands, with its time in each. It crosses those between in full.
#[derive(Clone, Copy, Default)]
struct Stay {
    first: usize,
    last: usize,
    time_in_first: f64,
    /// 0 if the last band is the first.
    time_in_last: f64,
}

impl Stay {
    fn crossed(self) -> Range<usize> {
        (self.first + 1).min(self.last)..self.last
    }
}

/// Where each row's follow-up lies among the bands.
pub(super) struct Stays {
    rows: Vec<Stay>,
    /// Each band's width; 0 for the two at the ends, which nobody crosses.
    widths: Vec<f64>,
}

impl Stays {
    pub fn new(
        follow_up: &FollowUp<'_>,
        breaks: &Breaks,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let points = breaks.points();
        let mut rows = vec![Stay::default(); follow_up.exit().len()];
        fill_blocks(&mut rows, progress, |range, stays| {
            for (row, stay) in range.zip(stays) {
                let entry = follow_up.entry().map_or(0.0, |entry| entry[row]);
                let exit = follow_up.exit()[row];
                if let Some(piece) = breaks.pieces(entry, exit).next() {
                    (stay.first, stay.time_in_first) = (piece.band, piece.length());
                }
                stay.last = stay.first + breaks.count_pieces(&[entry], &[exit]) - 1;
                if stay.last > stay.first {
                    stay.time_in_last = exit - points[stay.last - 1];
                }
            }
        })?;
        let mut widths = vec![0.0];
        widths.extend(points.windows(2).map(|ends| ends[1] - ends[0]));
        widths.resize(points.len() + 1, 0.0);
        Ok(Self { rows, widths })
    }

    /// The band in which a row ends.
    pub fn last_band(&self, row: usize) -> usize {
        self.rows[row].last
    }

    /// Each band's exposure, where `risk` gives a row's weighted relative hazard.
    ///
    /// The bands that a row crosses are marked in a segment tree. Running sums would be simpler,
    /// but taking a row out of one cancels the digits of rows with far smaller risks.
    pub fn exposures(
        &self,
        covariates: &Covariates,
        risk: impl Fn(usize) -> f64 + Sync,
        progress: &dyn Progress,
    ) -> Result<Vec<Exposure>, Cancelled> {
        let count = self.widths.len();
        let nothing = Exposure {
            total: 0.0,
            covariates: vec![0.0; covariates.width()],
        };
        // Node i of the tree covers nodes 2i and 2i + 1, and band k is its leaf count + k.
        let empty = || {
            (
                vec![nothing.clone(); count],
                vec![nothing.clone(); 2 * count],
            )
        };
        let add = |(bands, tree): &mut (Vec<Exposure>, Vec<Exposure>), range: Range<usize>| {
            for row in range {
                let (stay, x, risk) = (self.rows[row], covariates.row(row), risk(row));
                bands[stay.first].add(1.0, x, risk * stay.time_in_first);
                bands[stay.last].add(1.0, x, risk * stay.time_in_last);
                let crossed = stay.crossed();
                let (mut low, mut high) = (count + crossed.start, count + crossed.end);
                while low < high {
                    if low % 2 == 1 {
                        tree[low].add(1.0, x, risk);
                    }
                    if high % 2 == 1 {
                        tree[high - 1].add(1.0, x, risk);
                    }
                    (low, high) = (low.div_ceil(2), high / 2);
                }
            }
            Ok(())
        };
        let (mut bands, mut tree) =
            fold_blocks(self.rows.len(), progress, empty, add, |sums, later| {
                let parts = later.0.iter().chain(&later.1);
                for (sum, part) in sums.0.iter_mut().chain(&mut sums.1).zip(parts) {
                    sum.add(part.total, &part.covariates, 1.0);
                }
            })?;
        for node in 2..2 * count {
            let (above, below) = tree.split_at_mut(node);
            let parent = &above[node / 2];
            below[0].add(parent.total, &parent.covariates, 1.0);
        }
        for ((band, crossing), width) in bands.iter_mut().zip(&tree[count..]).zip(&self.widths) {
            band.add(crossing.total, &crossing.covariates, *width);
        }
        Ok(bands)
    }

    /// Multiplies each row's risk by the cumulative hazard of its stay, given each band's rate.
    pub fn accumulate(
        &self,
        rates: &[f64],
        risks: &mut [f64],
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        let mut before = vec![0.0];
        for (band, (rate, width)) in rates.iter().zip(&self.widths).enumerate() {
            before.push(before[band] + rate * width);
        }
        fill_blocks(risks, progress, |range, risks| {
            for (stay, risk) in self.rows[range].iter().zip(risks) {
                let crossed = stay.crossed();
                *risk *= rates[stay.first] * stay.time_in_first
                    + (before[crossed.end] - before[crossed.start])
                    + rates[stay.last] * stay.time_in_last;
            }
        })
    }
}
