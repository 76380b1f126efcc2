//! Base R's ways to work on each group: `tapply`, `split` and `aggregate`.

use std::rc::Rc;

use super::cells::{Crossing, Named, Sides, coordinates, vectors_in};
use crate::commands::frames::to_frame;
use crate::diag::{Error, Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Argument, Formula, Frame, Groups, List, NOWHERE, Text, Value, Vector, collected, concatenate,
    ensure_room, names, paced,
};

const FUN: Param = Param::required("FUN", "the function to apply to each group");
const MORE: Param = Param::dots("more arguments for it, such as `na.rm = TRUE`");

pub const COMMANDS: &[Command] = &[
    Command::new("tapply", tapply)
        .params(&[
            Param::required("X", "a vector"),
            Param::required("INDEX", "its groups: a vector, or a list of them"),
            FUN,
            MORE,
            Param::default("default", "NA", "the value for a group with no rows"),
            Param::default(
                "simplify",
                "TRUE",
                "whether single values form a vector, rather than a list",
            ),
        ])
        .working_bytes(64)
        .summary("Applies a function to each group of a vector.")
        .example("tapply(lung$status == 2, lung$sex, sum) / tapply(lung$time, lung$sex, sum)"),
    Command::new("split", split)
        .params(&[
            Param::required("x", "a vector or a data frame"),
            Param::required(
                "f",
                "its groups: a vector, a list of them, or a formula such as `~ sex`",
            ),
            Param::default("drop", "FALSE", "whether groups with no rows are left out"),
            Param::default("sep", "\".\"", "what joins the labels of several groupings"),
        ])
        .working_bytes(64)
        .summary("Divides a vector or a table into a list of groups.")
        .example("sapply(split(veteran$time, veteran$celltype), median)"),
    Command::new("aggregate", aggregate_formula)
        .on(&["formula"])
        .params(&[
            Param::required("x", "a formula, such as `cbind(y, z) ~ a + b`"),
            Param::optional("data", "a data frame"),
            FUN,
            MORE,
            Param::optional("subset", "a condition that chooses rows"),
            Param::optional(
                "na.action",
                "`na.pass` keeps the rows with a missing response",
            ),
        ])
        .working_bytes(64)
        .summary("Summarises columns in each group, giving a data frame.")
        .details("Rows with a missing value in any of the formula's variables are left out.")
        .example("aggregate(cbind(status, time) ~ celltype, data = veteran, FUN = sum)"),
    Command::new("aggregate", aggregate_columns)
        .params(&[
            Param::required("x", "a vector or a data frame"),
            Param::required("by", "a list of grouping vectors, or a formula"),
            FUN,
            MORE,
        ])
        .working_bytes(64)
        .summary("Summarises columns in each group, giving a data frame.")
        .example("aggregate(lung[c(\"age\", \"time\")], list(sex = lung$sex), mean)"),
];

fn check_rows(call: &Call, parameter: &str, groups: usize, rows: usize) -> Result<()> {
    if groups == rows {
        return Ok(());
    }
    let message = format!(
        "`{parameter}` has {}, but there are {rows} to divide",
        count_of(groups, "value")
    );
    Err(call
        .error(parameter, message)
        .hint("give the column itself, as in lung$sex, not its name"))
}

/// What is to be divided into groups: a table's rows, but a matrix's cells.
fn divisible(call: &mut Call, parameter: &str) -> Result<Value> {
    Ok(match call.value(parameter)?.plain() {
        Value::Vector(cells) if cells.matrix_size().is_some() => cells.bare().into(),
        other => other,
    })
}

/// `FUN` of the given rows of `values`, for each set of rows.
fn apply_to_each<'r>(
    call: &mut Call,
    values: &Value,
    groups: impl Iterator<Item = &'r Vec<usize>>,
) -> Result<Vec<Value>> {
    let (function, more) = (call.function("FUN")?, call.dots());
    let mut apply = |rows: &Vec<usize>| {
        let mut arguments = vec![Argument::positional(values.take_rows(rows))];
        arguments.extend(more.iter().cloned());
        call.apply(&function, arguments)
    };
    let groups: Vec<_> = groups.collect();
    ensure_room(groups.len() as f64, size_of::<Value>())?;
    let mut results = Vec::with_capacity(groups.len());
    for rows in groups {
        results.push(apply(rows)?);
    }
    Ok(results)
}

