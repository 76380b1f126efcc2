//! `survSplit`: follow-up cut at chosen times.

use std::rc::Rc;

use atrisk_core::follow_up::Tolerance;
use atrisk_core::rates::{Breaks, RatesError, Split};

use crate::diag::{Error, Result, rows_phrase};
use crate::eval::subscript::select;
use crate::eval::{Call, Command, Param};
use crate::model::Terms;
use crate::syntax::{Node, parse_expression, quote_name};
use crate::value::{
    Censoring, Formula, Frame, NA, Numbers, RowNames, Surv, Text, Value, Vector, ensure_room,
    names, sort_paced,
};

pub const COMMANDS: &[Command] = &[Command::new("survSplit", surv_split)
    .params(&[
        Param::optional("formula", "The response, `~`, then the columns to keep; `.` keeps all."),
        Param::optional("data", "The data frame to split."),
        Param::optional("subset", "A condition that chooses the rows to use."),
        Param::refused("na.action", "rows with missing values are kept; na.omit() removes them"),
        Param::required("cut", "The times at which to cut."),
        Param::optional("start", "The name of the column of start times; `tstart` if there is none yet."),
        Param::optional("id", "The name of a new column that numbers the original rows."),
        Param::default("zero", "0", "Where follow-up starts, if the response has no entry times."),
        Param::optional("episode", "The name of a new column that numbers the intervals between cuts."),
        Param::optional("end", "The name of the column of end times."),
        Param::optional("event", "The name of the status column."),
    ])
    .summary("Cuts each row's follow-up at chosen times, giving (start, stop] rows.")
    .details(
        "Only a row's last piece keeps its event, so no time at risk and no event is gained or lost. \
         An event exactly at a cut stays in the piece that ends there.\n\n\
         Episode 1 runs up to the first cut. An interaction with `strata(episode)` then gives a \
         covariate its own effect in each period.",
    )
    .example(
        "periods <- survSplit(Surv(time, status) ~ ., veteran, cut = c(90, 180), episode = \"period\")\n\
         coxph(Surv(tstart, time, status) ~ trt + karno:strata(period), periods)",
    )];

fn surv_split(call: &mut Call) -> Result<Value> {
    let (formula, data) = formula_and_data(call)?;
    let scope = match &data {
        Some(data) => formula.scope.with_table(data, call.variable_name("data")),
        None => formula.scope.child(),
    };
    let no_response = || {
        call.error("formula", "the left of ~ must be made by Surv()")
            .hint("write Surv(time, status) ~ .")
    };
    let (left, no_response) = (formula.left.clone().ok_or_else(no_response)?, no_response());
    let Value::Surv(surv) = call.interp.eval(&left, &scope)? else {
        return Err(no_response);
    };
    if surv.censoring != Censoring::Right {
        return Err(
            Error::new("`survSplit` cannot cut left- or interval-censored times").at(&left.span),
        );
    }
    let mut kept = Frame::blank(surv.len());
    for variable in &Terms::new(&formula, data.as_ref())?.variables {
        let name = variable
            .expr
            .as_name()
            .map_or(&*variable.label, |name| name);
        let column = call.interp.eval(&variable.expr, &scope)?.plain();
        kept.push(name.into(), column)
            .map_err(|error| error.at(&variable.expr.span))?;
    }
    let chosen = chosen_rows(call, data.as_ref(), surv.len())?;
    let surv = surv.take(&chosen);
    let split = cut(call, &surv, &chosen, kept.width())?;

    let sources: Vec<usize> = split.row.iter().map(|&row| chosen[row]).collect();
    let mut table = kept.take_rows(&sources).with_row_names(RowNames::Automatic);
    if let Some(id) = call.optional::<Text>("id")? {
        if table.column(&id).is_some() {
            return Err(call
                .error("id", format!("there is already a column `{id}`, which `id` would replace with row numbers"))
                .hint("leave `id` out to keep that column, or give a new name"));
        }
        let numbers: Vector = split.row.iter().map(|&row| row as i32 + 1).collect();
        table.set(&id, numbers.into())?;
    }
    let status = split
        .row
        .iter()
        .zip(&split.last)
        .map(|(&row, &last)| if last { surv.status[row] } else { 0.0 });
    let pieces = Surv {
        status: status.collect(),
        entry: Some(split.start.into()),
        time: split.stop.into(),
        ..surv.take(&[])
    };
    match left.as_name() {
        Some(name) => table.set(name, pieces.into())?,
        None => write_response(call, &mut table, &left, surv.entry.is_some(), &pieces)?,
    }
    if let Some(episode) = call.optional::<Text>("episode")? {
        let numbers: Vector = split.band.iter().map(|&band| band as f64 + 1.0).collect();
        table.set(&episode, numbers.into())?;
    }
    Ok(table.into())
}

