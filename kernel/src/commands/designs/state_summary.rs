//! `summary`, `print` and `[` for multi-state curves.

use std::rc::Rc;

use atrisk_core::curve::IntervalScale;

use super::state_curves::{INITIAL_STATE, StateFit};
use super::state_readings::{Reading, Readings};
use crate::commands::rates::positive;
use crate::diag::{Error, Notice, Result, quoted_listing};
use crate::doc::{Cell, Column, Document, Row, Table, Text, format};
use crate::eval::subscript::select;
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, Names, Numbers, Object, Value, Vector, ensure_room, names};

pub(super) const EXPECTED: &str = "curves from survfit() with a factor event";
const ROWS_SHOWN: usize = 40;
const RMEAN: Param = Param::optional(
    "rmean",
    "The time up to which mean times in state are taken; by default the last.",
);

pub const COMMANDS: &[Command] = &[
    Command::new("summary", summary)
        .on(&["survfitms"])
        .params(&[
            Param::required("object", "Curves from `survfit` with a factor event."),
            Param::optional("times", "The times to report; by default every event time."),
            Param::default(
                "censored",
                "FALSE",
                "Whether to report the times of censoring too.",
            ),
            Param::default("scale", "1", "What the reported times are divided by."),
            Param::default(
                "extend",
                "FALSE",
                "Whether the last estimates carry on beyond follow-up.",
            ),
            RMEAN,
        ])
        .summary("Tabulates the probability of each state, with its interval.")
        .details(
            "The fields `pstate`, `std.err`, `lower`, `upper`, `n.risk` and `n.event` are matrices \
             with a column for each state. For competing risks, the probability of a state is the \
             cumulative incidence of that event.",
        )
        .formula(
            r"p(t) = p(0) \prod_{s \le t} \bigl(I + dA(s)\bigr)",
            "p(t) = p(0) ∏ (I + dA(s)), over event times s ≤ t",
        )
        .example(
            "summary(survfit(Surv(time, factor(status)) ~ sex, data = pbc), times = c(1000, 3000))",
        ),
    Command::new("print", print)
        .on(&["survfitms"])
        .params(&[
            Param::required("x", "Curves from `survfit` with a factor event."),
            RMEAN,
            Param::optional("digits", "Skipped, with a note.").styling(),
        ])
        .summary("Shows the entries to each state and the mean time spent in it.")
        .example("print(survfit(Surv(time, factor(status)) ~ 1, data = pbc), rmean = 3650)"),
    Command::new("tidy", tidy)
        .also(&["as.data.frame"])
        .on(&["survfitms", "summary.survfitms"])
        .params(&[Param::required(
            "x",
            "Curves from `survfit` with a factor event, or their summary.",
        )])
        .summary("Gives a data frame with a row for each time and state.")
        .example("head(tidy(survfit(Surv(time, factor(status)) ~ 1, data = pbc)))"),
    Command::new("dim", dim)
        .on(&["survfitms"])
        .params(&[Param::required(
            "x",
            "Curves from `survfit` with a factor event.",
        )])
        .summary("Counts the groups and the states.")
        .example("dim(survfit(Surv(time, factor(status)) ~ sex, data = pbc))"),
    Command::new("[", choose)
        .on(&["survfitms"])
        .params(&[
            Param::required("x", "Curves from `survfit` with a factor event."),
            Param::optional("i", "The groups; or the states, if there are no groups."),
            Param::optional("j", "The states."),
        ])
        .summary("Keeps some groups and states, by name or number.")
        .example("survfit(Surv(time, factor(status)) ~ sex, data = pbc)[, \"2\"]"),
];

#[derive(Debug)]
struct StateSummary {
    fit: Rc<StateFit>,
    readings: Readings,
    scale: f64,
    mean_until: f64,
    /// Whether the user chose the times, and so sees them all.
    chosen_times: bool,
}

fn mean_until(call: &mut Call, fit: &StateFit) -> Result<f64> {
    if call
        .value("rmean")?
        .as_vector()
        .is_some_and(|word| !word.is_numeric())
    {
        call.choose("rmean", &["common"])?;
        return Ok(fit.last_time());
    }
    match call.optional::<f64>("rmean")? {
        None => Ok(fit.last_time()),
        Some(end) if end > fit.origin && end.is_finite() => Ok(end),
        Some(_) => Err(call.error(
            "rmean",
            "`rmean` must be a time after the start of the curves",
        )),
    }
}

