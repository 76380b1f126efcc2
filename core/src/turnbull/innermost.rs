//! The innermost intervals, the only places where the estimate can put probability.

use std::cmp::Ordering;
use std::ops::Range;

use crate::follow_up::Tolerance;
use crate::progress::{Cancelled, Progress};

/// This many items are sorted between two checks for cancellation.
const SORTED_AT_ONCE: usize = 1 << 18;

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
        put_in_order(&mut ends, progress)?;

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
        let key = |cover: &Cover| (cover.first, cover.end, cover.right_censored);
        sort(&mut covers, &|a, b| key(a).cmp(&key(b)), progress)?;
        covers.dedup_by(|later, kept| {
            let same = key(later) == key(kept);
            kept.weight += if same { later.weight } else { 0.0 };
            same
        });
        Ok(Self { stretches, covers })
    }
}

/// Splits at the median until the parts are small enough to sort at one go.
fn sort<T>(
    items: &mut [T],
    order: &impl Fn(&T, &T) -> Ordering,
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    progress.check()?;
    if items.len() <= SORTED_AT_ONCE {
        items.sort_unstable_by(order);
        return Ok(());
    }
    let (below, _, above) = items.select_nth_unstable_by(items.len() / 2, order);
    sort(below, order, progress)?;
    sort(above, order, progress)
}

/// Sorts the ends, ties those that differ only by rounding, and marks the exact times.
fn put_in_order(ends: &mut [End], progress: &dyn Progress) -> Result<(), Cancelled> {
    sort(ends, &|a, b| a.time.total_cmp(&b.time), progress)?;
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
