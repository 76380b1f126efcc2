//! What is known of each row's time, and the same on the scale that a family models.

use super::{Family, ParametricError};
use crate::follow_up::{FollowUp, FollowUpError, Rows, check_length};
use crate::regression::ln_in_place;

/// Times with any kind of censoring. Right-censored ones come from a [`FollowUp`].
#[derive(Clone, Copy, Debug)]
pub struct Observations<'a> {
    times: Times<'a>,
    pub(super) weights: Option<&'a [f64]>,
}

#[derive(Clone, Copy, Debug)]
enum Times<'a> {
    FollowUp(FollowUp<'a>),
    Intervals { lower: &'a [f64], upper: &'a [f64] },
}

impl<'a> From<FollowUp<'a>> for Observations<'a> {
    fn from(follow_up: FollowUp<'a>) -> Self {
        Self {
            times: Times::FollowUp(follow_up),
            weights: follow_up.weights(),
        }
    }
}

impl<'a> Observations<'a> {
    /// Times that lie in (`lower`, `upper`]: exactly known where the two are equal,
    /// left-censored where `lower` is −∞ and right-censored where `upper` is ∞.
    ///
    /// # Errors
    /// No rows, unequal lengths, or an interval that is reversed or has no finite end.
    pub fn intervals(lower: &'a [f64], upper: &'a [f64]) -> Result<Self, ParametricError> {
        if lower.is_empty() {
            return Err(FollowUpError::Empty.into());
        }
        check_length("upper ends", upper.len(), lower.len())?;
        let is_valid =
            |lower: f64, upper: f64| lower <= upper && (lower.is_finite() || upper.is_finite());
        match Rows::matching(lower.iter().zip(upper), |(lower, upper)| {
            !is_valid(*lower, *upper)
        }) {
            Some(rows) => Err(ParametricError::InvalidInterval(rows)),
            None => Ok(Self {
                times: Times::Intervals { lower, upper },
                weights: None,
            }),
        }
    }

    /// Counts row i `weights[i]` times. [`Model::new`](super::Model::new) checks them.
    #[must_use]
    pub fn with_weights(mut self, weights: &'a [f64]) -> Self {
        self.weights = Some(weights);
        self
    }
}

/// How many rows are of each kind, whatever their weights.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Events at a known time.
    pub exact: usize,
    /// Events after a time.
    pub right_censored: usize,
    /// Events before a time.
    pub left_censored: usize,
    /// Events between two times.
    pub interval_censored: usize,
}

/// One row, on the family's scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Outcome {
    At(f64),
    After(f64),
    Before(f64),
    Between(f64, f64),
    /// Censored at time 0, which says nothing of a positive time.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    At,
    After,
    Before,
    Between,
    Unknown,
}

#[derive(Clone, Debug)]
pub(super) struct Response {
    pub kinds: Vec<Kind>,
    /// The row's one time, or the start of its interval.
    pub y: Vec<f64>,
    /// The end of each interval; empty unless the data came as intervals.
    ends: Vec<f64>,
    /// −∞ for a row watched from the origin; empty without late entry.
    entries: Vec<f64>,
    /// Whether every row is an event or right-censored, with no late entry.
    pub is_plain: bool,
}

impl Response {
    pub fn new(observations: Observations<'_>, family: Family) -> Result<Self, ParametricError> {
        let mut response = match observations.times {
            Times::FollowUp(follow_up) => Self::from_follow_up(follow_up),
            Times::Intervals { lower, upper } => Self::from_intervals(lower, upper),
        };
        if family.is_positive() {
            response.settle_origin(family)?;
        }
        if family.is_log_time() {
            for times in [&mut response.y, &mut response.ends, &mut response.entries] {
                ln_in_place(times);
            }
        } else if family.is_positive() {
            for entry in response.entries.iter_mut().filter(|entry| **entry == 0.0) {
                *entry = f64::NEG_INFINITY;
            }
        }
        let is_plain = |all: bool, kind: &Kind| all & matches!(kind, Kind::At | Kind::After);
        response.is_plain =
            response.entries.is_empty() && response.kinds.iter().fold(true, is_plain);
        Ok(response)
    }

