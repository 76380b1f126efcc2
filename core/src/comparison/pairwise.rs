//! A log-rank test for every pair of groups.

use super::{ChiSquare, ComparisonError, LogRankOptions, log_rank, validated_sizes};
use crate::follow_up::{FollowUp, Groups, Subset, check_length};
use crate::progress::{Cancelled, Progress};

/// The test of two groups, on their rows alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The earlier group.
    pub first: usize,
    /// The later group.
    pub second: usize,
    /// The test, not adjusted for multiplicity; `None` if no event time compares the two.
    pub chi_square: Option<ChiSquare>,
}

/// Passes on cancellation, but not the progress of one test among many.
struct CancellationOnly<'a>(&'a dyn Progress);

impl Progress for CancellationOnly<'_> {
    fn check(&self) -> Result<(), Cancelled> {
        self.0.check()
    }
}

/// Tests each pair of groups, in the order (0, 1), (0, 2), …, (1, 2), ….
///
/// # Errors
/// As for [`log_rank`], except that a pair with nothing to compare is not an error.
pub fn pairwise_log_rank(
    follow_up: &FollowUp<'_>,
    groups: Groups<'_>,
    options: &LogRankOptions<'_>,
    progress: &dyn Progress,
) -> Result<Vec<Pair>, ComparisonError> {
    validated_sizes(follow_up, groups)?;
    if let Some(strata) = options.strata {
        check_length("group codes", strata.codes().len(), follow_up.len())?;
    }
    let count = groups.count();
    let mut members = vec![Vec::new(); count];
    for (row, &group) in groups.codes().iter().enumerate() {
        members[group as usize].push(row);
    }
    let mut pairs = Vec::new();
    for first in 0..count {
        for second in first + 1..count {
            progress.report(2.0 * pairs.len() as f64 / (count * (count - 1)) as f64)?;
            let rows = [members[first].as_slice(), &members[second]];
            pairs.push(Pair {
                first,
                second,
                chi_square: test_pair(follow_up, rows, options, &CancellationOnly(progress))?,
            });
        }
    }
    Ok(pairs)
}

fn test_pair(
    follow_up: &FollowUp<'_>,
    rows: [&[usize]; 2],
    options: &LogRankOptions<'_>,
    progress: &dyn Progress,
) -> Result<Option<ChiSquare>, ComparisonError> {
    if rows.iter().any(|rows| rows.is_empty()) {
        return Ok(None);
    }
    let subset = Subset::new(follow_up, rows.concat());
    let mut sides = vec![0; rows[0].len()];
    sides.resize(rows[0].len() + rows[1].len(), 1);
    let strata = options.strata.map(|strata| subset.codes(strata));
    let options = LogRankOptions {
        strata: strata.as_ref().map(|strata| strata.groups()),
        ..*options
    };
    let sides = Groups::already_checked(&sides, 2);
    match log_rank(&subset.follow_up(), sides, &options, progress) {
        Ok(test) => Ok(Some(test.chi_square)),
        Err(ComparisonError::NoEvents | ComparisonError::NothingToCompare) => Ok(None),
        Err(ComparisonError::FollowUp(error)) => Err(subset.in_original_rows(error).into()),
        Err(error) => Err(error),
    }
}
