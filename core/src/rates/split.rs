//! The splitting of follow-up at breaks on one time scale.

use std::ops::RangeInclusive;

use super::RatesError;
use crate::follow_up::{FollowUpError, Rows, check_length};
use crate::progress::Progress;

/// Pieces made between two looks at the progress hook.
pub(super) const PIECES_PER_CHECK: usize = 1 << 16;

/// Cut points b₁ < … < bₘ, which make the bands (−∞, b₁], (b₁, b₂], …, (bₘ, ∞), numbered from 0.
///
/// ```
/// use atrisk_core::rates::Breaks;
///
/// let breaks = Breaks::new(&[40.0, 50.0])?;
/// let years: Vec<f64> = breaks.pieces(39.0, 48.0).map(|piece| piece.length()).collect();
/// assert_eq!(years, [1.0, 8.0]);
/// # Ok::<(), atrisk_core::rates::RatesError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Breaks {
    points: Vec<f64>,
    slack: f64,
}

/// The part (start, stop] of one row's follow-up that lies in one band.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// The number of breaks before it.
    pub band: usize,
    /// The row's entry, or the band's lower end.
    pub start: f64,
    /// The row's exit, or the band's upper end.
    pub stop: f64,
    /// Whether it ends the row's follow-up, and so carries the row's outcome.
    pub last: bool,
}

/// The pieces of many rows, by row and then by time. Each field has an item for each piece.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// The row that it came from.
    pub row: Vec<usize>,
    /// See [`Piece::band`].
    pub band: Vec<usize>,
    /// See [`Piece::start`].
    pub start: Vec<f64>,
    /// See [`Piece::stop`].
    pub stop: Vec<f64>,
    /// See [`Piece::last`].
    pub last: Vec<bool>,
}

impl Piece {
    /// The time at risk in it.
    pub fn length(&self) -> f64 {
        self.stop - self.start
    }
}

impl Breaks {
    /// Sorts `points` and drops repeats. They may be infinite, and there may be none.
    ///
    /// # Errors
    /// A point that is not a number.
    pub fn new(points: &[f64]) -> Result<Self, RatesError> {
        if points.iter().any(|point| point.is_nan()) {
            return Err(RatesError::MissingBreak);
        }
        let mut points = points.to_vec();
        points.sort_unstable_by(f64::total_cmp);
        points.dedup();
        Ok(Self { points, slack: 0.0 })
    }

    /// Makes no cut within `slack` of a row's entry or exit, so that rounding leaves no
    /// slivers. The time that a sliver would have had stays with its neighbour.
    #[must_use]
    pub fn with_slack(mut self, slack: f64) -> Self {
        self.slack = slack.max(0.0);
        self
    }

    /// The cut points, in increasing order.
    pub fn points(&self) -> &[f64] {
        &self.points
    }

    /// The band in which follow-up that starts at `entry` begins.
    pub fn band_after(&self, entry: f64) -> usize {
        let entry = entry + self.slack;
        self.points.partition_point(|&point| point <= entry)
    }

    fn bands(&self, entry: f64, exit: f64) -> RangeInclusive<usize> {
        if entry.is_nan() {
            return 0..=0;
        }
        let first = self.band_after(entry);
        let exit = exit - self.slack;
        let last = self.points.partition_point(|&point| point < exit);
        // A row with no length that sits on a break belongs to the band that the break closes.
        first.min(last)..=last
    }

    /// Cuts (entry, exit] at the breaks inside it, without allocating.
    ///
    /// There is always a piece, even if exit equals entry, so no event is lost.
    pub fn pieces(&self, entry: f64, exit: f64) -> impl Iterator<Item = Piece> + '_ {
        let (first, last) = self.bands(entry, exit).into_inner();
        (first..last + 1).map(move |band| Piece {
            band,
            start: if band == first {
                entry
            } else {
                self.points[band - 1]
            },
            stop: if band == last {
                exit
            } else {
                self.points[band]
            },
            last: band == last,
        })
    }

    /// How many pieces [`Breaks::split`] would make, to check that there is room for them.
    pub fn count_pieces(&self, entry: &[f64], exit: &[f64]) -> usize {
        let counts = entry.iter().zip(exit).map(|(&entry, &exit)| {
            let (first, last) = self.bands(entry, exit).into_inner();
            last - first + 1
        });
        counts.fold(0, usize::saturating_add)
    }

    /// Cuts every row. Past one binary search a row, the time is linear in the pieces made.
    ///
    /// A row with a missing (NaN) time is passed on whole, in band 0.
    ///
    /// # Errors
    /// Unequal lengths, an exit before its entry, too little memory, or cancellation.
    pub fn split(
        &self,
        entry: &[f64],
        exit: &[f64],
        progress: &dyn Progress,
    ) -> Result<Split, RatesError> {
        check_length("entry times", entry.len(), exit.len())?;
        let spans = || entry.iter().zip(exit);
        if let Some(rows) = Rows::matching(spans(), |(entry, exit)| exit < entry) {
            return Err(FollowUpError::ExitBeforeEntry(rows).into());
        }
        let total = self.count_pieces(entry, exit);
        let mut split = Split {
            row: reserved(total)?,
            band: reserved(total)?,
            start: reserved(total)?,
            stop: reserved(total)?,
            last: reserved(total)?,
        };
        for (row, (&entry, &exit)) in spans().enumerate() {
            for piece in self.pieces(entry, exit) {
                if split.row.len().is_multiple_of(PIECES_PER_CHECK) {
                    progress.report(split.row.len() as f64 / total as f64)?;
                }
                split.row.push(row);
                split.band.push(piece.band);
                split.start.push(piece.start);
                split.stop.push(piece.stop);
                split.last.push(piece.last);
            }
        }
        Ok(split)
    }
}

pub(super) fn reserved<T>(len: usize) -> Result<Vec<T>, RatesError> {
    let mut items = Vec::new();
    match items.try_reserve_exact(len) {
        Ok(()) => Ok(items),
        Err(_) => Err(RatesError::TooLarge),
    }
}
