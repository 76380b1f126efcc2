//! `mrl`: the mean residual life.

use std::rc::Rc;

use super::grid;
use crate::commands::curves::chart::MOST_CURVES;
use crate::commands::curves::{Curves, Member, numbers_or_na};
use crate::diag::{Notice, Result, listing};
use crate::doc::format::exact;
use crate::doc::{Axis, Cell, Chart, Document, Layer, Panel, Row, Table, Text};
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, Numbers, Object, Value, ensure_room, paced};

const CHART_POINTS: u32 = 801;
const ROWS_EACH: usize = 20;
/// A rectangle under the curve, and a row of the result.
const BYTES_PER_LINE: usize = 160;

pub const COMMANDS: &[Command] = &[Command::new("mrl", mrl)
    .params(&[
        Param::required("fit", "Curves from `survfit`."),
        Param::optional("times", "The times already survived; by default, the start and each event time."),
    ])
    .summary("Estimates the mean time left to live for those who have survived until given times.")
    .details(
        "When the curve does not reach 0, the area stops at the last time, so the true mean is larger. The result acts as a data \
         frame with `time`, `surv`, `mrl` and `strata`.",
    )
    .formula(r"\operatorname{mrl}(t) = \frac{1}{\hat S(t)} \int_t^\infty \hat S(u)\,du", "mrl(t) = (the area under S beyond t) / S(t)")
    .example("mrl(survfit(Surv(time, status) ~ celltype, data = veteran), times = c(0, 50, 100))")];

/// One curve's residual life.
#[derive(Debug)]
struct Residuals {
    time: Vec<f64>,
    survival: Vec<f64>,
    life: Vec<f64>,
}

impl Residuals {
    fn at(member: &Member, time: Vec<f64>) -> Self {
        let curve = &member.curve;
        let survival = |&time: &f64| {
            if curve.is_known_at(time) {
                curve.at(time).survival
            } else {
                f64::NAN
            }
        };
        Self {
            survival: paced(&time).map(survival).collect(),
            life: curve.mean_residual_life(paced(&time)),
            time,
        }
    }
}

#[derive(Debug)]
struct ResidualLife {
    curves: Rc<Curves>,
    residuals: Vec<Residuals>,
    notices: Vec<Notice>,
}

fn mrl(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "fit")?;
    curves.check_lifetimes(call)?;
    let times: Option<Numbers> = call.optional("times")?;
    if let Some(times) = &times {
        let start = curves.start_time.unwrap_or(0.0);
        if !times.iter().all(|&time| time >= start) {
            return Err(call.error(
                "times",
                format!(
                    "`times` must be {} or later, and none may be missing",
                    exact(start)
                ),
            ));
        }
        ensure_room(
            times.len() as f64 * curves.members.len() as f64,
            6 * size_of::<f64>(),
        )?;
    }
    let own_times = |member: &Member| {
        let curve = &member.curve;
        let lines = (0..curve.time.len())
            .filter(|&line| curve.events[line] > 0.0 && curve.survival[line] > 0.0);
        let later = lines
            .map(|line| curve.time[line])
            .filter(|&time| time > curve.origin);
        std::iter::once(curve.origin).chain(later).collect()
    };
    curves.ensure_room_per_line(BYTES_PER_LINE)?;
    let residuals = |member: &Member| {
        let times = times
            .as_ref()
            .map_or_else(|| own_times(member), |times| times.to_vec());
        Residuals::at(member, times)
    };
    let residuals: Vec<Residuals> = paced(&curves.members).map(residuals).collect();
    let watched_from = curves.watched_from();
    let mut asked = residuals.iter().flat_map(|each| &each.time);
    if asked.any(|&time| time < watched_from) {
        let start = exact(watched_from);
        call.note(format!("a curve starts at time {start}, and is taken to be 1 until then, so its residual life before that is too large"));
    }

    let cut_short = curves
        .members
        .iter()
        .filter(|member| !member.curve.reaches_zero());
    let end = |member: &Member| match &member.label {
        Some(label) => format!("{} for {label}", exact(member.curve.last_time())),
        None => exact(member.curve.last_time()),
    };
    let ends: Vec<String> = cut_short.clone().map(end).collect();
    let ends_censored = |member: &Member| member.curve.censored.last() > Some(&0.0);
    let cause = match cut_short.clone().all(ends_censored) {
        true => "the last time is censored",
        false => "survival does not reach 0",
    };
    if !ends.is_empty() {
        call.note(format!(
            "{cause}, so the area stops at {}, and the true mean residual life is larger",
            listing(ends)
        ));
    }
    Ok(Value::object(ResidualLife {
        curves,
        residuals,
        notices: call.notices(),
    }))
}

