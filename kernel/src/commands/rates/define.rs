//! `Lexis`: follow-up defined from entries, exits and states.

use atrisk_core::follow_up::{FollowUp, FollowUpError, Groups as CoreGroups};

use super::calendar::in_years;
use super::lexis::{BREAKS, CLASSES};
use crate::diag::{Error, Notice, Result, count_of, rows_phrase};
use crate::doc::format;
use crate::eval::{Call, Command, Param};
use crate::value::{
    Class, Frame, Groups, Kind, List, Numbers, Text, Value, Vector, concatenate, ensure_room, names,
};

pub const COMMANDS: &[Command] = &[Command::new("Lexis", lexis)
    .params(&[
        Param::optional("entry", "A named list: where follow-up starts on each time scale."),
        Param::optional("exit", "A named list: where it ends, on one scale or more."),
        Param::optional("duration", "The length of follow-up, in place of `entry` or `exit`."),
        Param::optional("entry.status", "The state at entry; by default 0, `FALSE` or the first level of `exit.status`."),
        Param::default("exit.status", "0", "The state at exit."),
        Param::optional("id", "The subject of each row; by default its number."),
        Param::optional("data", "The data frame in which the other arguments are looked up."),
        Param::default("merge", "TRUE", "Whether the columns of `data` are kept."),
        Param::optional("states", "Labels for the states."),
        Param::default("notes", "TRUE", "Whether to say what was assumed."),
        Param::default("tol", "2^-26", "Rows shorter than this are dropped."),
        Param::refused("keep.dropped", "find such rows with subset() before calling Lexis()"),
    ])
    .summary("Describes follow-up on several time scales at once, such as age and calendar time.")
    .details(
        "The result is a data frame with a column for each time scale, holding the time at entry, \
         and `lex.dur` (the duration), `lex.Cst` (the state during follow-up), `lex.Xst` (the \
         state at exit) and `lex.id`. All scales must have one unit. Dates become decimal years.\n\n\
         `plot` draws its Lexis diagram, `summary` counts its events and person-time, and \
         `splitLexis` cuts it into bands.",
    )
    .example(
        "L <- Lexis(entry = list(year = entry, age = entry - born), exit = list(year = exit),\n           \
         exit.status = outcome == \"failure\", data = cohort4)\nL\nplot(L)",
    )];

/// A row's duration, states and number, and the check for overlaps.
const BYTES_PER_ROW: usize = 120;

/// Times on each named scale.
type Times = Vec<(Text, Numbers)>;

/// A time for each of `rows`; a single one is repeated.
pub(super) fn stretched(times: &Numbers, rows: usize, label: &str) -> Result<Numbers> {
    Ok(stretch(&times.clone().into(), rows, label)?.numbers())
}

pub(super) fn stretch(vector: &Vector, rows: usize, label: &str) -> Result<Vector> {
    if vector.len() == rows || vector.len() == 1 {
        return Ok(vector.recycled(rows));
    }
    let (given, rows) = (count_of(vector.len(), "value"), count_of(rows, "subject"));
    Err(Error::new(format!(
        "`{label}` has {given}, but there are {rows}"
    )))
}

pub(super) fn years(call: &Call, param: &str, label: &str, value: &Value) -> Result<Numbers> {
    match value.as_vector() {
        Some(vector) if vector.is_numeric() => Ok(in_years(vector)),
        _ => {
            let found = value.describe();
            Err(call
                .error(
                    param,
                    format!("`{label}` must be numbers or dates, but it is {found}"),
                )
                .hint("cal.yr() turns dates written as text into decimal years"))
        }
    }
}

