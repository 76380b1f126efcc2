//! Grouped tables, and the evaluation of code once for each group.

use super::selection::select_columns;
use super::{DATA, columns};
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Frame, Groups, RowNames, Text, Value, Vector, ensure_room};

const GROUPED: &[&str] = &["grouped_df", "tbl_df", "tbl", "data.frame"];
/// The attribute that names the grouping columns.
const GROUPS: &str = "groups";
/// Room for a group's list of rows, and for its place in the lists of results.
const BYTES_PER_GROUP: usize = 192;

pub const COMMANDS: &[Command] = &[
    Command::new("group_by", group_by)
        .params(&[
            DATA,
            Param::dots("columns, or new ones to make first"),
            Param::default(
                ".add",
                "FALSE",
                "whether to keep the present grouping as well",
            ),
            Param::refused(
                ".drop",
                "only groups that have rows are kept; table() also counts empty ones",
            ),
        ])
        .summary("Makes the verbs that follow work within groups.")
        .example("lung |> group_by(sex) |> summarise(patients = n(), age = mean(age))"),
    Command::new("ungroup", ungroup)
        .params(&[
            Param::required("x", "a data frame"),
            Param::unnamed_dots("the groupings to drop; all if none"),
        ])
        .summary("Undoes `group_by`.")
        .example("cgd |> group_by(id) |> mutate(infections = sum(status)) |> ungroup() |> head()"),
    Command::new("n", |call| Ok(current_size(call)?.into()))
        .summary("Gives the number of rows in the current group, inside a verb.")
        .example("veteran |> group_by(celltype) |> summarise(n = n())"),
    Command::new("row_number", row_number)
        .params(&[Param::optional(
            "x",
            "a column to number the rows in order of",
        )])
        .summary("Numbers the rows of the current group, inside a verb.")
        .example("cgd |> group_by(id) |> filter(row_number() == 1) |> nrow()"),
];

/// The sizes of the groups being worked on, innermost last.
#[derive(Default)]
struct GroupSizes(Vec<usize>);

fn current_size(call: &mut Call) -> Result<usize> {
    let size = call.interp.state::<GroupSizes>().0.last().copied();
    size.ok_or_else(|| {
        let message = format!(
            "`{}()` works only inside verbs such as summarise()",
            call.name()
        );
        Error::new(message)
            .hint("nrow() counts the rows of a table, and length() a vector's values")
    })
}

fn row_number(call: &mut Call) -> Result<Value> {
    if !call.has("x") {
        return Ok(Vector::from_iter(1..=current_size(call)?).into());
    }
    let arguments = vec![
        Argument::positional(call.value("x")?),
        Argument::named("na.last", "keep"),
        Argument::named("ties.method", "first"),
    ];
    call.command("rank", arguments)
}

/// The columns that `table` is grouped by.
pub(super) fn keys_of(table: &Frame) -> Vec<Text> {
    let keys = table.attribute(GROUPS).and_then(Value::as_vector);
    let mut keys = keys.map_or(Vec::new(), Vector::words);
    keys.retain(|key| table.classes() == GROUPED && table.position(key).is_some());
    keys
}

/// `table` grouped by `keys`; with none, a grouped table becomes a plain tibble.
pub(super) fn grouped_by(table: Frame, keys: &[Text]) -> Frame {
    if !keys.is_empty() {
        let table = table
            .with_classes(GROUPED)
            .with_row_names(RowNames::Automatic);
        return table.with_attribute(GROUPS, keys.to_vec());
    }
    match table.classes() == GROUPED {
        true => table
            .with_classes(Frame::TIBBLE)
            .with_attribute(GROUPS, Value::Null),
        false => table,
    }
}

/// The named columns, which must be plain vectors.
pub(super) fn key_columns<'a>(table: &'a Frame, keys: &[Text]) -> Result<Vec<&'a Vector>> {
    let column = |key: &Text| match table.column(key) {
        Some(Value::Vector(vector)) if vector.shape().is_none() => Ok(vector),
        Some(other) => {
            let message = format!(
                "`{key}` is {}, so rows cannot be matched by it",
                other.describe()
            );
            Err(Error::new(message))
        }
        None => Err(table.no_column(key, None)),
    };
    keys.iter().map(column).collect()
}

/// The verbs renumber the rows that they keep, unless the rows have real names.
pub(super) fn keep_rows(table: &Frame, rows: &[usize]) -> Frame {
    let kept = table.take_rows(rows);
    match kept.row_names() {
        RowNames::Positions(_) => kept.with_row_names(RowNames::Automatic),
        _ => kept,
    }
}

/// A table's rows, divided into groups. There is always at least one, though it may be empty.
pub(super) struct Partition {
    pub keys: Vec<Text>,
    pub groups: Vec<Vec<usize>>,
}

