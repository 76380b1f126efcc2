//! Multi-state curves, read at their own times or at chosen ones.

use std::ops::Range;

use atrisk_core::competing::StateCurves;
use atrisk_core::curve::{Interval, IntervalScale, Limits};

use super::state_curves::StateFit;
use crate::diag::Result;

use crate::value::{NA, Vector, ensure_room, names, paced};

/// The rows of a summary, by group and then by time.
#[derive(Debug)]
pub(super) struct Readings(pub Vec<Reading>);

#[derive(Debug)]
pub(super) struct Reading {
    pub group: usize,
    pub time: f64,
    /// The curve's lines since the reading before, up to and including this time.
    lines: Range<usize>,
    /// False beyond follow-up.
    known: bool,
}

impl Reading {
    /// The latest value in `column`, or `initial` before its first line.
    fn latest(&self, column: &[f64], initial: f64) -> f64 {
        match self.known {
            true => column[..self.lines.end].last().copied().unwrap_or(initial),
            false => NA,
        }
    }

    pub fn total(&self, counts: &[f64]) -> f64 {
        counts[self.lines.clone()]
            .iter()
            .fold(0.0, |sum, count| sum + count)
    }

    pub fn probability(&self, curves: &StateCurves, state: usize) -> f64 {
        self.latest(&curves.probability[state], curves.initial[state])
    }

    pub fn std_error(&self, curves: &StateCurves, state: usize) -> f64 {
        self.latest(&curves.std_error[state], 0.0)
    }

    pub fn limits(&self, curves: &StateCurves, state: usize, interval: Interval) -> Limits {
        limits(
            interval,
            self.probability(curves, state),
            self.std_error(curves, state),
        )
    }
}

pub(super) fn limits(interval: Interval, probability: f64, std_error: f64) -> Limits {
    let log_error = if std_error == 0.0 {
        0.0
    } else {
        std_error / probability
    };
    interval.limits(probability, log_error)
}

impl Readings {
    /// At every event time, and at the times of censoring too if `censored`.
    pub fn at_own_times(fit: &StateFit, censored: bool) -> Result<Self> {
        ensure_room(fit.line_count() as f64, size_of::<Reading>())?;
        let mut readings = Vec::with_capacity(fit.line_count());
        for (group, member) in fit.groups.iter().enumerate() {
            let (curves, mut start) = (&member.curves, 0);
            for (line, &time) in paced(&curves.time).enumerate() {
                if censored || curves.events.iter().any(|events| events[line] > 0.0) {
                    readings.push(Reading {
                        group,
                        time,
                        lines: start..line + 1,
                        known: true,
                    });
                    start = line + 1;
                }
            }
        }
        Ok(Self(readings))
    }

    /// At `times`, which are in order. With `extend`, the last values carry on for ever.
    pub fn at(fit: &StateFit, times: &[f64], extend: bool) -> Result<Self> {
        ensure_room(
            times.len() as f64 * fit.groups.len() as f64,
            2 * size_of::<Reading>(),
        )?;
        let mut readings = Vec::new();
        for (group, member) in fit.groups.iter().enumerate() {
            let mut start = 0;
            for &time in paced(times) {
                let end = member.curves.lines_through(time);
                let known = extend || member.curves.is_known_at(time);
                readings.push(Reading {
                    group,
                    time,
                    lines: start..end,
                    known,
                });
                start = end;
            }
        }
        Ok(Self(readings))
    }

    pub fn field_names(interval: Interval) -> Vec<&'static str> {
        let mut fields = vec![
            "time", "n.risk", "n.event", "n.censor", "pstate", "cumhaz", "std.err",
        ];
        if interval.scale() != IntervalScale::None {
            fields.extend(["lower", "upper"]);
        }
        fields
    }

    /// One of [`Readings::field_names`]. A matrix has a column for each state or transition.
    pub fn field(&self, fit: &StateFit, name: &str) -> Result<Vector> {
        let moves = fit
            .groups
            .first()
            .map_or(&[][..], |group| &group.curves.transitions);
        ensure_room(
            self.0.len() as f64 * moves.len().max(fit.chosen.len()) as f64,
            2 * size_of::<f64>(),
        )?;
        let rows = || paced(&self.0).map(|reading| (reading, &*fit.groups[reading.group].curves));
        let matrix = |columns: &[usize], value: &dyn Fn(&Reading, &StateCurves, usize) -> f64| {
            let column = |&column: &usize| {
                rows().map(move |(reading, curves)| value(reading, curves, column))
            };
            let values: Vector = columns.iter().flat_map(column).collect();
            Vector::matrix(values, self.0.len(), columns.len())
        };
        let by_state = |value: &dyn Fn(&Reading, &StateCurves, usize) -> f64| {
            matrix(&fit.chosen, value).with_labels(1, fit.state_names())
        };
        Ok(match name {
            "time" => self.0.iter().map(|reading| reading.time).collect(),
            "n.censor" => rows()
                .map(|(reading, curves)| reading.total(&curves.censored))
                .collect(),
            "n.risk" => by_state(&|reading, curves, state| curves.at_risk_at(state, reading.time)),
            "n.event" => by_state(&|reading, curves, state| reading.total(&curves.events[state])),
            "pstate" => by_state(&Reading::probability),
            "std.err" => by_state(&Reading::std_error),
            "lower" => by_state(&|reading, curves, state| {
                reading.limits(curves, state, fit.interval).lower
            }),
            "upper" => by_state(&|reading, curves, state| {
                reading.limits(curves, state, fit.interval).upper
            }),
            _ => {
                let labels = moves
                    .iter()
                    .map(|step| format!("{}.{}", step.from + 1, step.to + 1));
                let columns: Vec<usize> = (0..moves.len()).collect();
                matrix(&columns, &|reading, curves, step| {
                    reading.latest(&curves.cumulative_hazard[step], 0.0)
                })
                .with_labels(1, names(labels))
            }
        })
    }
}
