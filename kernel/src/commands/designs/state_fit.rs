//! `survfit` with a factor event: the probability of each state over time.

use std::rc::Rc;

use atrisk_core::competing::{
    CompetingError, Histories, MAX_STATES, StateCurves, StateOptions, aalen_johansen,
};
use atrisk_core::follow_up::{self, FollowUp, Tolerance};
use rustc_hash::FxHashSet;

use super::competing_error;
use super::state_curves::{INITIAL_STATE, StateFit, StateGroup};
use crate::commands::curves::Request;
use crate::commands::response::{Grouping, Response};
use crate::diag::{Error, Notice, Result, listing};
use crate::doc::format;
use crate::eval::Call;
use crate::model::ModelFrame;
use crate::value::{Groups, Names, Value, Vector, ensure_room, names, paced};

/// The copies, sorts and risk sets of one row.
const BYTES_PER_ROW: usize = 160;
/// A column of estimates or of the variances' maps, at one time, and for a group with one time.
const BYTES_PER_TIME: usize = 40;
const BYTES_PER_GROUP: usize = 280;

/// The subject or cluster of each row.
pub(super) struct Subjects(Groups);

impl Subjects {
    pub fn of(column: &Vector) -> Self {
        Self(Groups::in_order_seen(&[column]))
    }

    pub fn groups(&self) -> Result<follow_up::Groups<'_>> {
        core_groups(&self.0.of_row, self.0.count())
    }
}

fn core_groups(codes: &[u32], count: usize) -> Result<follow_up::Groups<'_>> {
    follow_up::Groups::new(codes, count).map_err(|error| Error::new(error.to_string()))
}

/// The state in which each row is spent, and that to which its event leads.
struct Passages {
    states: Names,
    from: Vec<u32>,
    to: Vec<u32>,
}

impl Passages {
    fn new(call: &Call, frame: &ModelFrame, response: &Response) -> Result<Self> {
        let events = response.surv.states.clone().unwrap_or_default();
        let declared = frame.extra("istate").map(Vector::to_factor);
        let starts = declared
            .as_ref()
            .and_then(|declared| declared.levels().cloned());
        let starts = starts.unwrap_or_else(|| names([INITIAL_STATE]));
        let is_event: FxHashSet<_> = events.iter().collect();
        let only_starts = starts.iter().filter(|state| !is_event.contains(state));
        let states = names(only_starts.chain(events.iter()).cloned());
        if states.len() > MAX_STATES {
            let error = CompetingError::TooManyStates { limit: MAX_STATES };
            return Err(competing_error(error, response));
        }
        let first_event = (states.len() - events.len()) as u32;
        let statuses = response.surv.status.iter();
        let to: Vec<u32> = statuses
            .map(|&status| (first_event + status as u32).saturating_sub(1))
            .collect();
        let declared: Option<Vec<u32>> = declared.map(|declared| {
            let codes = declared.with_levels(states.clone()).codes().into_iter();
            codes.map(|code| code as u32).collect()
        });
        let from = match frame.extra("id").map(Subjects::of) {
            Some(subjects) => {
                let follow_up = response.follow_up()?;
                let histories = Histories::new(
                    &follow_up,
                    subjects.groups()?,
                    &call.watch("Joining the rows"),
                );
                let from = histories
                    .and_then(|all| all.states(follow_up.event(), &to, declared.as_deref()));
                from.map_err(|error| competing_error(error, response))?
            }
            None => declared.unwrap_or_else(|| vec![0; to.len()]),
        };
        Ok(Self { states, from, to })
    }
}

/// Fits the Aalen-Johansen curves.
pub fn state_fit(call: &mut Call, request: &Request) -> Result<Value> {
    let Request {
        frame,
        response,
        grouping,
        ..
    } = request;
    let all = response.follow_up()?;
    ensure_room(all.len() as f64, BYTES_PER_ROW)?;
    let passages = Passages::new(call, frame, response)?;
    call.interp.check_interrupt()?;
    if all.entry().is_some() && frame.extra("id").is_none() {
        let note = Notice::note("each row is taken as a separate subject");
        call.notify(note.hint("if a subject has several rows, give `id`"));
    }
    let origin = request.start_time.unwrap_or(0.0);
    let earliest = origin - Tolerance::for_scale(origin).gap();
    let kept: Vec<usize> = (0..all.len())
        .filter(|&row| all.exit()[row] >= earliest)
        .collect();
    if kept.is_empty() || !origin.is_finite() {
        return Err(call.error("start.time", "nobody is followed as far as `start.time`"));
    }
    let curves = estimate(call, request, &passages, &kept)?;

    let state_count = passages.states.len();
    let mut moves = vec![vec![0.0; state_count + 1]; state_count];
    let mut records = vec![0; curves.len()];
    for &row in &kept {
        let end = if all.event()[row] {
            passages.to[row] as usize
        } else {
            state_count
        };
        moves[passages.from[row] as usize][end] += 1.0;
        records[grouping
            .as_ref()
            .map_or(0, |grouping| grouping.codes[row] as usize)] += 1;
    }
    let groups = curves
        .into_iter()
        .enumerate()
        .map(|(group, curves)| StateGroup {
            label: grouping
                .as_ref()
                .map(|grouping| grouping.labels[group].clone()),
            records: records[group],
            curves: Rc::new(curves),
        });
    let (groups, empty): (Vec<_>, Vec<_>) = groups.partition(|group| group.records > 0);
    if !empty.is_empty() {
        let empty = listing(empty.iter().filter_map(StateGroup::title));
        call.warn(format!(
            "nobody in {empty} is followed as far as `start.time`"
        ));
    }
    let is_weightless =
        |group: &&StateGroup| group.curves.initial.iter().all(|&share| share == 0.0);
    if let Some(group) = groups.iter().find(is_weightless) {
        let group = group.title().unwrap_or_else(|| "the data".to_owned());
        return Err(call.error(
            "weights",
            format!("nobody in {group} is at risk with a weight above 0"),
        ));
    }
    warn_of_gap(call, &groups);
    Ok(Value::object(StateFit {
        groups,
        states: passages.states,
        chosen: (0..state_count).collect(),
        interval: request.interval,
        conf_type: call.choice("conf.type")?,
        origin,
        time_label: response.time_label(),
        moves,
        has_entry: all.entry().is_some(),
        dropped: frame.dropped.sentence(),
        notices: call.notices(),
    }))
}