fn lexis(call: &mut Call) -> Result<Value> {
    let data = call.optional::<Frame>("data")?;
    let (tolerance, notes): (f64, bool) = (call.get("tol")?, call.get("notes")?);
    let mut said = Vec::new();
    let (entry, duration) = follow_up(call, data.as_ref(), tolerance, &mut said)?;
    let rows = duration.len();
    let (state, exit_state) = states(call, data.as_ref(), rows, &mut said)?;
    let id = match call.value_in("id", data.as_ref())? {
        Value::Null => (1..=rows).collect(),
        given => stretch(&call.convert("id", &given)?, rows, "id")?,
    };
    check_times(call, &entry, &duration, tolerance)?;

    let unsplit = List::named(entry.iter().map(|(name, _)| (name.clone(), Value::Null)));
    let mut table = Frame::new(
        entry
            .iter()
            .map(|(name, times)| (name.clone(), times.clone().into())),
    )?;
    table.set("lex.dur", duration.clone().into())?;
    table.set("lex.Cst", state.clone().into())?;
    table.set("lex.Xst", exit_state.clone().into())?;
    table.set("lex.id", id.clone().into())?;
    if call.get("merge")?
        && let Some(data) = &data
    {
        for (name, column) in data.entries() {
            if table.position(name).is_some() {
                return Err(call
                    .error("data", format!("`data` already has a column `{name}`"))
                    .hint("give the time scale another name, or use merge = FALSE"));
            }
            table.push(name.clone(), column.clone())?;
        }
    }
    let is_short = |row: &usize| duration[*row] <= tolerance;
    let (short, kept): (Vec<usize>, Vec<usize>) = (0..rows).partition(is_short);
    if call.has("id") {
        check_overlap(call, &entry, &duration, &id, &kept)?;
    }
    if notes {
        said.into_iter().for_each(|note| call.note(note));
    }
    if !short.is_empty() {
        let (from, to) = (state.take(&short).words(), exit_state.take(&short).words());
        let events = from.iter().zip(&to).filter(|(from, to)| from != to).count();
        let (rows, events) = (rows_phrase(&short), count_of(events, "event"));
        call.warn(format!("dropped {rows}, with no time at risk and {events}"));
        ensure_room(kept.len() as f64 * table.width() as f64, 16)?;
        table = table.take_rows(&kept);
    }
    Ok(table
        .with_classes(CLASSES)
        .with_attribute(BREAKS, unsplit)
        .into())
}

fn named_times(
    call: &mut Call,
    param: &str,
    data: Option<&Frame>,
    said: &mut Vec<String>,
) -> Result<Times> {
    let value = call.value_in(param, data)?;
    let list: List = call.convert(param, &value)?;
    let labels = list.names().cloned().unwrap_or_default();
    let distinct = Groups::in_order_seen(&[&Vector::from(&labels)]).count();
    if value.as_vector().is_some()
        || distinct != list.len()
        || labels.iter().any(|name| name.is_empty())
    {
        return Err(call
            .error(
                param,
                format!("`{param}` must be a list with a name for each time scale"),
            )
            .hint(format!(
                "for example, {param} = list(age = ..., year = ...)"
            )));
    }
    let times = list.entries().map(|(name, value)| {
        if value
            .as_vector()
            .is_some_and(|times| *times.class() != Class::Plain)
        {
            said.push(format!(
                "`{name}` in `{param}` was turned from dates into years"
            ));
        }
        let times = years(call, param, &name, value)?;
        Ok((name, times))
    });
    times.collect()
}