    fn from_follow_up(follow_up: FollowUp<'_>) -> Self {
        let kind = |&event: &bool| if event { Kind::At } else { Kind::After };
        Self {
            kinds: follow_up.event().iter().map(kind).collect(),
            y: follow_up.exit().to_vec(),
            ends: Vec::new(),
            entries: follow_up.entry().unwrap_or_default().to_vec(),
            is_plain: false,
        }
    }

    fn from_intervals(lower: &[f64], upper: &[f64]) -> Self {
        let classify = |(&lower, &upper): (&f64, &f64)| match (lower, upper) {
            (f64::NEG_INFINITY, _) => (Kind::Before, upper),
            (_, f64::INFINITY) => (Kind::After, lower),
            _ if lower == upper => (Kind::At, lower),
            _ => (Kind::Between, lower),
        };
        let (kinds, y) = lower.iter().zip(upper).map(classify).unzip();
        Self {
            kinds,
            y,
            ends: upper.to_vec(),
            entries: Vec::new(),
            is_plain: false,
        }
    }

    /// Refuses what a positive time cannot be, and reads an interval from 0 as left-censored.
    fn settle_origin(&mut self, family: Family) -> Result<(), ParametricError> {
        let negative = |times: &[f64]| Rows::matching(times, |time| *time < 0.0);
        if let Some(rows) = negative(&self.entries) {
            return Err(FollowUpError::NegativeTime(rows).into());
        }
        if self.y.iter().fold(true, |all, &time| all & (time > 0.0)) {
            return Ok(());
        }
        if let Some(rows) = negative(&self.y) {
            return Err(FollowUpError::NegativeTime(rows).into());
        }
        let is_impossible = |(kind, time): (&Kind, &f64)| {
            *time == 0.0 && (*kind == Kind::Before || (*kind == Kind::At && family.is_log_time()))
        };
        if let Some(rows) = Rows::matching(self.kinds.iter().zip(&self.y), is_impossible) {
            return Err(ParametricError::EventAtZero(rows));
        }
        for (row, (kind, time)) in self.kinds.iter_mut().zip(&mut self.y).enumerate() {
            match *kind {
                Kind::After if *time == 0.0 => *kind = Kind::Unknown,
                Kind::Between if *time == 0.0 => (*kind, *time) = (Kind::Before, self.ends[row]),
                _ => {}
            }
        }
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.y.len()
    }

    #[inline]
    pub fn outcome(&self, row: usize) -> Outcome {
        let y = self.y[row];
        match self.kinds[row] {
            Kind::At => Outcome::At(y),
            Kind::After => Outcome::After(y),
            Kind::Before => Outcome::Before(y),
            Kind::Between => Outcome::Between(y, self.ends[row]),
            Kind::Unknown => Outcome::Unknown,
        }
    }

    #[inline]
    pub fn entry(&self, row: usize) -> Option<f64> {
        self.entries
            .get(row)
            .copied()
            .filter(|entry| entry.is_finite())
    }

    pub fn has_late_entry(&self) -> bool {
        self.entries.iter().any(|entry| entry.is_finite())
    }

    pub fn tally(&self) -> Tally {
        let count = |wanted: Kind| self.kinds.iter().filter(|kind| **kind == wanted).count();
        Tally {
            exact: count(Kind::At),
            right_censored: count(Kind::After) + count(Kind::Unknown),
            left_censored: count(Kind::Before),
            interval_censored: count(Kind::Between),
        }
    }
}

impl Outcome {
    /// The least and the greatest value that the time may have had.
    pub fn bounds(self) -> (f64, f64) {
        match self {
            Self::At(y) => (y, y),
            Self::After(y) => (y, f64::INFINITY),
            Self::Before(y) => (f64::NEG_INFINITY, y),
            Self::Between(lower, upper) => (lower, upper),
            Self::Unknown => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }
}