impl Object for ResidualLife {
    fn classes(&self) -> &'static [&'static str] {
        &["mrl"]
    }

    fn describe(&self) -> String {
        "mean residual lives".to_owned()
    }

    fn plain(&self) -> Option<Value> {
        let column = |part: fn(&Residuals) -> &Vec<f64>| {
            numbers_or_na(self.residuals.iter().flat_map(part).copied())
        };
        let columns = [
            ("time", column(|each| &each.time)),
            ("surv", column(|each| &each.survival)),
            ("mrl", column(|each| &each.life)),
        ];
        let strata = self
            .curves
            .strata_column(self.residuals.iter().map(|each| each.time.len()));
        let columns = columns
            .into_iter()
            .chain(strata.map(|strata| ("strata", strata)));
        Frame::new(columns.map(|(name, column)| (name, column.into())))
            .ok()
            .map(Value::from)
    }

    fn document(&self) -> Result<Document> {
        let mut table = Table::new(
            "Mean residual life",
            ["Time survived", "Survival", "Mean time left"],
        );
        let mut hidden = self.residuals.len().saturating_sub(MOST_CURVES);
        for (member, each) in self
            .curves
            .members
            .iter()
            .zip(&self.residuals)
            .take(MOST_CURVES)
        {
            table.rows.extend(
                member
                    .label
                    .iter()
                    .map(|label| Row::heading(label).group(label)),
            );
            hidden += table.push_head_and_tail(each.time.len(), ROWS_EACH, |index| {
                let (time, survival) = (each.time[index], each.survival[index]);
                let reason = if survival == 0.0 {
                    "nobody left"
                } else {
                    "beyond follow-up"
                };
                let cells = [
                    Cell::exact(time),
                    Cell::decimals(survival, 3).or_missing("NA"),
                    Cell::number(each.life[index]).or_missing(reason),
                ];
                Row {
                    group: member.label.clone(),
                    ..Row::new(cells).time(time)
                }
            });
        }
        table = table.footnote(
            "The area under the curve beyond each time, divided by survival at that time.",
        );
        table.footnotes.extend((hidden > 0).then(|| {
            Text::with_code_spans(
                "`times` chooses the times, and `as.data.frame()` gives every row.",
            )
        }));
        Ok(table.into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        if self.residuals.len() > MOST_CURVES {
            return Ok(None);
        }
        let x = Axis::linear(&self.curves.time_label)
            .starting_at(self.curves.start_time.unwrap_or(0.0));
        let mut panel = Panel::new(x, Axis::linear("Mean residual life").starting_at(0.0));
        for member in &self.curves.members {
            let Residuals { time, life, .. } = Residuals::at(
                member,
                grid(member.curve.origin..=member.curve.last_time(), CHART_POINTS),
            );
            let line = Layer::line(time.clone(), life.clone())
                .hover("Time", time)
                .hover("Mean residual life", life);
            panel.push(Layer {
                group: member.label.clone(),
                ..line
            });
        }
        let description = "Mean residual life against the time survived; it falls between events and jumps up at each.";
        Ok(Some(Chart::new(panel).describe(description)))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
