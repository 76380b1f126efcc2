//! The innermost intervals, the only places where the estimate can put probability.

use std::ops::Range;

use crate::follow_up::Tolerance;
use crate::progress::{Cancelled, Progress};
use crate::risk_set::sort::{key, sorted_by_index};

/// The data in terms of their innermost intervals.
pub(super) struct Problem {
    /// Each runs from a lower end to an upper end, with no other end between.
    pub stretches: Vec<Range<f64>>,
    /// The distinct rows, in order of `first` and then of `end`.
    pub covers: Vec<Cover>,
}

/// Rows that cover the stretches `first..end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cover {
    pub first: usize,
    pub end: usize,
    pub right_censored: bool,
    pub weight: f64,
}

impl Cover {
    /// Orders by `first`, then `end`, then censoring. There are fewer than 2³¹ stretches.
    fn key(&self) -> u64 {
        (self.first as u64) << 33 | (self.end as u64) << 1 | u64::from(self.right_censored)
    }

    /// Their probability, given the probability before each stretch and then 1.
    pub(super) fn of(&self, cumulative: &[f64]) -> f64 {
        cumulative[self.end] - cumulative[self.first]
    }
}

/// The kinds of end, in the order that they take at one time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    ExactLower,
    Upper,
    OpenLower,
}

#[derive(Clone, Copy)]
struct End {
    time: f64,
    side: Side,
    cover: usize,
}

impl Problem {
    pub(super) fn new(
        lower: &[f64],
        upper: &[f64],
        weights: Option<&[f64]>,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let (mut covers, mut ends) = (Vec::new(), Vec::new());
        for (row, (&lower, &upper)) in lower.iter().zip(upper).enumerate() {
            let weight = weights.map_or(1.0, |weights| weights[row]);
            if weight > 0.0 {
                let cover = covers.len();
                let end = |time, side| End { time, side, cover };
                ends.extend([end(lower, Side::OpenLower), end(upper, Side::Upper)]);
                covers.push(Cover {
                    first: 0,
                    end: 0,
                    right_censored: upper == f64::INFINITY,
                    weight,
                });
            }
        }
        ends = sorted(&ends, |end| key(end.time), progress)?;
        settle_ties(&mut ends, progress)?;

        let (mut stretches, mut open) = (Vec::new(), None);
        for end in &ends {
            progress.check()?;
            if end.side == Side::Upper {
                stretches.extend(open.take().map(|start| start..end.time));
                covers[end.cover].end = stretches.len();
            } else {
                open = Some(end.time);
                covers[end.cover].first = stretches.len();
            }
        }
        covers = sorted(&covers, Cover::key, progress)?;
        covers.dedup_by(|later, kept| {
            let same = later.key() == kept.key();
            kept.weight += if same { later.weight } else { 0.0 };
            same
        });
        Ok(Self { stretches, covers })
    }
}

fn sorted<T: Copy + Sync>(
    items: &[T],
    key: fn(&T) -> u64,
    progress: &dyn Progress,
) -> Result<Vec<T>, Cancelled> {
    let marks = sorted_by_index(
        |index| [key(&items[index]), index as u64],
        items.len(),
        progress,
    )?;
    Ok(marks.iter().map(|mark| items[mark[1] as usize]).collect())
}

/// Ties the sorted ends that differ only by rounding, and marks the exact times.
fn settle_ties(ends: &mut [End], progress: &dyn Progress) -> Result<(), Cancelled> {
    let times = ends.iter().map(|end| end.time);
    let gap = Tolerance::for_sorted(times.filter(|time| time.is_finite())).gap();
    let mut uppers = vec![f64::NAN; ends.len() / 2];
    let (mut previous, mut chain) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
    for end in ends.iter_mut() {
        if end.time - previous > gap {
            chain = end.time;
        }
        (previous, end.time) = (end.time, chain);
        if end.side == Side::Upper {
            uppers[end.cover] = chain;
        }
    }
    for tie in ends.chunk_by_mut(|a, b| a.time == b.time) {
        progress.check()?;
        for end in tie.iter_mut() {
            if end.side == Side::OpenLower && uppers[end.cover] == end.time {
                end.side = Side::ExactLower;
            }
        }
        tie.sort_unstable_by_key(|end| end.side);
    }
    Ok(())
}