/// Each group's curves, from the rows that are `kept`.
fn estimate(
    call: &mut Call,
    request: &Request,
    passages: &Passages,
    kept: &[usize],
) -> Result<Vec<StateCurves>> {
    let (response, grouping) = (&request.response, request.grouping.as_ref());
    let pick = |codes: &[u32]| kept.iter().map(|&row| codes[row]).collect::<Vec<u32>>();
    let (from, to) = (pick(&passages.from), pick(&passages.to));
    let state_count = passages.states.len();
    let sources = from.iter().collect::<FxHashSet<_>>().len();
    let (columns, group_count) = (
        state_count * (1 + sources),
        grouping.map_or(1, Grouping::count),
    );
    let bytes = kept.len() as f64 * (BYTES_PER_ROW + columns * BYTES_PER_TIME) as f64
        + group_count as f64 * (columns * BYTES_PER_GROUP) as f64;
    ensure_room(bytes, 1)?;
    let group_codes =
        grouping.map_or_else(|| vec![0; kept.len()], |grouping| pick(&grouping.codes));
    let clusters = request.cluster()?.or(request.frame.extra("id"));
    let clusters = clusters.map(|column| Subjects::of(&column.take(kept)));
    let mut options = StateOptions::default();
    options.from = Some(&from);
    options.groups = Some(core_groups(&group_codes, group_count)?);
    options.clusters = clusters.as_ref().map(Subjects::groups).transpose()?;
    if call.optional("robust")? == Some(false) {
        return Err(call.error(
            "robust",
            "curves for several states have only the robust variance",
        ));
    }

    let surv = response.surv.take(kept);
    let ended: Vec<bool> = surv.status.iter().map(|&status| status != 0.0).collect();
    let weights = response.weights.as_ref().map(|weights| weights.take(kept));
    let ties_near_times: bool = call.get("timefix")?;
    let watch = call.watch("Estimating the state probabilities");
    let fit = || {
        let mut follow_up = FollowUp::new(&surv.time, &ended)?;
        if let Some(entry) = &surv.entry {
            follow_up = follow_up.with_entry(entry)?;
        }
        if let Some(weights) = &weights {
            follow_up = follow_up.with_weights(weights)?;
        }
        if !ties_near_times {
            follow_up = follow_up.with_exact_times();
        }
        aalen_johansen(
            &follow_up,
            follow_up::Groups::new(&to, state_count)?,
            &options,
            &watch,
        )
    };
    fit().map_err(|error| match error {
        CompetingError::FollowUp(error) => response.explain(error.renumbered(|row| kept[row])),
        other => competing_error(other, response),
    })
}

/// Once a risk set has emptied, those who enter later cannot mend the curves.
fn warn_of_gap(call: &mut Call, groups: &[StateGroup]) {
    let gap = |group: &StateGroup| {
        let curves = &group.curves;
        curves.first_entry()?;
        let sum = |columns: &[Vec<f64>], line: usize| {
            columns.iter().map(|column| column[line]).sum::<f64>()
        };
        let empties = |&line: &usize| {
            sum(&curves.at_risk, line) == sum(&curves.events, line) + curves.censored[line]
        };
        let is_bridged = |time: f64| {
            curves.entry_times.iter().any(|entries| {
                entries
                    .binary_search_by(|entry| entry.total_cmp(&time))
                    .is_ok()
            })
        };
        let times = paced(1..curves.time.len())
            .map(|line| line - 1)
            .filter(empties);
        times
            .map(|line| curves.time[line])
            .find(|&time| !is_bridged(time))
    };
    if let Some(time) = groups.iter().find_map(gap).map(format::exact) {
        let warning =
            format!("nobody is left at risk after time {time}, though others enter later");
        call.notify(
            Notice::warning(warning)
                .hint("a later `start.time` gives the curves of those who reach that time"),
        );
    }
}
