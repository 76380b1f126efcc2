//! `Surv`: pairs times with how they ended.

use atrisk_core::follow_up::Tolerance;

use super::{notation, status};
use crate::diag::{Notice, Result, count_of, rows_phrase};
use crate::doc::format::exact;
use crate::eval::{Call, Command, Param};
use crate::value::{Censoring, Class, NA, Numbers, Surv, Value, Vector};

pub const COMMANDS: &[Command] = &[
    Command::new("Surv", surv)
        .params(&[
            Param::required("time", "The follow-up time; or the entry time, or an interval's start."),
            Param::optional("time2", "The exit time or an interval's end; with two arguments, the status."),
            Param::optional(
                "event",
                "How each row ended: 0/1, 1/2 or logical, with the higher code for an event. \
                 A factor gives competing risks, its first level being censoring.",
            ),
            Param::optional_choice(
                "type",
                &["right", "left", "interval", "counting", "interval2", "mstate"],
                "The kind of censoring; by default right, or counting with three arguments.",
            ),
            Param::default("origin", "0", "A time to subtract from every time."),
        ])
        .summary("Makes the response of a survival analysis from times and outcomes.")
        .details(
            "`Surv(time, status)` is right-censored follow-up. `Surv(entry, exit, status)` is at risk \
             on (entry, exit], for late entry and for covariates that change. `Surv(\"6, 6+, 7\")` reads \
             textbook notation, from one string or a column: a plus sign marks a censored time.\n\n\
             With `type = \"interval2\"` the event lies between two times, and `NA` is an open end. With \
             `type = \"interval\"` a third argument says which: 0 right-censored, 1 exact, 2 left-censored, \
             3 between the two times.\n\n\
             A status with any other codes is an error, so name the event, as in `status == 2`.",
        )
        .example("Surv(aml$time, aml$status)\nSurv(\"6, 6+, 7, 10+\")"),
    Command::new("is.Surv", is_surv)
        .params(&[Param::required("x", "Any value.")])
        .summary("Tells whether a value is a survival response.")
        .example("is.Surv(Surv(\"6, 6+, 7\"))"),
];

fn is_surv(call: &mut Call) -> Result<Value> {
    Ok(matches!(call.value("x")?, Value::Surv(_)).into())
}

fn surv(call: &mut Call) -> Result<Value> {
    let given: Vec<&str> = ["time2", "event"]
        .into_iter()
        .filter(|name| call.has(name))
        .collect();
    let kind = call.optional_choice("type")?;
    let as_states = kind == Some("mstate");
    let mut surv = match (kind, &given[..]) {
        (None | Some("right"), []) => times_alone(call)?,
        (None | Some("right" | "mstate"), [event]) => with_status(call, "time", event, as_states)?,
        (Some("left"), [event]) => left_censored(call, event)?,
        (None | Some("counting" | "mstate"), [_, _]) => with_entry(call, as_states)?,
        (Some("interval2"), [upper]) => between(call, upper)?,
        (Some("interval"), [_, _]) => coded_intervals(call)?,
        (kind, _) => {
            let usage = match kind {
                Some("counting") => "entry, exit, status",
                Some("interval") => "lower, upper, code",
                Some("interval2") => "lower, upper",
                _ => "time, status",
            };
            let kind = kind.unwrap_or_default();
            let found = count_of(given.len() + 1, "column");
            let hint = (kind == "interval")
                .then(|| "for two times alone, use type = \"interval2\"".into());
            return Err(call
                .error(
                    "type",
                    format!("type = \"{kind}\" needs Surv({usage}), but was given {found}"),
                )
                .hints(hint));
        }
    };
    let origin: f64 = call.get("origin")?;
    if origin != 0.0 {
        let columns = [
            Some(&mut surv.time),
            surv.entry.as_mut(),
            surv.upper.as_mut(),
        ];
        for times in columns.into_iter().flatten() {
            *times = times.iter().map(|time| time - origin).collect();
        }
    }
    Ok(surv.into())
}