/// The entry on every scale, and the duration, from any two of the three arguments.
fn follow_up(
    call: &mut Call,
    data: Option<&Frame>,
    tolerance: f64,
    said: &mut Vec<String>,
) -> Result<(Times, Numbers)> {
    let mut entry = named_times(call, "entry", data, said)?;
    let mut exit = named_times(call, "exit", data, said)?;
    let given = match call.value_in("duration", data)? {
        Value::Null => None,
        value => Some(years(call, "duration", "duration", &value)?),
    };
    let lengths = entry
        .iter()
        .chain(&exit)
        .map(|(_, times)| times)
        .chain(&given);
    let longest = lengths.map(|times| times.len()).max().unwrap_or(0);
    let rows = data
        .map(Frame::rows)
        .filter(|_| longest == 1)
        .unwrap_or(longest);
    ensure_room(
        rows as f64,
        BYTES_PER_ROW + size_of::<f64>() * (entry.len() + exit.len()),
    )?;
    for (name, times) in entry.iter_mut().chain(&mut exit) {
        *times = stretched(times, rows, name)?;
    }
    let from_zero = match (&exit[..], &given) {
        ([(name, _)], None) => Some(name.clone()),
        ([], Some(_)) => Some("time".into()),
        _ => None,
    };
    if let Some(name) = from_zero.filter(|_| entry.is_empty()) {
        said.push(format!(
            "entry is taken to be at 0 on the time scale `{name}`"
        ));
        entry.push((name, vec![0.0; rows].into()));
    }

    let less = |a: &Numbers, b: &Numbers| {
        a.iter()
            .zip(b.iter())
            .map(|(a, b)| a - b)
            .collect::<Numbers>()
    };
    let mut durations: Times = Vec::new();
    if let Some(given) = given {
        durations.push(("duration".into(), stretched(&given, rows, "duration")?));
    }
    let entry_on = |entry: &Times, name: &Text| entry.iter().position(|(other, _)| other == name);
    for (name, exit) in &exit {
        if let Some(scale) = entry_on(&entry, name) {
            durations.push((name.clone(), less(exit, &entry[scale].1)));
        }
    }
    let Some(((first, duration), others)) = durations.split_first() else {
        return Err(Error::new("the length of follow-up cannot be worked out")
            .hint("give `entry` and `exit` on at least one time scale with the same name, or give `duration`"));
    };
    for (name, other) in others {
        let differs = |&row: &usize| (other[row] - duration[row]).abs() > tolerance.max(1e-8);
        let rows: Vec<usize> = (0..rows).filter(differs).collect();
        if !rows.is_empty() {
            let rows = rows_phrase(&rows);
            return Err(Error::new(format!(
                "`{first}` and `{name}` give different lengths of follow-up in {rows}"
            ))
            .hint("all time scales must have the same unit; `exit` is needed on only one"));
        }
    }
    for (name, exit) in &exit {
        if entry_on(&entry, name).is_none() {
            entry.push((name.clone(), less(exit, duration)));
        }
    }
    Ok((entry, duration.clone()))
}

/// A status coded 1/2, as `Surv` allows, would make an event of every censoring.
fn warn_if_never_zero(call: &mut Call, exits: &[f64]) {
    let known = || exits.iter().copied().filter(|status| !status.is_nan());
    let highest = known().fold(f64::NAN, f64::max);
    if known().all(|status| status != 0.0) && known().any(|status| status != highest) {
        let warning =
            "everyone starts in state 0 and nobody ends in it, so every row counts as an event";
        let hint = format!(
            "name the event, as in exit.status = status == {}, or give `entry.status`",
            format::exact(highest)
        );
        call.notify(Notice::warning(warning).hint(hint));
    }
}

/// The states at entry and at exit, of one type and with the same levels.
fn states(
    call: &mut Call,
    data: Option<&Frame>,
    rows: usize,
    said: &mut Vec<String>,
) -> Result<(Vector, Vector)> {
    let exit = call.value_in("exit.status", data)?;
    let exit: Vector = call.convert("exit.status", &exit)?;
    let entry: Vector = match call.value_in("entry.status", data)? {
        Value::Null if !exit.is_numeric() => {
            let levels = exit.to_factor().levels().cloned().unwrap_or_default();
            said.extend(levels.first().map(|first| {
                format!("everyone is taken to start in the state \"{first}\"; `entry.status` sets another")
            }));
            Vector::factor([0], levels)
        }
        Value::Null if exit.kind() == Kind::Logical => false.into(),
        Value::Null => {
            warn_if_never_zero(call, &exit.numbers());
            0.0.into()
        }
        given => call.convert("entry.status", &given)?,
    };
    let (entry, exit) = (
        stretch(&entry, rows, "entry.status")?,
        stretch(&exit, rows, "exit.status")?,
    );
    let mut both = match (entry.is_numeric(), exit.is_numeric()) {
        (true, true) if !call.has("states") => return Ok((entry, exit)),
        (true, true) => concatenate(&[&entry, &exit])?.to_factor(),
        (false, false) => concatenate(&[&entry.to_factor(), &exit.to_factor()])?,
        _ => {
            let message =
                "`entry.status` and `exit.status` must both be numbers, or both be labels";
            return Err(call.error("entry.status", message));
        }
    };
    if let Some(labels) = call.optional::<Vec<Text>>("states")? {
        let found = both.levels().map_or(0, |levels| levels.len());
        if labels.len() != found {
            let (given, found) = (count_of(labels.len(), "label"), count_of(found, "state"));
            return Err(call.error(
                "states",
                format!("`states` has {given}, but the data have {found}"),
            ));
        }
        both = Vector::factor(both.codes(), names(labels));
    }
    let half = |start: usize| both.take(&(start..start + rows).collect::<Vec<_>>());
    Ok((half(0), half(rows)))
}