fn cell_names(crossing: &Crossing, separator: &str) -> Vec<Text> {
    let shape = &crossing.shape;
    let name = |cell: usize| {
        let places = coordinates(cell, &shape.dims).enumerate();
        let labels = places
            .filter_map(|(dimension, place)| Some(&**shape.labels_of(dimension)?.get(place)?));
        labels.collect::<Vec<_>>().join(separator).into()
    };
    collected(paced(0..crossing.size()).map(name))
}

fn tapply(call: &mut Call) -> Result<Value> {
    let (values, index) = (divisible(call, "X")?, call.value("INDEX")?);
    let mut crossing = Crossing::of(&vectors_in(call, "INDEX", &index)?)?;
    check_rows(call, "INDEX", crossing.cell_of.len(), values.rows())?;
    crossing
        .shape
        .titles
        .take_if(|titles| titles.iter().all(|title| title.is_empty()));
    let cells = crossing.rows();
    let results = apply_to_each(call, &values, cells.iter().filter(|rows| !rows.is_empty()))?;
    let mut filled = 0..;
    let place = |rows: &Vec<usize>| {
        if rows.is_empty() {
            NOWHERE
        } else {
            filled.next().unwrap_or(NOWHERE)
        }
    };
    let places: Vec<usize> = cells.iter().map(place).collect();
    let single = |result: &Value| {
        result
            .as_vector()
            .filter(|one| one.len() == 1)
            .map(Vector::bare)
    };
    ensure_room(cells.len() as f64, 2 * size_of::<Value>())?;
    let singles: Option<Vec<Vector>> = results.iter().map(single).collect();
    let (simplify, default): (bool, Vector) = (call.get("simplify")?, call.get("default")?);
    let Some(mut singles) = singles.filter(|_| simplify) else {
        let list = List::new(results).take(&places);
        return Ok(list.with_names(names(cell_names(&crossing, "."))).into());
    };
    let last = singles.len();
    singles.extend(places.contains(&NOWHERE).then_some(default));
    let places: Vec<usize> = places.into_iter().map(|place| place.min(last)).collect();
    let joined = concatenate(&singles.iter().collect::<Vec<_>>())?;
    Ok(joined.take(&places).with_shape(crossing.shape).into())
}

fn split(call: &mut Call) -> Result<Value> {
    let values = divisible(call, "x")?;
    let mut groupings = match call.value("f")? {
        Value::Formula(formula) => Sides::evaluate(call, &formula, "x")?.right,
        other => vectors_in(call, "f", &other)?,
    };
    let rows = values.rows();
    for (_, grouping) in &mut groupings {
        // R repeats a shorter grouping, as in split(x, 1:2); one text is a column's name misused.
        let is_name = grouping.len() == 1 && !grouping.is_numeric();
        if !is_name && !grouping.is_empty() && rows.is_multiple_of(grouping.len()) {
            *grouping = grouping.recycled(rows);
        }
        check_rows(call, "f", grouping.len(), rows)?;
    }
    let crossing = Crossing::of(&groupings)?;
    let (drop, separator): (bool, Text) = (call.get("drop")?, call.get("sep")?);
    ensure_room(
        crossing.size() as f64,
        size_of::<Text>() + size_of::<Value>(),
    )?;
    let mut labels = Vec::with_capacity(crossing.size());
    let mut parts = Vec::with_capacity(crossing.size());
    for (label, rows) in cell_names(&crossing, &separator)
        .into_iter()
        .zip(crossing.rows())
    {
        call.interp.check_interrupt()?;
        if !(drop && rows.is_empty()) {
            labels.push(label);
            parts.push(values.take_rows(&rows));
        }
    }
    Ok(List::new(parts).with_names(names(labels)).into())
}

fn aggregate_formula(call: &mut Call) -> Result<Value> {
    let formula: Rc<Formula> = call.get("x")?;
    aggregate_by_formula(call, &formula, "data")
}

