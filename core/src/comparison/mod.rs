//! The log-rank family of tests: weighted, stratified, for trend and pairwise.
//!
//! At each event time, with d events among n at risk and a weight w, group g adds
//! w dg to its observed count and w d ng/n to its expected one. The covariance adds
//! w² d (n − d)/(n − 1) × (ng/n)(δgh − nh/n). The statistic is (O − E)ᵀ V⁻ (O − E).
//!
//! ```
//! use atrisk_core::comparison::{LogRankOptions, log_rank};
//! use atrisk_core::follow_up::{FollowUp, Groups};
//! use atrisk_core::progress::Unwatched;
//!
//! let follow_up = FollowUp::new(&[1.0, 2.0, 3.0, 4.0], &[true; 4])?;
//! let arms = Groups::new(&[0, 0, 1, 1], 2)?;
//! let test = log_rank(&follow_up, arms, &LogRankOptions::default(), &Unwatched)?;
//! assert_eq!(test.observed, [2.0, 2.0]);
//! assert_eq!(test.chi_square.df, 1);
//! # Ok::<(), atrisk_core::comparison::ComparisonError>(())
//! ```

mod pairwise;
mod statistic;
mod sweep;
#[cfg(test)]
mod tests;

pub use pairwise::{Pair, pairwise_log_rank};
pub use statistic::{ChiSquare, Trend};

use crate::follow_up::{FollowUp, FollowUpError, Groups};
use crate::progress::{Cancelled, Progress};

/// The most groups that can be compared. Their covariance matrix takes 200 MB.
pub const MAX_GROUPS: usize = 5000;

/// The weight of each event time, from the pooled data of its stratum.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Weighting {
    /// 1: the log-rank test itself.
    #[default]
    Equal,
    /// The number at risk.
    Gehan,
    /// The square root of the number at risk.
    TaroneWare,
    /// S(t−)^rho × (1 − S(t−))^gamma, where S is the Kaplan-Meier estimate.
    FlemingHarrington {
        /// Positive values stress early times; 1 gives Peto and Peto's test.
        rho: f64,
        /// Positive values stress late times.
        gamma: f64,
    },
}

/// The choices in [`log_rank`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LogRankOptions<'a> {
    /// Groups are compared only within these strata.
    pub strata: Option<Groups<'a>>,
    /// The weight of each event time.
    pub weighting: Weighting,
}

/// A test that several groups have the same hazard.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LogRank {
    /// The number of rows in each group.
    pub sizes: Vec<usize>,
    /// Each group's weighted number of events.
    pub observed: Vec<f64>,
    /// What that would be expected to be under equal hazards.
    pub expected: Vec<f64>,
    /// The covariance matrix of observed − expected, row after row.
    pub variance: Vec<f64>,
    /// The counts within strata, for each pair of stratum and group that has rows.
    pub cells: Vec<Cell>,
    /// The number of terms in the sums: distinct event times, counted within strata.
    pub event_times: usize,
    /// The Mantel-Haenszel statistic. Groups that are never compared add no degree of freedom.
    pub chi_square: ChiSquare,
    /// Σ (O − E)²/E, a conservative approximation when the weights are equal.
    pub pearson: ChiSquare,
}

/// The counts of one group in one stratum.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// The stratum.
    pub stratum: usize,
    /// The group.
    pub group: usize,
    /// The weighted number of events.
    pub observed: f64,
    /// Its expectation.
    pub expected: f64,
}

/// What one event time adds to the test. Each list has an item for each group.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// The stratum.
    pub stratum: usize,
    /// The event time.
    pub time: f64,
    /// Its weight, w.
    pub weight: f64,
    /// The numbers at risk.
    pub at_risk: Vec<f64>,
    /// The numbers of events, unweighted.
    pub events: Vec<f64>,
    /// The expected numbers, times w.
    pub expected: Vec<f64>,
    /// The hypergeometric variances, times w².
    pub variance: Vec<f64>,
}

/// Why groups cannot be compared.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ComparisonError {
    /// The follow-up is at fault.
    #[error(transparent)]
    FollowUp(#[from] FollowUpError),
    /// Fewer than two groups have rows.
    #[error("there is only one group")]
    OneGroup,
    /// There are too many groups.
    #[error("there are {found} groups, and the limit is {limit}")]
    TooManyGroups {
        /// How many there are.
        found: usize,
        /// The most that can be compared.
        limit: usize,
    },
    /// There are no events.
    #[error("there are no events")]
    NoEvents,
    /// The variance is 0.
    #[error("no event time with a positive weight has two groups at risk and a survivor")]
    NothingToCompare,
    /// The follow-up has case weights, for which the variance does not hold.
    #[error("the log-rank test does not take case weights")]
    CaseWeights,
    /// The powers give some event time an infinite or undefined weight.
    #[error("rho and gamma must give every event time a finite weight")]
    InvalidWeighting,
    /// The scores of a trend test are not one finite number for each group, or do not vary.
    #[error("a trend needs a finite score for each group, and the scores must differ")]
    InvalidScores,
    /// The caller asked to stop.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Tests whether `groups` share one hazard. Late entry is allowed.
///
/// For n rows and k groups it takes time in proportion to nk + k³.
///
/// # Errors
/// One group or too many, no events, no event time at which groups meet, case weights,
/// an infinite weight, or cancellation.
pub fn log_rank(
    follow_up: &FollowUp<'_>,
    groups: Groups<'_>,
    options: &LogRankOptions<'_>,
    progress: &dyn Progress,
) -> Result<LogRank, ComparisonError> {
    let sizes = validated_sizes(follow_up, groups)?;
    let sums = sweep::sweep(follow_up, groups, options, &[], progress)?;
    statistic::conclude(sizes, sums, progress)
}

/// The working of [`log_rank`]: its terms with these increasing indices, counted by stratum and
/// then by time.
///
/// # Errors
/// As for [`log_rank`].
pub fn log_rank_terms(
    follow_up: &FollowUp<'_>,
    groups: Groups<'_>,
    options: &LogRankOptions<'_>,
    indices: &[usize],
    progress: &dyn Progress,
) -> Result<Vec<Term>, ComparisonError> {
    validated_sizes(follow_up, groups)?;
    Ok(sweep::sweep(follow_up, groups, options, indices, progress)?.terms)
}

fn validated_sizes(
    follow_up: &FollowUp<'_>,
    groups: Groups<'_>,
) -> Result<Vec<usize>, ComparisonError> {
    crate::follow_up::check_length("group codes", groups.codes().len(), follow_up.len())?;
    if groups.count() > MAX_GROUPS {
        return Err(ComparisonError::TooManyGroups {
            found: groups.count(),
            limit: MAX_GROUPS,
        });
    }
    let sizes = groups.sizes();
    if sizes.iter().filter(|&&size| size > 0).count() < 2 {
        return Err(ComparisonError::OneGroup);
    }
    if follow_up.weights().is_some() {
        return Err(ComparisonError::CaseWeights);
    }
    if !follow_up.event().contains(&true) {
        return Err(ComparisonError::NoEvents);
    }
    Ok(sizes)
}
