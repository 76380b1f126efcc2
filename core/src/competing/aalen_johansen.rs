//! The Aalen-Johansen estimate of the probability of being in each state.

use super::CompetingError;
use super::sweep::{Moves, Sweep};
use crate::follow_up::{FollowUp, Groups, Tolerance, check_length};
use crate::progress::Progress;
use crate::risk_set::RiskSets;

/// The most states that there can be. The variances cost the cube of their number at each time.
pub const MAX_STATES: usize = 100;

/// What [`aalen_johansen`] may be told beyond each row's outcome.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct StateOptions<'a> {
    /// The state in which each row is spent; state 0 by default, as for competing risks.
    pub from: Option<&'a [u32]>,
    /// The groups that get curves of their own.
    pub groups: Option<Groups<'a>>,
    /// The independent units, such as subjects; by default the rows.
    pub clusters: Option<Groups<'a>>,
}

/// A move between two states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Transition {
    /// The state left.
    pub from: usize,
    /// The state entered.
    pub to: usize,
}

/// One group's estimates at each distinct exit time. Tables are indexed by state, then time.
///
/// The counts are of rows, whatever their weights.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StateCurves {
    /// The times, in increasing order.
    pub time: Vec<f64>,
    /// The rows in the state just before the time.
    pub at_risk: Vec<Vec<f64>>,
    /// The rows that enter the state by an event.
    pub events: Vec<Vec<f64>>,
    /// The rows censored at each time, in any state.
    pub censored: Vec<f64>,
    /// The probability of being in the state.
    pub probability: Vec<Vec<f64>>,
    /// Its standard error, by the infinitesimal jackknife.
    pub std_error: Vec<Vec<f64>>,
    /// The probability of each state before the first time.
    pub initial: Vec<f64>,
    /// The transitions seen in any group, by state entered and then by state left.
    pub transitions: Vec<Transition>,
    /// The Nelson-Aalen cumulative hazard, indexed by transition and then time.
    pub cumulative_hazard: Vec<Vec<f64>>,
    /// For each state, when rows spent in it began, in order; empty without late entry.
    pub entry_times: Vec<Vec<f64>>,
    /// The earliest of `entry_times`.
    pub(super) first_entry: Option<f64>,
    pub(super) tolerance: Tolerance,
}

impl StateCurves {
    /// How many of the times are at or before `time`, allowing for rounding.
    pub fn lines_through(&self, time: f64) -> usize {
        let latest = time + self.tolerance.gap();
        self.time.partition_point(|&line| line <= latest)
    }

    /// Whether `time` is within follow-up, or all the probability has reached states that
    /// nobody leaves.
    pub fn is_known_at(&self, time: f64) -> bool {
        let within = |last: &f64| time <= last + self.tolerance.gap();
        let emptied = |step: &Transition| self.probability[step.from].last() == Some(&0.0);
        self.time.last().is_some_and(within)
            || !self.transitions.is_empty() && self.transitions.iter().all(emptied)
    }

    /// The earliest entry time, if entry is late.
    pub fn first_entry(&self) -> Option<f64> {
        self.first_entry
    }

    /// The rows in `state` with entry < `time` ≤ exit; at the earliest entry time, those
    /// entering then.
    pub fn at_risk_at(&self, state: usize, time: f64) -> f64 {
        let gap = self.tolerance.gap();
        let next = self.time.partition_point(|&line| line < time - gap);
        let (Some(&next_time), Some(entries)) = (self.time.get(next), self.entry_times.get(state))
        else {
            return 0.0;
        };
        let is_opening = |first| self.tolerance.ties(time, first);
        let cutoff = if self.first_entry.is_some_and(is_opening) {
            time + gap
        } else {
            time - gap
        };
        let before = |limit: f64| entries.partition_point(|&entry| entry < limit) as f64;
        self.at_risk[state][next] - (before(next_time) - before(cutoff)).max(0.0)
    }

    /// The restricted mean time in each state, ∫ p(t) dt from `start` to `end`.
    pub fn mean_times(&self, start: f64, end: f64) -> Vec<f64> {
        let area = |(initial, probability): (&f64, &Vec<f64>)| {
            let ends = self.time.iter().chain([&end]);
            let (mut area, mut reached) = (0.0, start);
            for (height, until) in [initial].into_iter().chain(probability).zip(ends) {
                let until = until.min(end).max(reached);
                area += height * (until - reached);
                reached = until;
            }
            area
        };
        let states = self.initial.iter().zip(&self.probability);
        states.map(area).collect()
    }
}

/// p(t) = p(0) ∏ (I + dA(s)) over s ≤ t, where dAⱼₖ is the share of those in state j who
/// move to state k. There is a result for each group.
///
/// `to` gives the state that each row's event leads to, and the number of states. It is not
/// read for censored rows. p(0) is the spread of states among those at risk at the first
/// event, and the standard errors take it as given.
///
/// # Errors
/// Wrong lengths, a state out of range, over 100 states, or cancellation.
pub fn aalen_johansen(
    follow_up: &FollowUp<'_>,
    to: Groups<'_>,
    options: &StateOptions<'_>,
    progress: &dyn Progress,
) -> Result<Vec<StateCurves>, CompetingError> {
    let (len, states) = (follow_up.len(), to.count());
    if states > MAX_STATES {
        return Err(CompetingError::TooManyStates { limit: MAX_STATES });
    }
    check_length("states", to.codes().len(), len)?;
    if let Some(from) = options.from {
        check_length(
            "current states",
            Groups::new(from, states)?.codes().len(),
            len,
        )?;
    }
    if let Some(clusters) = options.clusters {
        check_length("clusters", clusters.codes().len(), len)?;
    }
    let sets = RiskSets::new(follow_up, options.groups, progress)?;
    let rows = Moves::new(&sets, to, options);
    let mut numbers = vec![usize::MAX; options.clusters.map_or(0, |clusters| clusters.count())];
    let curves = sets.strata().map(|stratum| {
        progress.check()?;
        let clusters = (options.clusters)
            .map(|clusters| renumber(clusters, &sets.rows()[stratum.positions()], &mut numbers));
        let mut curves = Sweep::new(&rows, stratum, clusters, progress).run()?;
        curves.tolerance = sets.tolerance();
        Ok(curves)
    });
    curves.collect()
}

/// Numbers the clusters of some rows from 0. `numbers` is scratch space, left as it was found.
fn renumber(clusters: Groups<'_>, rows: &[u32], numbers: &mut [usize]) -> Vec<usize> {
    let codes = rows
        .iter()
        .map(|&row| clusters.codes()[row as usize] as usize);
    let mut count = 0;
    let number = |code: usize| {
        if numbers[code] == usize::MAX {
            numbers[code] = count;
            count += 1;
        }
        numbers[code]
    };
    let renumbered = codes.clone().map(number).collect();
    codes.for_each(|code| numbers[code] = usize::MAX);
    renumbered
}
