//! Commands in which a table's columns are variables.

use indexmap::IndexSet;

use crate::diag::{Error, Notice, Result, count_of, quoted_listing};
use crate::eval::subscript::{Subscripts, extract};
use crate::eval::{Call, Command, Param};
use crate::syntax::{Expr, ExprKind};
use crate::value::{Binding, Frame, Kind, List, Text, Value};

const EXPR: Param = Param::required("expr", "Code that uses its columns by name.");

pub const COMMANDS: &[Command] = &[
    Command::new("subset", subset)
        .params(&[
            Param::required("x", "A data frame or a vector."),
            Param::optional(
                "subset",
                "The condition that a row must meet; one where it is NA is left out.",
            ),
            Param::optional(
                "select",
                "The columns to keep, as in `c(time, status)`, or to drop, as in `-inst`.",
            ),
            Param::default("drop", "FALSE", "Whether a single column becomes a vector."),
        ])
        .summary("Keeps the rows that meet a condition, and chosen columns.")
        .example("subset(lung, age > 80, select = c(time, status, age))"),
    Command::new("with", with)
        .params(&[
            Param::required("data", "A data frame, a list or a fitted result."),
            EXPR,
        ])
        .working_bytes(0)
        .summary("Runs code with a table's columns as variables.")
        .example("with(aml, sum(status) / sum(time))"),
    Command::new("within", within)
        .params(&[Param::required("data", "A data frame."), EXPR])
        .summary("Gives a copy of a table with the columns that some code assigns.")
        .example("head(within(aml, years <- time / 52))"),
    Command::new("transform", transform)
        .params(&[
            Param::required("_data", "A data frame."),
            Param::dots("New columns, as `name = values`."),
        ])
        .summary("Gives a copy of a table with columns added or changed.")
        .example("head(transform(aml, years = time / 52))"),
    Command::new("attach", attach)
        .params(&[Param::required("what", "A data frame.")])
        .working_bytes(0)
        .summary("Lets a table's columns, as they are now, be named without it.")
        .details("A variable of the same name hides a column, so `data =` is the safer habit.")
        .example("attach(aml)\nmean(time)\ndetach(aml)"),
    Command::new("detach", detach)
        .params(&[Param::optional(
            "name",
            "The attached table; the latest by default.",
        )])
        .summary("Undoes `attach`.")
        .example("attach(aml)\ndetach(aml)"),
];

fn subset(call: &mut Call) -> Result<Value> {
    let x = call.value("x")?.plain();
    let condition = match (call.argument("subset"), &x) {
        (Some(condition), Value::Frame(frame)) => Some(call.within(&condition, frame, "x")?),
        (Some(condition), _) => Some(call.interp.force(&condition)?),
        (None, _) => None,
    };
    let rows = condition
        .map(|condition| rows_meeting(call, &condition, x.rows()))
        .transpose()?;
    let column_names = match &x {
        Value::Frame(frame) => frame.names().clone(),
        Value::Vector(matrix) if matrix.matrix_size().is_some() => {
            matrix.labels(1).cloned().unwrap_or_default()
        }
        _ => return Ok(rows.map_or(x.clone(), |rows| x.take_rows(&rows))),
    };
    let positions = Frame::new(
        column_names
            .iter()
            .cloned()
            .zip((1..).map(|i: usize| i.into())),
    )?;
    let columns = call
        .argument("select")
        .map(|select| call.within(&select, &positions, "x"));
    let subscripts = Subscripts {
        values: vec![None, columns.transpose()?],
        drop: Some(call.get("drop")?),
    };
    let chosen = extract(&x, &subscripts, call.variable_name("x").as_deref())?;
    Ok(rows.map_or(chosen.clone(), |rows| chosen.take_rows(&rows)))
}

fn rows_meeting(call: &Call, condition: &Value, rows: usize) -> Result<Vec<usize>> {
    let Some(flags) = condition
        .as_vector()
        .filter(|flags| flags.kind() == Kind::Logical)
    else {
        return Err(call.wrong_type("subset", "a condition, such as age > 60", condition));
    };
    if ![1, rows].contains(&flags.len()) {
        let (given, rows) = (count_of(flags.len(), "value"), count_of(rows, "row"));
        return Err(call.error(
            "subset",
            format!("the condition has {given}, but there are {rows}"),
        ));
    }
    let flags = flags.data().to_logicals();
    Ok((0..rows)
        .filter(|row| flags[row % flags.len()] == Some(true))
        .collect())
}