/// One of the columns of a response. A function here is a column that was not found, such as `time`.
fn column(call: &mut Call, name: &str) -> Result<Vector> {
    let value = call.value(name)?;
    let label = call.label(name);
    match (
        &value,
        call.variable_name(name),
        call.scope.outwards().find_map(|scope| scope.table()),
    ) {
        (Value::Function(_), Some(word), Some((table, table_name))) => {
            let error = table.no_column(&word, table_name.as_deref());
            Err(call.error(name, error.message).hints(error.hints))
        }
        (Value::Function(_), ..) => Err(call
            .error(name, format!("`{label}` is a function here, not a column"))
            .hint("is `data =` missing?")),
        (Value::Null, ..) => Err(call
            .error(name, format!("`{label}` is NULL"))
            .hint("check the column's name with names()")),
        _ => call.convert(name, &value),
    }
}

fn times(call: &mut Call, name: &str) -> Result<Numbers> {
    let vector = column(call, name)?;
    let label = call.label(name);
    if *vector.class() == Class::Date {
        return Err(call
            .error(
                name,
                format!("`{label}` holds dates, but `Surv` needs lengths of time"),
            )
            .hint(format!(
                "subtract the date of origin, as in as.numeric({label} - start)"
            )));
    }
    if vector.is_numeric() {
        return Ok(vector.numbers());
    }
    Err(notation::explain_text_times(call, name, &vector))
}

fn check_length(call: &Call, name: &str, found: usize, first: &str, expected: usize) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    let (first, other) = (call.label(first), call.label(name));
    let (expected, found) = (count_of(expected, "value"), count_of(found, "value"));
    Err(call
        .error(
            name,
            format!("`{first}` has {expected}, but `{other}` has {found}"),
        )
        .hint("each subject needs one of each"))
}

fn times_alone(call: &mut Call) -> Result<Surv> {
    let vector = column(call, "time")?;
    if !vector.is_numeric() {
        return notation::read(call, &vector);
    }
    let time = times(call, "time")?;
    let status = vec![1.0; time.len()].into();
    Ok(Surv::right_censored(time, status))
}

fn with_status(
    call: &mut Call,
    time_name: &str,
    event_name: &str,
    as_states: bool,
) -> Result<Surv> {
    let time = times(call, time_name)?;
    let event = column(call, event_name)?;
    check_length(call, event_name, event.len(), time_name, time.len())?;
    if as_states || event.levels().is_some() {
        return status::with_states(call, event_name, time, &event.to_factor());
    }
    let status = status::indicator(call, time_name, event_name, &event)?;
    Ok(Surv::right_censored(time, status))
}

fn left_censored(call: &mut Call, event_name: &str) -> Result<Surv> {
    let surv = with_status(call, "time", event_name, false)?;
    if surv.states.is_some() {
        return Err(call.error(
            event_name,
            "a left-censored response needs a status of 0/1, not a factor",
        ));
    }
    let censoring = Censoring::Left;
    Ok(Surv { censoring, ..surv })
}

fn with_entry(call: &mut Call, as_states: bool) -> Result<Surv> {
    let mut entry = times(call, "time")?;
    let surv = with_status(call, "time2", "event", as_states)?;
    check_length(call, "time2", surv.len(), "time", entry.len())?;
    let exit = &surv.time;
    let instant = |row: usize| {
        Tolerance::for_scale(exit[row]).ties(entry[row], exit[row]) && exit[row].is_finite()
    };
    let (instants, reversed): (Vec<usize>, Vec<usize>) = (0..exit.len())
        .filter(|&row| exit[row] <= entry[row] || instant(row))
        .partition(|&row| instant(row));
    if let Some(&first) = reversed.first() {
        let (entry_label, exit_label) = (call.label("time"), call.label("time2"));
        let (rows, entered, left) = (
            rows_phrase(&reversed),
            exact(entry[first]),
            exact(exit[first]),
        );
        return Err(call
            .error("time2", format!("exit is before entry in {rows}"))
            .hint(format!(
                "in row {}, `{entry_label}` is {entered} and `{exit_label}` is {left}",
                first + 1
            ))
            .hint("the order is Surv(entry, exit, status), with both times on one scale"));
    }
    if !instants.is_empty() {
        call.notify(
            Notice::warning(format!(
                "exit equals entry in {}, so {} no time at risk and will be left out",
                rows_phrase(&instants),
                if instants.len() == 1 {
                    "it has"
                } else {
                    "they have"
                },
            ))
            .hint("to keep such a row, add a little to its exit time, such as half a day"),
        );
        let mut kept = entry.to_vec();
        instants.iter().for_each(|&row| kept[row] = NA);
        entry = kept.into();
    }
    let entry = Some(entry);
    Ok(Surv { entry, ..surv })
}

