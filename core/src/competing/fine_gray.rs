//! The weighted rows on which a Cox model is Fine and Gray's (1999) model.

use super::{CompetingError, Histories};
use crate::follow_up::{FollowUp, Groups, Rows, check_length};
use crate::progress::{Cancelled, Progress};
use crate::risk_set::sort::sorted_by_index;
use crate::risk_set::{RiskSets, Stratum};

/// The choices in [`FineGrayPlan::new`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FineGrayOptions<'a> {
    /// Censoring is estimated within each of these.
    pub strata: Option<Groups<'a>>,
    /// The subject of each row, if some have several.
    pub subjects: Option<Groups<'a>>,
}

/// The expanded data, by stratum and then in the order of the original rows.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FineGrayRows {
    /// The original row.
    pub row: Vec<usize>,
    /// When the interval starts.
    pub start: Vec<f64>,
    /// When it stops.
    pub stop: Vec<f64>,
    /// Whether it ends in the event of interest.
    pub event: Vec<bool>,
    /// The chance of still being under observation, times any case weight.
    pub weight: Vec<f64>,
    /// 0 for the original row, then 1, 2, … for those added after it.
    pub added: Vec<usize>,
}

/// Keeps those who had a competing event at T in the risk set, with weight G(t−)/G(T−).
///
/// G is the Kaplan-Meier curve of censoring, in which events leave before censorings at a
/// tied time. With late entry it is multiplied by the reverse-time curve of entry, after
/// Geskus (2011). Intervals with no event of interest, which no fit would use, are left
/// out, and so are strata with none.
///
/// The result can be quadratic in size, so it is planned and counted before it is made.
#[derive(Clone, Debug)]
pub struct FineGrayPlan {
    strata: Vec<StratumPlan>,
}

#[derive(Clone, Debug, Default)]
struct StratumPlan {
    rows: Vec<Original>,
    /// The intervals of constant weight that hold an event of interest.
    useful: Vec<Interval>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Original {
    row: usize,
    /// The row's own span, lengthened after a competing event to the next change of weight.
    span: Interval,
    event: bool,
    weight: f64,
    /// The first of the useful intervals to be added.
    first_added: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Interval {
    start: f64,
    stop: f64,
    /// The chance of being under observation, up to a constant.
    observed: f64,
}

/// What is known of each original row.
struct Facts<'a> {
    follow_up: &'a FollowUp<'a>,
    of_interest: &'a [bool],
    firsts: Vec<bool>,
    lasts: Vec<bool>,
    progress: &'a dyn Progress,
}

impl FineGrayPlan {
    /// Plans for the events that are `of_interest`; the other events compete with them.
    ///
    /// # Errors
    /// Wrong lengths, a subject whose rows do not join or go on after an event, a risk set
    /// that empties before a later entry, or cancellation.
    pub fn new(
        follow_up: &FollowUp<'_>,
        of_interest: &[bool],
        options: &FineGrayOptions<'_>,
        progress: &dyn Progress,
    ) -> Result<Self, CompetingError> {
        let len = follow_up.len();
        check_length("causes", of_interest.len(), len)?;
        let (firsts, lasts) = match options.subjects {
            Some(subjects) => {
                let histories = Histories::new(follow_up, subjects, progress)?;
                (histories.firsts(), histories.lasts())
            }
            None => (vec![true; len], vec![true; len]),
        };
        let endings = follow_up.event().iter().zip(&lasts);
        if let Some(rows) = Rows::matching(endings, |(&event, &last)| event && !last) {
            return Err(CompetingError::EarlyEvent(rows));
        }
        let facts = Facts {
            follow_up,
            of_interest,
            firsts,
            lasts,
            progress,
        };
        let sets = RiskSets::new(follow_up, options.strata, progress)?;
        let strata = sets.strata().map(|stratum| facts.plan(&sets, stratum));
        Ok(Self {
            strata: strata.collect::<Result<_, _>>()?,
        })
    }

    /// How many rows [`FineGrayPlan::rows`] will make.
    pub fn row_count(&self) -> usize {
        let counts = self.strata.iter().flat_map(|plan| {
            let count = |row: &Original| 1 + plan.useful.len() - row.first_added;
            plan.rows.iter().map(count)
        });
        counts.fold(0, usize::saturating_add)
    }

