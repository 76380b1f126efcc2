//! Events and censorings, grouped into intervals.

use super::{LifeTableError, check_breaks, check_column};
use crate::follow_up::{FollowUp, Groups, Rows, check_length};

/// A time this close to a break, relative to its size, is on it: 0.3 belongs to [3 × 0.1, 0.4).
const BREAK_TOLERANCE: f64 = 1.5e-8;

/// Fractional counts may miss their total by this share of it.
const COUNT_TOLERANCE: f64 = 1e-12;

/// A cohort's events and censorings in the intervals [b₀, b₁), [b₁, b₂), ….
#[derive(Clone, Debug, PartialEq)]
pub struct Counts {
    pub(super) breaks: Vec<f64>,
    pub(super) events: Vec<f64>,
    pub(super) censored: Vec<f64>,
    pub(super) entering: Vec<f64>,
}

impl Counts {
    /// Takes counts that are already grouped, for `starting` subjects. The last break may be infinite.
    ///
    /// # Errors
    /// Breaks out of order, counts that are negative or of the wrong length, or more leaving
    /// an interval than entered it.
    pub fn new(
        breaks: &[f64],
        events: &[f64],
        censored: &[f64],
        starting: f64,
    ) -> Result<Self, LifeTableError> {
        let intervals = interval_count(breaks)?;
        check_column("events", events, intervals, |count| count >= 0.0)?;
        check_column("censored", censored, intervals, |count| count >= 0.0)?;
        if !(starting > 0.0 && starting.is_finite()) {
            return Err(LifeTableError::InvalidStart(starting));
        }
        let slack = starting * COUNT_TOLERANCE;
        let (mut entering, mut left) = (Vec::with_capacity(intervals), starting);
        for interval in 0..intervals {
            let leaving = events[interval] + censored[interval];
            if leaving > left + slack {
                return Err(LifeTableError::TooManyLeavers {
                    interval,
                    leaving,
                    entering: left,
                });
            }
            let everyone_leaves = leaving >= left - slack;
            entering.push(if everyone_leaves { leaving } else { left });
            left = if everyone_leaves { 0.0 } else { left - leaving };
        }
        Ok(Self {
            breaks: breaks.to_vec(),
            events: events.to_vec(),
            censored: censored.to_vec(),
            entering,
        })
    }

    /// Groups individual times, giving one set of counts for each of `groups`.
    ///
    /// A row that lasts until the last break or beyond survives every interval.
    ///
    /// # Errors
    /// Breaks out of order, late entry, or a row that ends before the first break.
    pub fn tally(
        follow_up: &FollowUp<'_>,
        groups: Option<Groups<'_>>,
        breaks: &[f64],
    ) -> Result<Vec<Self>, LifeTableError> {
        let intervals = interval_count(breaks)?;
        if follow_up.entry().is_some() {
            return Err(LifeTableError::LateEntry);
        }
        if let Some(groups) = groups {
            check_length("group codes", groups.codes().len(), follow_up.len())?;
        }
        let edges: Vec<f64> = breaks.iter().map(|b| b * (1.0 - BREAK_TOLERANCE)).collect();
        if let Some(rows) = Rows::matching(follow_up.exit(), |&time| time < edges[0]) {
            return Err(LifeTableError::BeforeFirstBreak(rows));
        }
        // One more interval than was asked for holds those who outlast the table.
        let empty = Self {
            breaks: breaks.to_vec(),
            events: vec![0.0; intervals + 1],
            censored: vec![0.0; intervals + 1],
            entering: vec![0.0; intervals],
        };
        let mut tallies = vec![empty; groups.map_or(1, |groups| groups.count())];
        for (row, (&time, &event)) in follow_up.exit().iter().zip(follow_up.event()).enumerate() {
            let tally = &mut tallies[groups.map_or(0, |groups| groups.codes()[row] as usize)];
            let column = if event {
                &mut tally.events
            } else {
                &mut tally.censored
            };
            column[edges.partition_point(|&edge| edge <= time) - 1] +=
                follow_up.weights().map_or(1.0, |weights| weights[row]);
        }
        for tally in &mut tallies {
            let mut entering =
                tally.events.pop().unwrap_or(0.0) + tally.censored.pop().unwrap_or(0.0);
            for interval in (0..intervals).rev() {
                entering += tally.events[interval] + tally.censored[interval];
                tally.entering[interval] = entering;
            }
        }
        Ok(tallies)
    }

    /// How many intervals of equal `width`, from 0, it takes to hold the time `last`.
    pub fn intervals_to_hold(last: f64, width: f64) -> f64 {
        (last / (width * (1.0 - BREAK_TOLERANCE))).floor() + 1.0
    }
}

fn interval_count(breaks: &[f64]) -> Result<usize, LifeTableError> {
    if breaks.len() < 2 {
        return Err(LifeTableError::NoIntervals);
    }
    check_breaks(breaks)?;
    Ok(breaks.len() - 1)
}