fn summary(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("object", EXPECTED)?;
    let times = call.optional::<Numbers>("times")?;
    let readings = match &times {
        None => Readings::at_own_times(&fit, call.get("censored")?),
        Some(times) if times.iter().all(|time| time.is_finite()) => {
            ensure_room(
                times.len() as f64 * (fit.groups.len() * fit.states.len()) as f64,
                64,
            )?;
            let mut times = times.to_vec();
            times.sort_by(f64::total_cmp);
            Readings::at(&fit, &times, call.get("extend")?)
        }
        Some(_) => return Err(call.error("times", "`times` must be finite numbers")),
    };
    Ok(Value::object(StateSummary {
        scale: positive(call, "scale")?,
        mean_until: mean_until(call, &fit)?,
        chosen_times: times.is_some(),
        fit,
        readings,
    }))
}

fn print(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("x", EXPECTED)?;
    let table = fit.overview_table(mean_until(call, &fit)?);
    call.interp.display(&table.into());
    call.invisible(Value::Object(fit))
}

fn tidy(call: &mut Call) -> Result<Value> {
    let summary = match call.value("x")?.downcast::<StateSummary>() {
        Some(summary) => summary,
        None => {
            let fit = call.object::<StateFit>("x", EXPECTED)?;
            let (readings, mean_until) = (Readings::at_own_times(&fit, true), fit.last_time());
            Rc::new(StateSummary {
                fit,
                readings,
                scale: 1.0,
                mean_until,
                chosen_times: false,
            })
        }
    };
    let (states, rows) = (summary.fit.state_names(), summary.readings.0.len());
    let columns = [
        ("time", "time"),
        ("n.risk", "n.risk"),
        ("n.event", "n.event"),
        ("n.censor", "n.censor"),
        ("estimate", "pstate"),
        ("std.error", "std.err"),
        ("conf.high", "upper"),
        ("conf.low", "lower"),
        ("strata", "strata"),
    ];
    let mut table = Frame::blank(rows * states.len());
    for (heading, field) in columns
        .into_iter()
        .filter(|(_, field)| summary.field_names().contains(field))
    {
        let column: Vector = call.convert("x", &summary.field(field)?)?;
        table.set(heading, column.recycled(rows * states.len()).into())?;
    }
    let state = states
        .iter()
        .flat_map(|state| std::iter::repeat_n(state.clone(), rows));
    table.set("state", state.collect::<Vector>().into())?;
    Ok(table.into())
}

fn dim(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("x", EXPECTED)?;
    let skipped = usize::from(!fit.is_grouped());
    let extents = [fit.groups.len(), fit.chosen.len()]
        .into_iter()
        .skip(skipped);
    let titles = names(["strata", "states"].into_iter().skip(skipped));
    Ok(extents.collect::<Vector>().with_names(titles).into())
}

fn choose(call: &mut Call) -> Result<Value> {
    let mut fit = StateFit::clone(&*call.object("x", EXPECTED)?);
    let (mut groups, mut states) = (call.optional::<Value>("i")?, call.optional::<Value>("j")?);
    if !fit.is_grouped() && states.is_none() {
        states = groups.take();
    }
    let groups = positions(groups.as_ref(), fit.groups.len(), fit.labels(), "group")?;
    let states = positions(
        states.as_ref(),
        fit.chosen.len(),
        fit.state_names(),
        "state",
    )?;
    fit.groups = groups
        .into_iter()
        .map(|group| fit.groups[group].clone())
        .collect();
    fit.chosen = states.into_iter().map(|state| fit.chosen[state]).collect();
    Ok(Value::object(fit))
}

fn positions(
    subscript: Option<&Value>,
    extent: usize,
    labels: Names,
    noun: &str,
) -> Result<Vec<usize>> {
    let mut positions = select(subscript, extent, || Some(labels.clone()))?.positions;
    if positions.is_empty() || positions.iter().any(|&position| position >= extent) {
        let known = quoted_listing(labels.iter());
        return Err(Error::new(format!("these curves have no such {noun}"))
            .hint(format!("the {noun}s are {known}")));
    }
    let mut seen = vec![false; extent];
    positions.retain(|&position| !std::mem::replace(&mut seen[position], true));
    Ok(positions)
}

