//! Verbs that compute columns.

use super::conditions::join_alike;
use super::grouping::{Partition, grouped_by, keep_rows, keys_of, with_key_columns};
use super::{BY, DATA, error_at};
use crate::diag::{Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Argument, Class, Frame, Groups, Numbers, RowNames, SortKey, Text, Value, Vector, order,
};

const PLACING: &str = "choose and order the columns afterwards with select()";

pub const COMMANDS: &[Command] = &[
    Command::new("mutate", mutate)
        .params(&[
            DATA,
            Param::dots("columns written `name = expression`; `NULL` removes one"),
            BY,
            Param::refused(".keep", PLACING),
            Param::refused(".before", PLACING),
            Param::refused(".after", PLACING),
        ])
        .summary("Adds or changes columns; each may use those before it.")
        .example("lung |> mutate(dead = status == 2, years = time / 365.25) |> head()"),
    Command::new("summarise", summarise)
        .also(&["summarize"])
        .params(&[
            DATA,
            Param::dots("summaries written `name = expression`, each a single value"),
            BY,
            Param::choice(".groups", &["drop_last", "drop", "keep"], "how the result is grouped"),
        ])
        .summary("Reduces each group to one row.")
        .example(
            "lung |>\n  group_by(sex) |>\n  \
             summarise(deaths = sum(status == 2), years = sum(time) / 365.25, rate = deaths / years)",
        ),
    Command::new("count", count)
        .params(&[
            DATA,
            Param::dots("the columns to count by"),
            Param::optional("wt", "a column to add up, in place of counting rows"),
            Param::default("sort", "FALSE", "whether the largest counts come first"),
            Param::optional("name", "the name of the new column, if not `n`"),
            Param::refused(".drop", "table() also counts levels that have no rows"),
        ])
        .summary("Counts the rows with each combination of values.")
        .example("lung |> count(sex, status)"),
];

fn column_name(argument: &Argument) -> Result<Text> {
    argument
        .label()
        .ok_or_else(|| error_at(argument, "a new column needs a name"))
}

/// The groups' values end to end, which must be of one type.
fn stacked(argument: &Argument, mut values: Vec<Value>) -> Result<Value> {
    for value in &mut values {
        if let Value::Vector(vector) = value
            && *vector.class() == Class::Table
        {
            *vector = vector.bare();
        }
    }
    if let [only] = &values[..] {
        return Ok(only.clone());
    }
    let mut parts = Vec::with_capacity(values.len());
    for value in &values {
        match value
            .as_vector()
            .filter(|vector| vector.len() == vector.rows())
        {
            Some(vector) => parts.push(vector),
            None => {
                let message = format!(
                    "in a grouped table this must be a vector, not {}",
                    value.describe()
                );
                return Err(error_at(argument, message).hint("ungroup() the table first"));
            }
        }
    }
    let joined = join_alike(&parts, "the groups");
    Ok(joined
        .map_err(|error| error_at(argument, error.message).hints(error.hints))?
        .into())
}

/// Sets the column that `argument` describes, and gives its name.
pub(super) fn compute(
    call: &mut Call,
    table: &mut Frame,
    partition: &Partition,
    argument: &Argument,
) -> Result<Text> {
    let name = column_name(argument)?;
    let mut values = partition.evaluate(call, table, argument, None)?;
    if values.iter().all(Value::is_null) {
        table.set(&name, Value::Null)?;
        return Ok(name);
    }
    for (value, rows) in values.iter_mut().zip(&partition.groups) {
        match value.rows() {
            length if length == rows.len() => {}
            1 => *value = value.take_rows(&vec![0; rows.len()]),
            length => {
                let (length, rows) = (count_of(length, "value"), count_of(rows.len(), "row"));
                let whole = if partition.keys.is_empty() {
                    "the table"
                } else {
                    "a group"
                };
                return Err(error_at(
                    argument,
                    format!("`{name}` has {length}, but {whole} has {rows}"),
                )
                .hint("a column needs one value for each row, or a single value for all"));
            }
        }
    }
    let mut column = stacked(argument, values)?;
    if partition.groups.len() > 1 {
        let mut places = vec![0; table.rows()];
        for (place, &row) in partition.groups.iter().flatten().enumerate() {
            places[row] = place;
        }
        column = column.take_rows(&places);
    }
    table
        .set(&name, column)
        .map_err(|error| error_at(argument, error.message))?;
    Ok(name)
}