fn with(call: &mut Call) -> Result<Value> {
    let data = call.value("data")?;
    let Some((expr, scope)) = call.argument("expr").and_then(|code| code.code().cloned()) else {
        return call.value("expr");
    };
    let scope = match data.plain() {
        Value::Frame(frame) => scope.with_table(&frame, call.variable_name("data")),
        Value::List(_) | Value::Object(_) => {
            let scope = scope.child();
            for (name, item) in call.convert::<List>("data", &data)?.entries() {
                scope.set(&name, item.clone());
            }
            scope
        }
        other => return Err(call.wrong_type("data", "a data frame or a list", &other)),
    };
    let value = call.interp.eval(&expr, &scope)?;
    call.pass_on(value)
}

/// The names that `expr` assigns to, in the order written.
fn assigned_names(expr: &Expr, names: &mut IndexSet<Text>) {
    if let ExprKind::Assign { target, .. } = &expr.kind {
        names.extend(target.variables().into_iter().next());
    }
    if let ExprKind::For { variable, .. } = &expr.kind {
        names.insert(variable.clone());
    }
    for child in expr.children() {
        assigned_names(child, names);
    }
}

fn within(call: &mut Call) -> Result<Value> {
    let mut frame: Frame = call.get("data")?;
    let Some((expr, scope)) = call.argument("expr").and_then(|code| code.code().cloned()) else {
        return Ok(frame.into());
    };
    let scope = scope.with_table(&frame, call.variable_name("data"));
    // As variables too, so that `rm` can remove them.
    for (name, column) in frame.entries() {
        scope.set(name, column.clone());
    }
    call.interp.eval(&expr, &scope)?;
    let left: IndexSet<Text> = scope.names().into_iter().collect();
    let kept = (0..frame.width()).filter(|&position| left.contains(&frame.names()[position]));
    frame = frame.take_columns(&Vec::from_iter(kept));
    let mut names = IndexSet::new();
    assigned_names(&expr, &mut names);
    names.retain(|name| left.contains(name));
    // R adds new columns in reverse order.
    for name in names.iter().rev() {
        if let Some(Binding::Value(column)) = scope.get(name) {
            frame.set(name, column)?;
        }
    }
    Ok(frame.into())
}

fn transform(call: &mut Call) -> Result<Value> {
    let original: Frame = call.get("_data")?;
    let mut frame = original.clone();
    for dot in call.dots() {
        let name = dot.name.as_ref().ok_or_else(|| {
            Error::new("each new column needs a name")
                .hint("write name = values, with = and not <-")
        })?;
        let column = call.within(&dot, &original, "_data").map_err(|mut error| {
            let culprit = error
                .span
                .as_ref()
                .map(|span| span.text().to_owned())
                .unwrap_or_default();
            if frame.column(&culprit).is_some() && original.column(&culprit).is_none() {
                error.hints = vec![
                    "`transform` cannot use a column that it is making; `mutate` can".to_owned(),
                ];
            }
            error
        })?;
        frame.set(name, column.plain())?;
    }
    Ok(frame.into())
}

fn attach(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get("what")?;
    let name: Text = call.label("what").into();
    let globals = &call.interp.workspace.globals;
    let hidden: Vec<&Text> = table
        .names()
        .iter()
        .filter(|column| globals.get(column).is_some())
        .collect();
    if !hidden.is_empty() {
        let message = format!(
            "your own variables hide these columns of `{name}`: {}",
            quoted_listing(hidden)
        );
        call.notify(
            Notice::warning(message).hint("remove them with rm(), or use `data =` instead"),
        );
    }
    let attached = &mut call.interp.workspace.attached;
    attached.retain(|(other, _)| *other != name);
    attached.push((name, table));
    call.invisible(Value::Null)
}

fn detach(call: &mut Call) -> Result<Value> {
    let name = call
        .argument("name")
        .map(|_| call.label("name").trim_matches('"').to_owned());
    let attached = &mut call.interp.workspace.attached;
    match attached
        .iter()
        .rposition(|(other, _)| name.as_deref().is_none_or(|name| **other == *name))
    {
        Some(position) => drop(attached.remove(position)),
        None => call.note(format!(
            "`{}` is not attached",
            name.as_deref().unwrap_or("a table")
        )),
    }
    call.invisible(Value::Null)
}
