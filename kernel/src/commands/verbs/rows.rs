//! Verbs that choose and order rows.

use super::grouping::{Partition, keep_rows, key_columns, keys_of, with_key_columns};
use super::{BY, DATA, error_at};
use crate::diag::{Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Argument, Data, Frame, FromValue, Groups, Kind, NA, NOWHERE, Numbers, SortKey, Value, Vector,
    order,
};

pub const COMMANDS: &[Command] = &[
    Command::new("filter", filter)
        .params(&[DATA, Param::dots("conditions, which must all hold"), BY])
        .summary("Keeps the rows that meet some conditions.")
        .details("A row where a condition is `NA` is dropped.")
        .example("lung |> filter(age > 75, !is.na(wt.loss))"),
    Command::new("arrange", arrange)
        .params(&[
            DATA,
            Param::unnamed_dots("columns or expressions; `desc()` reverses one"),
            Param::default(".by_group", "FALSE", "whether to sort by the groups first"),
        ])
        .summary("Sorts the rows, with missing values last.")
        .example("aml |> arrange(time, desc(status)) |> head()"),
    Command::new("desc", desc)
        .params(&[Param::required("x", "a vector")])
        .working_bytes(64)
        .summary("Gives numbers that sort in the opposite order, for `arrange`.")
        .example("veteran |> arrange(desc(time)) |> head(3)"),
    Command::new("slice", slice)
        .params(&[
            DATA,
            Param::unnamed_dots("positions to keep, or negative ones to drop"),
            BY,
        ])
        .summary("Keeps rows by position, within each group.")
        .example("cgd |> group_by(id) |> slice(n()) |> select(id, tstop, enum) |> head()"),
    Command::new("distinct", distinct)
        .params(&[
            DATA,
            Param::dots("the columns to compare; all if none"),
            Param::default(
                ".keep_all",
                "FALSE",
                "whether the other columns are kept too",
            ),
        ])
        .summary("Keeps the first of each set of equal rows.")
        .example("colon |> distinct(rx, etype)"),
];

/// One value for each row, or a single one for all.
fn check_length(argument: &Argument, length: usize, rows: usize) -> Result<()> {
    if length == rows || length == 1 {
        return Ok(());
    }
    let (length, rows) = (count_of(length, "value"), count_of(rows, "row"));
    Err(
        error_at(argument, format!("this gives {length} for {rows}"))
            .hint("inside a verb, write a column's name alone, without `table$`"),
    )
}

fn filter(call: &mut Call) -> Result<Value> {
    let (table, partition) = Partition::from_call(call)?;
    let mut kept = vec![true; table.rows()];
    for condition in call.dots() {
        if let Some(name) = &condition.name {
            let value = condition
                .expr()
                .map_or("...".to_owned(), ToString::to_string);
            return Err(error_at(
                &condition,
                "a condition needs `==`; one `=` names an argument",
            )
            .hint(format!("write {name} == {value}")));
        }
        let values = partition.evaluate(call, &table, &condition, None)?;
        for (rows, value) in partition.groups.iter().zip(values) {
            let Some(Data::Logical(flags)) = value.as_vector().map(Vector::data) else {
                let message = format!(
                    "a condition must be TRUE or FALSE, but this is {}",
                    value.describe()
                );
                return Err(error_at(&condition, message).hint("compare it, as in status == 1"));
            };
            check_length(&condition, flags.len(), rows.len())?;
            for (&row, flag) in rows.iter().zip(flags.iter().cycle()) {
                kept[row] &= *flag == Some(true);
            }
        }
    }
    let rows: Vec<usize> = (0..table.rows()).filter(|&row| kept[row]).collect();
    Ok(keep_rows(&table, &rows).into())
}

