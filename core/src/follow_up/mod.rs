//! The validated description of who was watched, and for how long.
//!
//! A row is at risk on (entry, exit], and leaves by an event or by censoring.
//! Constructors validate, so the estimators that take a [`FollowUp`] need not.

mod error;
mod groups;
mod subjects;
mod subset;
mod tolerance;

pub use error::{FollowUpError, Rows};
pub use groups::Groups;
pub(crate) use subset::Subset;
pub use tolerance::Tolerance;

/// Row numbers are kept in 32 bits, and two bits beside a group's number are spare.
const MAX_ROWS: usize = (1 << 30) - 1;

/// Right-censored times, with optional late entry and case weights.
///
/// ```
/// use atrisk_core::follow_up::FollowUp;
///
/// let follow_up = FollowUp::new(&[6.0, 7.0, 9.0], &[true, false, true])?
///     .with_entry(&[0.0, 2.0, 6.5])?;
/// assert_eq!(follow_up.event_count(), 2);
/// # Ok::<(), atrisk_core::follow_up::FollowUpError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct FollowUp<'a> {
    exit: &'a [f64],
    event: &'a [bool],
    entry: Option<&'a [f64]>,
    weights: Option<&'a [f64]>,
    signed: bool,
    exact_times: bool,
}

impl<'a> FollowUp<'a> {
    /// Rows that leave at `exit`, by an event where `event` is true and otherwise by censoring.
    ///
    /// # Errors
    /// No rows, unequal lengths, or a time that is negative or not finite.
    pub fn new(exit: &'a [f64], event: &'a [bool]) -> Result<Self, FollowUpError> {
        Self::validated(exit, event, false)
    }

    /// As [`FollowUp::new`], on a scale where negative times have a meaning.
    ///
    /// # Errors
    /// No rows, unequal lengths, or a time that is not finite.
    pub fn signed(exit: &'a [f64], event: &'a [bool]) -> Result<Self, FollowUpError> {
        Self::validated(exit, event, true)
    }

    fn validated(exit: &'a [f64], event: &'a [bool], signed: bool) -> Result<Self, FollowUpError> {
        if exit.is_empty() {
            return Err(FollowUpError::Empty);
        }
        if exit.len() > MAX_ROWS {
            return Err(FollowUpError::TooLarge { limit: MAX_ROWS });
        }
        check_length("events", event.len(), exit.len())?;
        check_times(exit, signed)?;
        Ok(Self {
            exit,
            event,
            entry: None,
            weights: None,
            signed,
            exact_times: false,
        })
    }

    /// Adds late entry: a row is at risk only after its entry time.
    ///
    /// # Errors
    /// A wrong length, an invalid time, or an exit that is not after its entry.
    pub fn with_entry(mut self, entry: &'a [f64]) -> Result<Self, FollowUpError> {
        check_length("entry times", entry.len(), self.len())?;
        check_times(entry, self.signed)?;
        let spans = || entry.iter().zip(self.exit);
        if spans().any(|(entry, exit)| exit <= entry) {
            return Err(
                match Rows::matching(spans(), |(entry, exit)| exit < entry) {
                    Some(rows) => FollowUpError::ExitBeforeEntry(rows),
                    None => FollowUpError::NoTimeAtRisk(
                        Rows::matching(spans(), |(entry, exit)| exit == entry).unwrap_or_default(),
                    ),
                },
            );
        }
        self.entry = Some(entry);
        Ok(self)
    }

    /// Adds case weights. A weight of 0 is allowed.
    ///
    /// # Errors
    /// A wrong length, a weight that is negative or not finite, or no positive weight.
    pub fn with_weights(mut self, weights: &'a [f64]) -> Result<Self, FollowUpError> {
        check_length("weights", weights.len(), self.len())?;
        if let Some(rows) = Rows::matching(weights, |w| !(w.is_finite() && *w >= 0.0)) {
            return Err(FollowUpError::InvalidWeight(rows));
        }
        if weights.iter().all(|&weight| weight == 0.0) {
            return Err(FollowUpError::AllWeightsZero);
        }
        self.weights = Some(weights);
        Ok(self)
    }

    /// Ties only times that are exactly equal, instead of those within a [`Tolerance`].
    #[must_use]
    pub fn with_exact_times(mut self) -> Self {
        self.exact_times = true;
        self
    }

    /// The number of rows, at least 1.
    #[expect(clippy::len_without_is_empty, reason = "follow-up is never empty")]
    pub fn len(&self) -> usize {
        self.exit.len()
    }

    /// When each row left.
    pub fn exit(&self) -> &'a [f64] {
        self.exit
    }

    /// Whether each row left by an event.
    pub fn event(&self) -> &'a [bool] {
        self.event
    }

    /// When each row entered, if entry is late.
    pub fn entry(&self) -> Option<&'a [f64]> {
        self.entry
    }

    /// The case weights, if any were given.
    pub fn weights(&self) -> Option<&'a [f64]> {
        self.weights
    }

    /// The number of rows that end in an event, whatever their weights.
    pub fn event_count(&self) -> usize {
        self.event.iter().filter(|&&event| event).count()
    }

    pub(crate) fn has_exact_times(&self) -> bool {
        self.exact_times
    }
}

pub(crate) fn check_length(
    what: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), FollowUpError> {
    if found == expected {
        return Ok(());
    }
    Err(FollowUpError::LengthMismatch {
        what,
        found,
        expected,
    })
}

fn check_times(times: &[f64], signed: bool) -> Result<(), FollowUpError> {
    let lowest = if signed { f64::MIN } else { 0.0 };
    // A fold has no early exit, so it vectorises; the rows are sought only on failure.
    let valid = |all: bool, &time: &f64| all & (time >= lowest) & (time <= f64::MAX);
    if times.iter().fold(true, valid) {
        return Ok(());
    }
    Err(match Rows::matching(times, |time| !time.is_finite()) {
        Some(rows) => FollowUpError::NonFiniteTime(rows),
        None => FollowUpError::NegativeTime(
            Rows::matching(times, |time| *time < 0.0).unwrap_or_default(),
        ),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_negative_time_is_refused_by_row_unless_the_scale_is_signed() {
        let (exit, event) = ([1.0, -2.0, 3.0], [true; 3]);
        let error = FollowUp::new(&exit, &event).unwrap_err();
        assert_eq!(error.to_string(), "a time is negative in row 2");
        assert!(FollowUp::signed(&exit, &event).is_ok());
    }

    #[test]
    fn exit_before_entry_differs_from_exit_at_entry() {
        let follow_up = FollowUp::new(&[1.0, 2.0], &[true; 2]).unwrap();
        let before = follow_up.with_entry(&[1.0, 3.0]).unwrap_err();
        assert!(matches!(before, FollowUpError::ExitBeforeEntry(rows) if rows.first() == [1]));
        let equal = follow_up.with_entry(&[1.0, 0.0]).unwrap_err();
        assert!(matches!(equal, FollowUpError::NoTimeAtRisk(rows) if rows.first() == [0]));
    }

    #[test]
    fn a_long_list_of_rows_is_cut_short() {
        let error = FollowUp::new(&[f64::NAN; 8], &[true; 8]).unwrap_err();
        assert!(error.to_string().ends_with("rows 1, 2, 3, 4, 5 and 3 more"));
    }
}