    /// Makes the rows.
    ///
    /// # Errors
    /// Cancellation.
    pub fn rows(&self, progress: &dyn Progress) -> Result<FineGrayRows, CompetingError> {
        let total = self.row_count();
        let mut rows = FineGrayRows {
            row: Vec::with_capacity(total),
            start: Vec::with_capacity(total),
            stop: Vec::with_capacity(total),
            event: Vec::with_capacity(total),
            weight: Vec::with_capacity(total),
            added: Vec::with_capacity(total),
        };
        for plan in &self.strata {
            for original in &plan.rows {
                progress.report(rows.row.len() as f64 / total as f64)?;
                let later = &plan.useful[original.first_added..];
                for (added, interval) in [&original.span].into_iter().chain(later).enumerate() {
                    let chance = interval.observed / original.span.observed;
                    rows.row.push(original.row);
                    rows.start.push(interval.start);
                    rows.stop.push(interval.stop);
                    rows.event.push(original.event);
                    rows.weight.push(original.weight * chance);
                    rows.added.push(added);
                }
            }
        }
        Ok(rows)
    }
}

impl Facts<'_> {
    fn plan(&self, sets: &RiskSets, stratum: Stratum<'_>) -> Result<StratumPlan, CompetingError> {
        let intervals = self.intervals(sets, stratum)?;
        let mut plan = StratumPlan::default();
        let mut current = 0;
        let places = places_by_row(&sets.rows()[stratum.positions()], self.progress)?;
        let mut extended = vec![false; places.len()];
        plan.rows = vec![Original::default(); places.len()];
        for tie in stratum.ties() {
            self.progress.check()?;
            while intervals[current].stop < tie.time {
                current += 1;
            }
            let interval = intervals[current];
            for position in tie.exits() {
                let row = sets.rows()[position] as usize;
                let (ended, wanted) = (tie.events.contains(&position), self.of_interest[row]);
                if ended && wanted && plan.useful.last().is_none_or(|last| last.stop < tie.time) {
                    plan.useful.push(interval);
                }
                let place = places[position - stratum.positions().start] as usize;
                extended[place] = ended && !wanted;
                let span = Interval {
                    start: self.follow_up.entry().map_or(0.0, |entry| entry[row]),
                    stop: if ended && !wanted {
                        interval.stop
                    } else {
                        tie.time
                    },
                    observed: interval.observed,
                };
                plan.rows[place] = Original {
                    row,
                    span,
                    event: ended && wanted,
                    weight: self.follow_up.weights().map_or(1.0, |weights| weights[row]),
                    first_added: 0,
                };
            }
        }
        if plan.useful.is_empty() {
            return Ok(StratumPlan::default());
        }
        for (original, extended) in plan.rows.iter_mut().zip(extended) {
            self.progress.check()?;
            let passed = |interval: &Interval| !extended || interval.stop <= original.span.stop;
            original.first_added = plan.useful.partition_point(passed);
        }
        Ok(plan)
    }

    /// Cuts time at each censoring and late entry, where the weights change. The last
    /// interval reaches the stratum's last time.
    fn intervals(
        &self,
        sets: &RiskSets,
        stratum: Stratum<'_>,
    ) -> Result<Vec<Interval>, CompetingError> {
        let row_at = |position: usize| sets.rows()[position] as usize;
        let entrants = stratum.entry_order().iter().zip(stratum.entry_times());
        let entrants = entrants.map(|(&position, &time)| (row_at(position as usize), time));
        let mut entrants = entrants.filter(|&(row, _)| self.firsts[row]).peekable();
        let mut at_risk = match sets.has_late_entry() {
            true => 0.0,
            false => stratum.positions().len() as f64,
        };
        let mut cuts = Cuts::default();
        for tie in stratum.ties() {
            self.progress.check()?;
            while let Some((row, time)) = entrants.next_if(|&(_, time)| time < tie.time) {
                if tie.index > stratum.tie_indices().start {
                    if at_risk == 0.0 {
                        let rows = Rows::matching(0..=row, |other| other == row);
                        return Err(CompetingError::EmptyRiskSet(rows.unwrap_or_default()));
                    }
                    cuts.scale_after(time, (at_risk + 1.0) / at_risk);
                }
                at_risk += 1.0;
            }
            at_risk -= tie.events.len() as f64;
            let censored = tie
                .censored
                .filter(|&position| self.lasts[row_at(position)]);
            let censored = censored.count() as f64;
            if censored > 0.0 {
                cuts.scale_after(tie.time, 1.0 - censored / at_risk);
                at_risk -= censored;
            }
        }
        if let Some(&last) = stratum.times().last() {
            cuts.scale_after(last, 1.0);
        }
        Ok(cuts.intervals)
    }
}

/// The place of each of `rows` when they are put in increasing order.
fn places_by_row(rows: &[u32], progress: &dyn Progress) -> Result<Vec<u32>, Cancelled> {
    let order = sorted_by_index(
        |index| [u64::from(rows[index]), index as u64],
        rows.len(),
        progress,
    )?;
    let mut places = vec![0; rows.len()];
    for (&[_, index], place) in order.iter().zip(0..) {
        places[index as usize] = place;
    }
    Ok(places)
}

/// The intervals closed so far, and the chance of observation since.
struct Cuts {
    intervals: Vec<Interval>,
    observed: f64,
}

impl Default for Cuts {
    fn default() -> Self {
        Self {
            intervals: Vec::new(),
            observed: 1.0,
        }
    }
}

impl Cuts {
    fn scale_after(&mut self, time: f64, factor: f64) {
        let start = (self.intervals.last()).map_or(f64::NEG_INFINITY, |last| last.stop);
        if time > start {
            self.intervals.push(Interval {
                start,
                stop: time,
                observed: self.observed,
            });
        }
        self.observed *= factor;
    }
}