fn check_times(call: &mut Call, entry: &Times, duration: &Numbers, tolerance: f64) -> Result<()> {
    let rows_where = |times: &Numbers, test: &dyn Fn(f64) -> bool| {
        let rows: Vec<usize> = (0..times.len()).filter(|&row| test(times[row])).collect();
        rows.first()
            .map(|&first| (rows_phrase(&rows), times[first]))
    };
    if let Some((rows, first)) = rows_where(duration, &|time| time < -tolerance) {
        let first = format::exact(first);
        return Err(
            Error::new(format!("exit is before entry in {rows}")).hint(format!(
                "the first has a duration of {first}; are entry and exit swapped?"
            )),
        );
    }
    let duration = (Text::from("lex.dur"), duration.clone());
    for (name, times) in entry.iter().chain([&duration]) {
        if let Some((rows, _)) = rows_where(times, &f64::is_infinite) {
            return Err(Error::new(format!("`{name}` is infinite in {rows}")));
        }
        if let Some((rows, _)) = rows_where(times, &f64::is_nan) {
            call.warn(format!("`{name}` is missing in {rows}"));
        }
        // Other scales, such as time since an operation, may rightly start below 0.
        let is_age = matches!(name.to_lowercase().as_str(), "a" | "age");
        if let Some((rows, _)) = rows_where(times, &|age| is_age && age < -tolerance) {
            return Err(call.error("entry", format!("birth is after entry in {rows}: `{name}` is negative"))
                .hint("check the dates of birth; a two-digit year may have been put in the wrong century"));
        }
    }
    Ok(())
}

/// One subject may have several rows, but none may count the same time twice.
fn check_overlap(
    call: &Call,
    entry: &Times,
    duration: &Numbers,
    id: &Vector,
    kept: &[usize],
) -> Result<()> {
    let mut overlap = None;
    // A scale may restart at each episode, so rows overlap only if they do on every scale.
    for (_, start) in entry {
        let known = |row: &usize| (start[*row] + duration[*row]).is_finite();
        let rows: Vec<usize> = kept.iter().copied().filter(known).collect();
        let exit: Vec<f64> = rows.iter().map(|&row| start[row] + duration[row]).collect();
        let (start, event) = (start.take(&rows), vec![false; rows.len()]);
        let subjects = Groups::in_order_seen(&[&id.take(&rows)]);
        let checked = FollowUp::signed(&exit, &event).and_then(|follow_up| {
            let subjects = CoreGroups::new(&subjects.of_row, subjects.count())?;
            follow_up
                .with_entry(&start)?
                .check_overlap(subjects, &call.watch("Checking the subjects"))
        });
        call.interp.check_interrupt()?;
        let Err(FollowUpError::Overlap(found)) = checked else {
            return Ok(());
        };
        overlap = Some(found.renumbered(|row| rows[row]));
    }
    overlap.map_or(Ok(()), |rows| {
        Err(call
            .error(
                "id",
                format!("{rows} have the same `id` and overlap in time"),
            )
            .hint("a subject's person-time would be counted twice"))
    })
}