impl Partition {
    /// The table in `.data`, divided by its own grouping or else by `.by`.
    pub fn from_call(call: &mut Call) -> Result<(Frame, Self)> {
        let table: Frame = call.get(".data")?;
        let keys = keys_of(&table);
        let Some(by) = call.argument(".by") else {
            let partition = Self::new(&table, keys, Groups::sorted)?;
            return Ok((table, partition));
        };
        if !keys.is_empty() {
            let error = call.error(".by", "`.by` cannot be used on a table that is grouped");
            return Err(error.hint("ungroup() it first"));
        }
        let by = Argument { name: None, ..by };
        let keys = select_columns(call, &table, &[by])?.into_values().collect();
        let partition = Self::new(&table, keys, Groups::in_order_seen)?;
        Ok((table, partition))
    }

    pub fn new(table: &Frame, keys: Vec<Text>, divide: fn(&[&Vector]) -> Groups) -> Result<Self> {
        let groups = match keys.is_empty() || table.rows() == 0 {
            true => vec![(0..table.rows()).collect()],
            false => {
                let groups = divide(&key_columns(table, &keys)?);
                ensure_room(groups.count() as f64, BYTES_PER_GROUP)?;
                groups.rows()
            }
        };
        Ok(Self { keys, groups })
    }

    /// The value of `argument` in each group. `summaries` has a row for each group, and its
    /// columns hide the table's.
    pub fn evaluate(
        &self,
        call: &mut Call,
        table: &Frame,
        argument: &Argument,
        summaries: Option<&Frame>,
    ) -> Result<Vec<Value>> {
        let Some((expr, scope)) = argument.code() else {
            return Ok(vec![call.interp.force(argument)?; self.groups.len()]);
        };
        // Copying only the columns in use matters when there are many groups. The first group
        // gets them all, so that a misspelt name can be offered the right one.
        let variables = expr.variables();
        let used: Vec<usize> = variables
            .iter()
            .filter_map(|name| table.position(name))
            .collect();
        let used = table.take_columns(&used);
        let label = call.variable_name(".data");
        ensure_room(self.groups.len() as f64, size_of::<Value>())?;
        let mut values = Vec::with_capacity(self.groups.len());
        for (group, rows) in self.groups.iter().enumerate() {
            call.interp.check_interrupt()?;
            let part = match group {
                0 if self.groups.len() == 1 => table.clone(),
                0 => table.take_rows(rows),
                _ => used.take_rows(rows),
            };
            let scope = scope.with_table(&part, label.clone());
            for (name, column) in summaries.into_iter().flat_map(Frame::entries) {
                if variables.contains(name) {
                    scope.set(name, column.take_rows(&[group]));
                }
            }
            let depth = call.interp.state::<GroupSizes>().0.len();
            call.interp.state::<GroupSizes>().0.push(rows.len());
            let value = call.interp.eval(expr, &scope);
            call.interp.state::<GroupSizes>().0.truncate(depth);
            values.push(value?.plain());
        }
        ensure_room(
            (3 * table.rows() + 4 * values.len()) as f64,
            size_of::<usize>(),
        )?;
        Ok(values)
    }
}

/// The columns that `arguments` name, after making those that are expressions.
pub(super) fn with_key_columns(
    call: &mut Call,
    mut table: Frame,
    arguments: &[Argument],
    mut keys: Vec<Text>,
) -> Result<(Frame, Vec<Text>)> {
    let whole = Partition::new(&table, Vec::new(), Groups::sorted)?;
    for argument in arguments {
        let written = argument.expr().filter(|_| argument.name.is_none());
        let key = match written.and_then(|expr| Some((expr.as_name()?, &expr.span))) {
            Some((name, _)) if table.position(name).is_some() => name.clone(),
            Some((name, span)) => {
                return Err(table
                    .no_column(name, call.variable_name(".data").as_deref())
                    .at(span));
            }
            None if written.is_some_and(|expr| expr.variables().is_empty()) => {
                return Err(
                    super::error_at(argument, "this is a constant, not a column")
                        .hint("write a column's name without quotes"),
                );
            }
            None => columns::compute(call, &mut table, &whole, argument)?,
        };
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    key_columns(&table, &keys)?;
    Ok((table, keys))
}

fn group_by(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get(".data")?;
    let kept = if call.get(".add")? {
        keys_of(&table)
    } else {
        Vec::new()
    };
    let (table, keys) = with_key_columns(call, table, &call.dots(), kept)?;
    Ok(grouped_by(table, &keys).into())
}

fn ungroup(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get("x")?;
    let dropped = select_columns(call, &table, &call.dots())?;
    let mut keys = keys_of(&table);
    keys.retain(|key| !dropped.is_empty() && !dropped.values().any(|other| other == key));
    Ok(grouped_by(table, &keys).into())
}
