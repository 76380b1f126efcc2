//! `summary`, `print` and `tidy` for multi-state curves.

use std::rc::Rc;

use atrisk_core::curve::IntervalScale;

use super::state_curves::{EXPECTED, INITIAL_STATE, StateFit, StateGroup};
use super::state_readings::{Reading, Readings};
use crate::commands::curves::{DIGITS, Horizon, Layout, RMEAN, SCALE};
use crate::diag::{Notice, Result};
use crate::doc::{Cell, Column, Document, Row, Table, Text, format};
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, Numbers, Object, Value, Vector, ensure_room, sort_paced};

const ROWS_SHOWN: usize = 40;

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
            SCALE,
            Param::default(
                "extend",
                "FALSE",
                "Whether the last estimates carry on beyond follow-up.",
            ),
            RMEAN,
            Param::default("data.frame", "FALSE", "Whether to give a data frame.").added(),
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
            SCALE,
            DIGITS,
            Param::default("print.rmean", "TRUE", "Whether to show the mean time in each state."),
            RMEAN,
        ])
        .summary("Shows the entries to each state and the mean time spent in it.")
        .example("print(survfit(Surv(time, factor(status)) ~ 1, data = pbc), rmean = 3650)"),
    Command::new("print", print_summary)
        .on(&["summary.survfitms"])
        .params(&[Param::required("x", "A summary of curves for several states."), DIGITS])
        .summary("Shows a summary of curves for several states, with more digits.")
        .example("print(summary(survfit(Surv(time, factor(status)) ~ 1, data = pbc), times = 1000), digits = 5)"),
    Command::new("tidy", tidy)
        .also(&["as.data.frame"])
        .on(&["survfitms", "summary.survfitms"])
        .params(&[Param::required(
            "x",
            "Curves from `survfit` with a factor event, or their summary.",
        )])
        .summary("Gives a data frame with a row for each time and state.")
        .example("head(tidy(survfit(Surv(time, factor(status)) ~ 1, data = pbc)))"),
];

#[derive(Debug)]
struct StateSummary {
    fit: Rc<StateFit>,
    readings: Readings,
    layout: Layout,
    /// Whether the user chose the times, and so sees them all.
    chosen_times: bool,
}

fn layout(call: &mut Call, fit: &StateFit, with_mean: bool) -> Result<Layout> {
    let layout = Layout::from_call(
        call,
        fit.groups.iter().map(StateGroup::last_time),
        with_mean,
    )?;
    match layout.horizon {
        Some(Horizon::Common(end)) if end < fit.origin => Err(call.error(
            "rmean",
            "`rmean` must be a time after the start of the curves",
        )),
        _ => Ok(layout),
    }
}

fn summary(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("object", EXPECTED)?;
    let times = call.optional::<Numbers>("times")?;
    let readings = match &times {
        None => Readings::at_own_times(&fit, call.get("censored")?)?,
        Some(times) if times.iter().all(|time| time.is_finite()) => {
            let mut times = times.to_vec();
            sort_paced(&mut times, f64::total_cmp);
            let extend = call.get("extend")?;
            Readings::at(&fit, &times, extend)?
        }
        Some(_) => return Err(call.error("times", "`times` must be finite numbers")),
    };
    let summary = StateSummary {
        layout: layout(call, &fit, true)?,
        chosen_times: times.is_some(),
        fit,
        readings,
    };
    match call.get("data.frame")? {
        true => summary.frame(call),
        false => Ok(Value::object(summary)),
    }
}

fn print(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("x", EXPECTED)?;
    let with_mean = call.get("print.rmean")?;
    let layout = layout(call, &fit, with_mean)?.printed(call, 0)?;
    call.interp.display(&fit.overview_table(&layout).into());
    for notice in &fit.notices {
        call.interp.notify(notice.clone());
    }
    call.invisible(Value::Object(fit))
}

fn print_summary(call: &mut Call) -> Result<Value> {
    let summary = call.object::<StateSummary>("x", "a summary of curves for several states")?;
    let layout = summary.layout.printed(call, 0)?;
    call.interp.display(&summary.table(&layout).into());
    call.invisible(Value::Object(summary))
}

fn tidy(call: &mut Call) -> Result<Value> {
    if let Some(summary) = call.value("x")?.downcast::<StateSummary>() {
        return summary.frame(call);
    }
    let fit = call.object::<StateFit>("x", EXPECTED)?;
    let summary = StateSummary {
        readings: Readings::at_own_times(&fit, true)?,
        layout: fit.usual_layout(),
        chosen_times: false,
        fit,
    };
    summary.frame(call)
}

impl StateSummary {
    /// A row for each reading and state, with `broom`'s names.
    fn frame(&self, call: &Call) -> Result<Value> {
        let (states, rows) = (self.fit.state_names(), self.readings.0.len());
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
        ensure_room(rows as f64 * states.len() as f64, 16 * size_of::<f64>())?;
        let mut table = Frame::blank(rows * states.len());
        for (heading, field) in columns
            .into_iter()
            .filter(|(_, field)| self.field_names().contains(field))
        {
            call.interp.check_interrupt()?;
            let column: Vector = call.convert("x", &self.field(field)?)?;
            table.set(heading, column.recycled(rows * states.len()).into())?;
        }
        let state = states
            .iter()
            .flat_map(|state| std::iter::repeat_n(state.clone(), rows));
        table.set("state", state.collect::<Vector>().into())?;
        Ok(table.into())
    }

    fn table(&self, layout: &Layout) -> Table {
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
        let left_out = table.push_head_and_tail(readings.len(), limit, |row| {
            self.row(&readings[row], layout)
        });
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
        table
    }

    fn has_limits(&self) -> bool {
        self.fit.interval.scale() != IntervalScale::None
    }

    fn row(&self, reading: &Reading, layout: &Layout) -> Row {
        let (fit, group) = (&self.fit, &self.fit.groups[reading.group]);
        let (curves, states) = (&group.curves, 0..fit.states.len());
        let mut cells: Vec<Cell> = group.title().map(Cell::text).into_iter().collect();
        cells.extend([
            Cell::exact(reading.time / self.layout.scale),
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
            cells.push(Cell::Number(probability, layout.probability_format()));
            if self.has_limits() {
                let interval =
                    Cell::interval(limits.lower, limits.upper).format(layout.probability_format());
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
        let mut names = self.fit.field_names();
        names.push("table");
        names.extend(self.layout.horizon.map(|_| "rmean.endtime"));
        names
    }

    fn field(&self, name: &str) -> Result<Value> {
        let readings = self.readings.0.iter();
        let vector: Vector = match name {
            "time" => readings
                .map(|reading| reading.time / self.layout.scale)
                .collect(),
            "strata" => Vector::factor(readings.map(|reading| reading.group), self.fit.labels()),
            "table" => self.fit.overview(&self.layout),
            "rmean.endtime" => match self.layout.horizon {
                Some(Horizon::Common(end)) => (end / self.layout.scale).into(),
                _ => self
                    .fit
                    .groups
                    .iter()
                    .map(|group| group.last_time() / self.layout.scale)
                    .collect(),
            },
            _ if Readings::field_names(self.fit.interval).contains(&name) => {
                self.readings.field(&self.fit, name)?
            }
            _ => return self.fit.field(name),
        };
        Ok(vector.into())
    }

    fn document(&self) -> Result<Document> {
        Ok(self.table(&self.layout).into())
    }

    fn notices(&self) -> &[Notice] {
        self.fit.notices()
    }
}