/// `type = "interval2"`: the status follows from which ends are there.
fn between(call: &mut Call, upper_name: &str) -> Result<Surv> {
    let (lower, upper) = (times(call, "time")?, times(call, upper_name)?);
    check_length(call, upper_name, upper.len(), "time", lower.len())?;
    let (time, status): (Vec<f64>, Vec<f64>) = (lower.iter().zip(upper.iter()))
        .map(
            |(&lower, &upper)| match (lower.is_finite(), upper.is_finite()) {
                (false, false) => (NA, NA),
                (true, false) => (lower, 0.0),
                (false, true) => (upper, 2.0),
                (true, true) if lower == upper => (lower, 1.0),
                (true, true) => (lower, 3.0),
            },
        )
        .unzip();
    check_order(call, upper_name, &lower, &upper, |_| true)?;
    Ok(intervals(time.into(), &upper, status.into()))
}

/// `type = "interval"`: the status is given.
fn coded_intervals(call: &mut Call) -> Result<Surv> {
    let (lower, upper) = (times(call, "time")?, times(call, "time2")?);
    let codes: Numbers = call.get("event")?;
    check_length(call, "time2", upper.len(), "time", lower.len())?;
    check_length(call, "event", codes.len(), "time", lower.len())?;
    let unknown =
        |&row: &usize| !(codes[row].is_nan() || [0.0, 1.0, 2.0, 3.0].contains(&codes[row]));
    let unknown: Vec<usize> = (0..codes.len()).filter(unknown).collect();
    if !unknown.is_empty() {
        let (label, rows) = (call.label("event"), rows_phrase(&unknown));
        return Err(call
            .error("event", format!("`{label}` is not 0, 1, 2 or 3 in {rows}"))
            .hint("0 is right-censored, 1 exact, 2 left-censored and 3 between the two times"));
    }
    check_order(call, "time2", &lower, &upper, |row| codes[row] == 3.0)?;
    let status = (codes.iter().zip(upper.iter()))
        .map(|(&code, upper)| {
            if code == 3.0 && upper.is_nan() {
                NA
            } else {
                code
            }
        })
        .collect();
    Ok(intervals(lower, &upper, status))
}

fn check_order(
    call: &Call,
    upper_name: &str,
    lower: &[f64],
    upper: &[f64],
    counts: impl Fn(usize) -> bool,
) -> Result<()> {
    let swapped = |&row: &usize| counts(row) && lower[row] > upper[row];
    let swapped: Vec<usize> = (0..lower.len()).filter(swapped).collect();
    let Some(&first) = swapped.first() else {
        return Ok(());
    };
    let (start, end) = (exact(lower[first]), exact(upper[first]));
    Err(call
        .error(
            upper_name,
            format!(
                "the interval ends before it starts in {}",
                rows_phrase(&swapped)
            ),
        )
        .hint(format!(
            "row {} runs from {start} to {end}; the earlier time comes first",
            first + 1
        ))
        .hint("for someone who never had the event, the second time is NA"))
}

fn intervals(time: Numbers, upper: &[f64], status: Numbers) -> Surv {
    // R fills the second time with 1 where it has no meaning.
    let upper = (upper.iter().zip(status.iter()))
        .map(|(&upper, &code)| if code == 3.0 { upper } else { 1.0 });
    Surv {
        censoring: Censoring::Interval,
        upper: Some(upper.collect()),
        ..Surv::right_censored(time, status.clone())
    }
}