fn aggregate_by_formula(call: &mut Call, formula: &Formula, data_parameter: &str) -> Result<Value> {
    let mut sides = Sides::evaluate(call, formula, data_parameter)?;
    if sides.left.is_empty() {
        return Err(
            Error::new("the formula needs a column to summarise, as in time ~ sex")
                .at(&formula.span),
        );
    }
    call.ignore("na.action");
    match call
        .expr("na.action")
        .map(|expr| expr.to_string())
        .as_deref()
        .map(|word| word.trim_matches('"'))
    {
        None | Some("na.omit") => sides.drop_incomplete_rows(),
        Some("na.pass" | "NULL") => {}
        Some(_) => return Err(call.error("na.action", "`na.action` must be na.omit or na.pass")),
    }
    aggregate(call, sides.left, sides.right)
}

fn aggregate_columns(call: &mut Call) -> Result<Value> {
    let mut groupings = match call.value("by")? {
        Value::Formula(formula) => return aggregate_by_formula(call, &formula, "x"),
        by @ (Value::List(_) | Value::Frame(_)) => vectors_in(call, "by", &by)?,
        other => return Err(call.wrong_type("by", "a list, as in list(sex = lung$sex)", &other)),
    };
    let table = to_frame(&call.value("x")?, "x")?;
    let columns = vectors_in(call, "x", &Frame::new(table.flattened())?.into())?;
    for (number, (name, grouping)) in (1..).zip(&mut groupings) {
        if name.is_empty() {
            *name = format!("Group.{number}").into();
        }
        for (_, column) in &columns {
            check_rows(call, "by", grouping.len(), column.len())?;
        }
    }
    aggregate(call, columns, groupings)
}

fn aggregate(call: &mut Call, columns: Named, groupings: Named) -> Result<Value> {
    // The first grouping varies fastest.
    let keys: Vec<&Vector> = groupings.iter().rev().map(|(_, key)| key).collect();
    let mut groups = match keys.is_empty() {
        true => vec![(0..columns.first().map_or(0, |(_, column)| column.len())).collect()],
        false => Groups::sorted(&keys).rows(),
    };
    let is_complete = |&row: &usize| !keys.iter().any(|key| key.data().is_missing(row));
    groups.retain(|rows: &Vec<usize>| rows.first().is_some_and(is_complete));
    if groups.is_empty() {
        return Err(Error::new(
            "no rows are left to aggregate once those with missing values are dropped",
        ));
    }
    let first_rows: Vec<usize> = groups.iter().map(|rows| rows[0]).collect();
    let mut result = Frame::blank(groups.len());
    for (name, key) in &groupings {
        result.push(name.clone(), key.take(&first_rows).into())?;
    }
    for (name, column) in columns {
        let summaries = apply_to_each(call, &column.into(), groups.iter())?;
        result.push(name, as_column(call, &summaries)?.into())?;
    }
    Ok(result.into())
}

/// One value for each group, or a matrix with a row for each if `FUN` gives several.
fn as_column(call: &Call, summaries: &[Value]) -> Result<Vector> {
    ensure_room(summaries.len() as f64, 2 * size_of::<Value>())?;
    let plain: Vec<Value> = summaries.iter().map(Value::plain).collect();
    let width = plain.first().map_or(0, Value::length);
    let parts = plain.iter().map(|summary| {
        summary
            .as_vector()
            .filter(|part| part.len() == width && width > 0)
    });
    let Some(parts) = parts.collect::<Option<Vec<&Vector>>>() else {
        let error = call.error(
            "FUN",
            "`FUN` must give the same number of values for every group",
        );
        return Err(error.hint("lapply(split(x, group), FUN) gives a list of any results"));
    };
    let joined = concatenate(&parts)?;
    if width == 1 {
        return Ok(joined);
    }
    ensure_room(joined.len() as f64, 2 * size_of::<usize>())?;
    let down_columns =
        (0..width).flat_map(|column| (0..parts.len()).map(move |row| row * width + column));
    let cells = joined.take(&down_columns.collect::<Vec<_>>());
    Ok(Vector::matrix(cells, parts.len(), width).with_labels(1, parts[0].names().cloned()))
}
