//! Lengths, names, and the ends of a vector or a table.

use std::rc::Rc;

use crate::diag::{Result, count_of};
use crate::eval::subscript::{field_names, keep_table};
use crate::eval::{Call, Command, Param};
use crate::value::{List, Names, RowNames, Text, Value, Vector, collected};

const X: Param = Param::required("x", "A vector, a list or a data frame.");

pub const COMMANDS: &[Command] = &[
    Command::new("length", |call| {
        Ok(call.value("x")?.plain().length().into())
    })
    .params(&[X])
    .working_bytes(0)
    .summary("Counts a vector's elements, a list's items or a data frame's columns.")
    .example("length(lung$time)"),
    Command::new("lengths", lengths)
        .params(&[X])
        .summary("Gives the length of each item of a list.")
        .example("lengths(list(a = 1:3, b = 1))"),
    Command::new("names", names)
        .params(&[X])
        .working_bytes(0)
        .summary("Gives the names of elements, columns or a result's fields.")
        .example("names(aml)"),
    Command::new("names<-", |call| renamed(call, "x", "value"))
        .params(&[X, Param::required("value", "The new names.")])
        .summary("Changes names.")
        .example("x <- c(0.9, 0.7)\nnames(x) <- c(\"one year\", \"two years\")\nx"),
    Command::new("setNames", |call| renamed(call, "object", "nm"))
        .params(&[
            Param::required("object", "A vector, a list or a data frame."),
            Param::required("nm", "The names."),
        ])
        .summary("Gives a copy with new names.")
        .example("setNames(1:2, c(\"male\", \"female\"))"),
    Command::new("unname", unname)
        .params(&[Param::required("obj", "A vector, a matrix or a list.")])
        .summary("Removes names.")
        .example("unname(c(a = 1, b = 2))"),
    Command::new("head", end_of)
        .also(&["tail"])
        .params(&[
            X,
            Param::default(
                "n",
                "6",
                "How many to keep; if negative, how many to leave out.",
            ),
        ])
        .working_bytes(0)
        .summary("Takes the first or last elements or rows.")
        .example("head(lung, 3)"),
    Command::new("rev", rev)
        .params(&[X])
        .working_bytes(16)
        .summary("Reverses the order of elements.")
        .example("rev(cumsum(rev(c(27, 18, 21))))"),
];

/// The elements of the argument `x` at `positions`; a data frame's elements are its columns.
pub fn take_elements(call: &Call, x: &Value, positions: &[usize]) -> Result<Value> {
    match x {
        Value::Vector(vector) => Ok(vector.take(positions).into()),
        Value::Frame(frame) => Ok(frame.take_columns(positions).into()),
        Value::Null | Value::List(_) | Value::Surv(_) => Ok(x.take_rows(positions)),
        other => Err(call.wrong_type("x", "a vector or a list", other)),
    }
}

fn lengths(call: &mut Call) -> Result<Value> {
    let list: List = call.get("x")?;
    let lengths: Vector = list.items().iter().map(Value::length).collect();
    Ok(lengths.with_names(list.names().cloned()).into())
}

fn names(call: &mut Call) -> Result<Value> {
    let x = call.value("x")?;
    let fields = field_names(&x);
    Ok(match x.plain() {
        _ if !fields.is_empty() => fields.into(),
        Value::Vector(vector) => vector.names().map_or(Value::Null, Value::from),
        _ => Value::Null,
    })
}

/// The argument `param` as exactly `count` names, or none for `NULL`.
pub fn names_for(call: &mut Call, param: &str, count: usize, noun: &str) -> Result<Option<Names>> {
    match call.optional::<Vec<Text>>(param)? {
        Some(names) if names.len() != count => {
            let (given, needed) = (count_of(names.len(), "name"), count_of(count, noun));
            Err(call.error(param, format!("{given} cannot label {needed}")))
        }
        names => Ok(names.map(Rc::new)),
    }
}

fn renamed(call: &mut Call, subject: &str, param: &str) -> Result<Value> {
    Ok(match call.value(subject)?.plain() {
        Value::Vector(vector) => {
            let names = names_for(call, param, vector.len(), "element")?;
            vector.with_names(names).into()
        }
        Value::List(list) => {
            let names = names_for(call, param, list.len(), "item")?;
            list.with_names(names).into()
        }
        Value::Frame(frame) => match names_for(call, param, frame.width(), "column")? {
            Some(names) => frame.with_names(names).into(),
            None => return Err(call.error(param, "a data frame's columns must have names")),
        },
        other => return Err(call.wrong_type(subject, "a vector, a list or a data frame", &other)),
    })
}

fn unname(call: &mut Call) -> Result<Value> {
    Ok(match call.value("obj")?.plain() {
        Value::Vector(vector) => vector
            .with_names(None)
            .with_labels(0, None)
            .with_labels(1, None)
            .into(),
        Value::List(list) => list.with_names(None).into(),
        other => other,
    })
}

fn end_of(call: &mut Call) -> Result<Value> {
    let x = call.value("x")?.plain();
    if !matches!(
        x,
        Value::Null | Value::Vector(_) | Value::List(_) | Value::Frame(_) | Value::Surv(_)
    ) {
        return Err(call.wrong_type("x", "a vector, a list or a data frame", &x));
    }
    let (rows, n) = (x.rows(), call.get::<f64>("n")?);
    let count = match n < 0.0 {
        true => rows.saturating_sub(-n as usize),
        false => rows.min(n as usize),
    };
    let start = if call.name() == "head" {
        0
    } else {
        rows - count
    };
    Ok(match x.take_rows(&collected(start..start + count)) {
        Value::Frame(frame) if frame.is_tibble() => {
            frame.with_row_names(RowNames::Automatic).into()
        }
        taken => still_a_table(taken, &x),
    })
}

fn rev(call: &mut Call) -> Result<Value> {
    let x = call.value("x")?.plain();
    let reversed = take_elements(call, &x, &Vec::from_iter((0..x.length()).rev()))?;
    Ok(still_a_table(reversed, &x))
}

fn still_a_table(taken: Value, source: &Value) -> Value {
    match (taken, source) {
        (Value::Vector(taken), Value::Vector(source)) => keep_table(taken, source).into(),
        (other, _) => other,
    }
}