/// The older spelling has no formula, and names the columns with `end`, `event` and `start`.
fn formula_and_data(call: &mut Call) -> Result<(Rc<Formula>, Option<Frame>)> {
    let data = match (call.value("formula")?, call.optional::<Frame>("data")?) {
        (Value::Frame(data), None) | (Value::Null, Some(data)) => data,
        (formula, data) => return Ok((call.convert("formula", &formula)?, data)),
    };
    let (Some(end), Some(event)) = (
        call.optional::<Text>("end")?,
        call.optional::<Text>("event")?,
    ) else {
        return Err(Error::new("`survSplit` needs a formula")
            .hint("write survSplit(Surv(time, status) ~ ., data, cut = ...)"));
    };
    let start = call.optional::<Text>("start")?.unwrap_or("tstart".into());
    let mut columns = Vec::from_iter(data.column(&start).map(|_| quote_name(&start).to_string()));
    for (parameter, name) in [("end", end), ("event", event)] {
        if data.column(&name).is_none() {
            return Err(data
                .no_column(&name, call.variable_name("data").as_deref())
                .hint(format!("`{parameter}` names a column")));
        }
        columns.push(quote_name(&name).to_string());
    }
    let code = parse_expression(&format!("Surv({}) ~ .", columns.join(", ")))?;
    let formula = call.interp.eval(&code, call.scope)?;
    Ok((call.convert("formula", &formula)?, Some(data)))
}

fn chosen_rows(call: &mut Call, data: Option<&Frame>, rows: usize) -> Result<Vec<usize>> {
    let subset = call.value_in("subset", data)?;
    if subset.is_null() {
        return Ok((0..rows).collect());
    }
    let mut chosen = select(Some(&subset), rows, || data.map(Frame::row_labels))?.positions;
    chosen.retain(|&row| row < rows);
    Ok(chosen)
}

/// `sources` holds each row's position in the user's data, and `width` columns will be carried along.
fn cut(call: &mut Call, surv: &Surv, sources: &[usize], width: usize) -> Result<Split> {
    let cuts: Numbers = call.get("cut")?;
    let breaks = Breaks::new(&cuts)
        .ok()
        .filter(|_| cuts.iter().all(|cut| cut.is_finite()));
    let breaks = breaks
        .ok_or_else(|| call.error("cut", "`cut` must hold finite times, with none missing"))?;
    let entry = match &surv.entry {
        Some(entry) => entry.clone(),
        None => {
            let zero: f64 = call.get("zero")?;
            let early: Vec<usize> = (0..surv.len())
                .filter(|&row| surv.time[row] <= zero)
                .map(|row| sources[row])
                .collect();
            if !early.is_empty() {
                let message = format!(
                    "follow-up ends at or before its start, time {zero}, in {}",
                    rows_phrase(&early)
                );
                return Err(Error::new(message)
                    .hint("leave those rows out with `subset`, or start earlier with `zero`"));
            }
            vec![zero; surv.len()].into()
        }
    };
    // A sliver left by rounding would later count as a row with no time at risk.
    let mut times: Vec<f64> = surv
        .time
        .iter()
        .copied()
        .filter(|time| time.is_finite())
        .collect();
    sort_paced(&mut times, f64::total_cmp);
    let breaks = breaks.with_slack(Tolerance::for_sorted(times).gap());
    ensure_room(
        breaks.count_pieces(&entry, &surv.time) as f64,
        72 + 8 * width,
    )?;
    breaks
        .split(&entry, &surv.time, &call.watch("Splitting follow-up"))
        .map_err(|error| match error {
            RatesError::Cancelled(cancelled) => cancelled.into(),
            other => Error::new(other.to_string()),
        })
}

/// Adds the start, end and status columns, under the names that the response gave them.
fn write_response(
    call: &mut Call,
    table: &mut Frame,
    left: &Node,
    late_entry: bool,
    pieces: &Surv,
) -> Result<()> {
    let written = left.as_call().map_or(&[][..], |(_, arguments)| arguments);
    let mut unnamed = written.iter().filter(|argument| argument.name.is_none());
    let mut name_of = |parameter: &str| {
        let named = written
            .iter()
            .find(|argument| argument.name.as_deref() == Some(parameter));
        named
            .or_else(|| unnamed.next())?
            .value
            .as_ref()?
            .as_name()
            .cloned()
    };
    let (first, second, third) = (name_of("time"), name_of("time2"), name_of("event"));
    let (start, end, event) = if late_entry {
        (first, second, third)
    } else {
        (None, first, second.or(third))
    };

    let status = match &pieces.states {
        Some(states) => {
            let levels = names(std::iter::once("censor".into()).chain(states.iter().cloned()));
            let code = |&status: &f64| {
                if status.is_nan() {
                    usize::MAX
                } else {
                    status as usize
                }
            };
            Vector::factor(pieces.status.iter().map(code), levels)
        }
        None => pieces.status.clone().into(),
    };
    let entry = pieces
        .entry
        .clone()
        .unwrap_or_else(|| vec![NA; pieces.len()].into());
    let columns = [
        ("start", start, "tstart", entry.into()),
        ("end", end, "tstop", pieces.time.clone().into()),
        ("event", event, "event", status),
    ];
    for (parameter, written, default, column) in columns {
        let name = call
            .optional::<Text>(parameter)?
            .or(written)
            .unwrap_or(default.into());
        table.set(&name, Value::Vector(column))?;
    }
    Ok(())
}