fn mutate(call: &mut Call) -> Result<Value> {
    let (mut table, partition) = Partition::from_call(call)?;
    for dot in call.dots() {
        compute(call, &mut table, &partition, &dot)?;
    }
    Ok(table.into())
}

/// A row for each group, holding its keys.
fn key_rows(table: &Frame, partition: &Partition) -> Frame {
    let classes = if table.is_tibble() {
        Frame::TIBBLE
    } else {
        Frame::PLAIN
    };
    if partition.keys.is_empty() {
        return Frame::blank(1).with_classes(classes);
    }
    let keys: Vec<usize> = partition
        .keys
        .iter()
        .filter_map(|key| table.position(key))
        .collect();
    let firsts = partition
        .groups
        .iter()
        .filter_map(|rows| rows.first().copied());
    let rows = table
        .take_columns(&keys)
        .take_rows(&firsts.collect::<Vec<_>>());
    rows.dressed_as(&Frame::blank(0))
        .with_classes(classes)
        .with_row_names(RowNames::Automatic)
}

fn summarise(call: &mut Call) -> Result<Value> {
    let (table, partition) = Partition::from_call(call)?;
    let mut result = key_rows(&table, &partition);
    let mut summaries = Frame::blank(partition.groups.len());
    for dot in call.dots() {
        let name = column_name(&dot)?;
        let values = partition.evaluate(call, &table, &dot, Some(&summaries))?;
        if let Some(value) = values.iter().find(|value| value.rows() != 1) {
            let message = format!(
                "`{name}` must be one value for each group, but it is {}",
                value.describe()
            );
            return Err(error_at(&dot, message)
                .hint("reduce it with sum(), mean() or the like; mutate() keeps every row"));
        }
        let column = stacked(&dot, values)?;
        summaries
            .set(&name, column.clone())
            .map_err(|error| error_at(&dot, error.message))?;
        result.set(&name, column)?;
    }
    let mut keys = keys_of(&table);
    match call.choice(".groups")? {
        "drop" => keys.clear(),
        "drop_last" => drop(keys.pop()),
        _ => {}
    }
    Ok(grouped_by(result, &keys).into())
}

fn count(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get(".data")?;
    let groups = keys_of(&table);
    let (table, keys) = with_key_columns(call, table, &call.dots(), groups.clone())?;
    let partition = Partition::new(&table, keys, Groups::sorted)?;
    let mut result = key_rows(&table, &partition);
    let mut counts: Vector = partition.groups.iter().map(Vec::len).collect();
    if let Some(weights) = call.argument("wt") {
        let mut totals = Vec::new();
        for value in partition.evaluate(call, &table, &weights, None)? {
            let weights: Numbers = call.convert("wt", &value)?;
            totals.push(
                weights
                    .iter()
                    .filter(|x| !x.is_nan())
                    .fold(0.0, |sum, x| sum + x),
            );
        }
        counts = totals.into();
    }
    let mut usual_name = String::from("n");
    while result.position(&usual_name).is_some() {
        usual_name.push('n');
    }
    let name: Text = call.optional("name")?.unwrap_or(usual_name.into());
    result.set(&name, counts.clone().into())?;
    if call.get("sort")? && result.rows() > 1 {
        let largest_first = SortKey {
            vector: &counts,
            decreasing: true,
        };
        result = keep_rows(&result, &order(&[largest_first]));
    }
    Ok(grouped_by(result, &groups).into())
}