impl StateSummary {
    fn has_limits(&self) -> bool {
        self.fit.interval.scale() != IntervalScale::None
    }

    fn row(&self, reading: &Reading) -> Row {
        let (fit, group) = (&self.fit, &self.fit.groups[reading.group]);
        let (curves, states) = (&group.curves, 0..fit.states.len());
        let mut cells: Vec<Cell> = group.title().map(Cell::text).into_iter().collect();
        cells.extend([
            Cell::exact(reading.time / self.scale),
            Cell::Count(
                states
                    .map(|state| curves.at_risk_at(state, reading.time))
                    .sum(),
            ),
            Cell::Count(
                fit.chosen
                    .iter()
                    .map(|&state| reading.total(&curves.events[state]))
                    .sum(),
            ),
        ]);
        for &state in &fit.chosen {
            let (probability, limits) = (
                reading.probability(curves, state),
                reading.limits(curves, state, fit.interval),
            );
            cells.push(Cell::decimals(probability, 3));
            if self.has_limits() {
                let interval = Cell::interval(limits.lower, limits.upper)
                    .format(crate::doc::NumberFormat::Decimals(3));
                cells.push(if limits.lower.is_nan() {
                    Cell::Empty
                } else {
                    interval
                });
            }
        }
        Row::new(cells).time(reading.time)
    }
}

impl Object for StateSummary {
    fn classes(&self) -> &'static [&'static str] {
        &["summary.survfitms"]
    }

    fn describe(&self) -> String {
        "a summary of curves for several states".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        [self.fit.field_names(), vec!["table", "rmean.endtime"]].concat()
    }

    fn field(&self, name: &str) -> Result<Value> {
        let readings = self.readings.0.iter();
        let vector: Vector = match name {
            "time" => readings.map(|reading| reading.time / self.scale).collect(),
            "strata" => Vector::factor(readings.map(|reading| reading.group), self.fit.labels()),
            "table" => self.fit.overview(self.mean_until, self.scale),
            "rmean.endtime" => (self.mean_until / self.scale).into(),
            _ if Readings::field_names(self.fit.interval).contains(&name) => {
                self.readings.field(&self.fit, name)
            }
            _ => return self.fit.field(name),
        };
        Ok(vector.into())
    }

    fn document(&self) -> Result<Document> {
        let (fit, readings) = (&self.fit, &self.readings.0);
        let leading = ["Group", "Time", "At risk", "Events"]
            .into_iter()
            .skip(usize::from(!fit.is_grouped()));
        let mut columns: Vec<Column> = leading.map(Column::new).collect();
        for state in fit.state_names().iter() {
            columns.push(Column {
                subheading: (&**state == INITIAL_STATE).then(|| "no event yet".to_owned()),
                ..Column::new(&**state)
            });
            if self.has_limits() {
                columns.push(Column::new(format!(
                    "{} CI",
                    format::percent(fit.interval.level())
                )));
            }
        }
        let mut table = Table::new("Probability of being in each state", columns).footnote(
            "Aalen-Johansen estimates, with standard errors by the infinitesimal jackknife. Events are those since the row before.",
        );
        let limit = if self.chosen_times {
            25 * ROWS_SHOWN
        } else {
            ROWS_SHOWN
        };
        let left_out =
            table.push_head_and_tail(readings.len(), limit, |row| self.row(&readings[row]));
        if left_out > 0 {
            let note = format!(
                "{} not shown; choose `times`, or use `as.data.frame()`.",
                format::counted(left_out, "row")
            );
            table = table.footnote(Text::with_code_spans(&note));
        }
        if readings.iter().any(|reading| {
            reading
                .probability(&fit.groups[reading.group].curves, 0)
                .is_nan()
        }) {
            table = table.footnote(Text::with_code_spans(
                "NA is beyond follow-up; `extend = TRUE` carries the last estimate on.",
            ));
        }
        Ok(table.into())
    }

    fn notices(&self) -> &[Notice] {
        self.fit.notices()
    }
}