fn arrange(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get(".data")?;
    let mut keys: Vec<Vector> = Vec::new();
    if call.get(".by_group")? {
        keys.extend(key_columns(&table, &keys_of(&table))?.into_iter().cloned());
    }
    let whole = Partition::new(&table, Vec::new(), Groups::sorted)?;
    for dot in call.dots() {
        for value in whole.evaluate(call, &table, &dot, None)? {
            let key: Vector = call.convert("...", &value)?;
            check_length(&dot, key.len(), table.rows())?;
            if key.len() != table.rows() && table.rows() > 1 {
                call.warn(
                    "sorting by a constant changes nothing; write a column's name without quotes",
                );
            }
            keys.push(key.recycled(table.rows()));
        }
    }
    if keys.is_empty() {
        return Ok(table.into());
    }
    let keys: Vec<SortKey> = keys.iter().map(SortKey::from).collect();
    Ok(keep_rows(&table, &order(&keys)).into())
}

fn desc(call: &mut Call) -> Result<Value> {
    let vector: Vector = call.get("x")?;
    let rank = |code: usize| {
        if code == NOWHERE {
            NA
        } else {
            code as f64 + 1.0
        }
    };
    let ascending: Numbers = match vector.kind() {
        Kind::Text => vector.refactored().codes().into_iter().map(rank).collect(),
        _ => vector.numbers(),
    };
    let reversed = |&x: &f64| if x.is_nan() { x } else { -x };
    Ok(Vector::from_iter(ascending.iter().map(reversed)).into())
}

fn slice(call: &mut Call) -> Result<Value> {
    let (table, partition) = Partition::from_call(call)?;
    let mut wanted = vec![Vec::new(); partition.groups.len()];
    for dot in call.dots() {
        let values = partition.evaluate(call, &table, &dot, None)?;
        for (positions, value) in wanted.iter_mut().zip(values) {
            let is_logical = value.as_vector().is_some_and(|v| v.kind() == Kind::Logical);
            let numbers = Numbers::from_value(&value).filter(|_| !is_logical);
            let is_whole = |x: &f64| x.is_nan() || x.fract() == 0.0;
            let Some(numbers) = numbers.filter(|numbers| numbers.iter().all(is_whole)) else {
                let message = format!(
                    "`slice` needs whole positions, but this is {}",
                    value.describe()
                );
                return Err(error_at(&dot, message).hint("filter() keeps rows by a condition"));
            };
            positions.extend(
                numbers
                    .iter()
                    .filter(|x| !x.is_nan() && **x != 0.0)
                    .map(|&x| x as i64),
            );
        }
    }
    let mut kept = Vec::new();
    for (rows, positions) in partition.groups.iter().zip(wanted) {
        let place = |position: &i64| position.unsigned_abs() as usize - 1;
        if positions.iter().all(|&position| position > 0) {
            kept.extend(
                positions
                    .iter()
                    .filter_map(|position| rows.get(place(position))),
            );
        } else if positions.iter().all(|&position| position < 0) {
            let dropped: rustc_hash::FxHashSet<usize> = positions.iter().map(place).collect();
            kept.extend(
                (0..rows.len())
                    .filter(|i| !dropped.contains(i))
                    .map(|i| rows[i]),
            );
        } else {
            return Err(call.error("...", "positions must be all positive or all negative"));
        }
    }
    Ok(keep_rows(&table, &kept).into())
}

fn distinct(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get(".data")?;
    let (dots, groups) = (call.dots(), keys_of(&table));
    let (table, mut keys) = with_key_columns(call, table, &dots, Vec::new())?;
    if dots.is_empty() {
        keys = table.names().to_vec();
    }
    let unnamed_groups: Vec<_> = groups
        .into_iter()
        .filter(|key| !keys.contains(key))
        .collect();
    keys.splice(..0, unnamed_groups);
    let rows = Groups::in_order_seen(&key_columns(&table, &keys)?).first_rows;
    let table = keep_rows(&table, &rows);
    if call.get(".keep_all")? {
        return Ok(table.into());
    }
    let positions: Vec<usize> = keys.iter().filter_map(|key| table.position(key)).collect();
    Ok(table.take_columns(&positions).into())
}
