//! Proportions and totals of a table.

use std::rc::Rc;

use super::cells::coordinates;
use crate::diag::Result;
use crate::eval::operators::refill;
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Class, NA, Shape, Text, Value, Vector, ensure_room, names, paced};

pub const COMMANDS: &[Command] = &[
    Command::new("prop.table", proportions)
        .also(&["proportions"])
        .params(&[
            Param::required("x", "a table, matrix or vector"),
            Param::optional("margin", "1 for proportions within rows, 2 within columns"),
        ])
        .summary("Divides counts by their total.")
        .example("prop.table(table(lung$sex, lung$status), 1)"),
    Command::new("addmargins", add_margins)
        .params(&[
            Param::required("A", "a table or matrix"),
            Param::optional("margin", "1 adds a row, 2 a column; all if not given"),
            Param::optional("FUN", "the function to apply, if not `sum`"),
            Param::optional("quiet", "accepted; nothing is printed anyway"),
        ])
        .summary("Adds totals to a table.")
        .example("addmargins(table(sex = lung$sex, status = lung$status))"),
];

fn numeric_array(call: &mut Call, parameter: &str) -> Result<Vector> {
    let value = call.value(parameter)?.plain();
    let array = match &value {
        Value::Frame(table) => Some(table.to_matrix()?),
        other => other.as_vector().cloned(),
    };
    let array = array.filter(Vector::is_numeric);
    array.ok_or_else(|| call.wrong_type(parameter, "a table of counts, as from table()", &value))
}

/// The dimensions that `margin` gives, by number or by name.
fn margins(call: &mut Call, shape: &Shape) -> Result<Option<Vec<usize>>> {
    let Some(given) = call.optional::<Vec<Text>>("margin")? else {
        return Ok(None);
    };
    let count = shape.dims.len();
    let dimension = |word: &Text| {
        let named = shape
            .titles
            .as_ref()
            .and_then(|titles| titles.iter().position(|title| title == word));
        named.or_else(|| {
            word.parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&number| number < count)
        })
    };
    let chosen: Option<indexmap::IndexSet<usize>> = given.iter().map(dimension).collect();
    let message = format!("`margin` must be a dimension's name, or a number from 1 to {count}");
    Ok(Some(
        chosen
            .ok_or_else(|| call.error("margin", message))?
            .into_iter()
            .collect(),
    ))
}

fn proportions(call: &mut Call) -> Result<Value> {
    let table = numeric_array(call, "x")?;
    let shape = table.extent();
    let within = margins(call, &shape)?.unwrap_or_default();
    let group_of = |cell: usize| {
        let place: Vec<usize> = coordinates(cell, &shape.dims).collect();
        within.iter().fold(0, |group, &dimension| {
            group * shape.dims[dimension] + place[dimension]
        })
    };
    let (values, mut totals) = (table.numbers(), vec![0.0; table.len()]);
    for (cell, value) in paced(values.iter()).enumerate() {
        totals[group_of(cell)] += value;
    }
    let shares: Vector = paced(values.iter())
        .enumerate()
        .map(|(cell, value)| value / totals[group_of(cell)])
        .collect();
    let class = if *table.class() == Class::Table {
        Class::Table
    } else {
        Class::Plain
    };
    let shares = shares.laid_out_as(&table).with_class(class);
    Ok(match call.value("x")? {
        Value::Frame(frame) => refill(&frame, &shares)?.into(),
        _ => shares.into(),
    })
}

fn add_margins(call: &mut Call) -> Result<Value> {
    call.ignore("quiet");
    let table = numeric_array(call, "A")?;
    let Some(mut shape) = table.shape().cloned() else {
        return Err(call.wrong_type("A", "a table or a matrix", &table.into()));
    };
    let extended = margins(call, &shape)?.unwrap_or_else(|| (0..shape.dims.len()).collect());
    ensure_room(
        shape.dims.iter().map(|&size| size as f64 + 1.0).product(),
        4 * size_of::<f64>(),
    )?;
    let function = call.has("FUN").then(|| call.function("FUN")).transpose()?;
    let label = if function.is_some() {
        call.label("FUN")
    } else {
        "Sum".to_owned()
    };
    let mut values = table.numbers().to_vec();
    for dimension in extended {
        let size = shape.dims[dimension];
        let stride: usize = shape.dims[..dimension].iter().product();
        let blocks: usize = shape.dims[dimension + 1..].iter().product();
        let mut longer = Vec::new();
        for block in 0..blocks {
            let block = &values[block * stride * size..][..stride * size];
            longer.extend(block);
            for offset in paced(0..stride) {
                let line: Vec<f64> = block.iter().skip(offset).step_by(stride).copied().collect();
                longer.push(total(call, function.as_ref(), line)?);
            }
        }
        values = longer;
        shape.dims[dimension] += 1;
        let labels = shape.labels[dimension].get_or_insert_with(|| names(vec![""; size]));
        Rc::make_mut(labels).push(label.as_str().into());
    }
    let class = if *table.class() == Class::Table {
        Class::Table
    } else {
        Class::Plain
    };
    Ok(Vector::from(values)
        .with_shape(shape)
        .with_class(class)
        .into())
}

fn total(call: &mut Call, function: Option<&Value>, line: Vec<f64>) -> Result<f64> {
    let Some(function) = function else {
        return Ok(line.iter().fold(0.0, |sum, x| sum + x));
    };
    match call.apply(function, vec![Argument::positional(line)])? {
        Value::Vector(one) if one.len() == 1 && one.is_numeric() => {
            Ok(one.numbers().first().copied().unwrap_or(NA))
        }
        other => Err(call.error(
            "FUN",
            format!(
                "`FUN` must give one number, but it gave {}",
                other.describe()
            ),
        )),
    }
}
