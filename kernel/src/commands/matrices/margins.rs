//! Working along the rows or columns of a matrix.

use super::making::as_matrix;
use super::numeric_matrix;
use crate::commands::control::simplify;
use crate::commands::maths::{mean, sum};
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, List, Numbers, Shape, Value, Vector, claim_room, ensure_room, paced};

pub const COMMANDS: &[Command] = &[
    Command::new("rowSums", totals)
        .also(&["colSums", "rowMeans", "colMeans"])
        .params(&[
            Param::required("x", "A matrix or a data frame of numbers."),
            Param::default("na.rm", "FALSE", "Whether to leave missing values out."),
        ])
        .summary("The sum or the mean of each row or column.")
        .example("colSums(is.na(lung))"),
    Command::new("apply", apply)
        .params(&[
            Param::required("X", "A matrix, a table or a data frame."),
            Param::required(
                "MARGIN",
                "1 for rows, 2 for columns, or `c(1, 2)` for cells.",
            ),
            Param::required("FUN", "The function."),
            Param::dots("Further arguments for `FUN`."),
        ])
        .working_bytes(64)
        .summary("Applies a function to each row or column.")
        .example("apply(matrix(1:6, nrow = 2), 2, max)"),
];

/// For each combination of the `kept` dimensions, the positions of its cells.
fn slices(dims: &[usize], kept: &[usize]) -> Vec<Vec<usize>> {
    let strides: Vec<usize> = (0..dims.len())
        .map(|i| dims[..i].iter().product())
        .collect();
    let count = kept.iter().map(|&i| dims[i]).product();
    claim_room(count, size_of::<Vec<usize>>());
    let mut slices = vec![Vec::new(); count];
    for cell in paced(0..dims.iter().product()) {
        let slice = kept
            .iter()
            .rev()
            .fold(0, |slice, &i| slice * dims[i] + cell / strides[i] % dims[i]);
        slices[slice].push(cell);
    }
    slices
}

fn totals(call: &mut Call) -> Result<Value> {
    let x = numeric_matrix(call, "x")?;
    let Some((rows, columns)) = x.matrix_size() else {
        return Err(call.wrong_type("x", "a matrix or a data frame", &x.into()));
    };
    let (dimension, averaging) = (
        usize::from(call.name().starts_with("col")),
        call.name().ends_with("Means"),
    );
    let (numbers, skip_missing) = (x.numbers(), call.get::<bool>("na.rm")?);
    let (count, length, apart, step) = match dimension {
        0 => (rows, columns, 1, rows),
        _ => (columns, rows, rows, 1),
    };
    let total = |line: usize| {
        let values = (0..length)
            .map(|place| numbers[line * apart + place * step])
            .filter(|x| !(skip_missing && x.is_nan()));
        if averaging {
            mean(&Vec::from_iter(values))
        } else {
            sum(values)
        }
    };
    let totals: Vector = paced(0..count).map(total).collect();
    Ok(totals.with_names(x.labels(dimension).cloned()).into())
}

fn apply(call: &mut Call) -> Result<Value> {
    let x = match call.value("X")?.plain() {
        Value::Vector(vector) => vector,
        _ => as_matrix(call, "X")?,
    };
    let Some(shape) = x.shape() else {
        return Err(call
            .wrong_type("X", "a matrix or a data frame", &x.clone().into())
            .hint("for a vector, use sapply()"));
    };
    let margins: Numbers = call.get("MARGIN")?;
    let kept: Vec<usize> = margins
        .iter()
        .map(|&margin| (margin as usize).wrapping_sub(1))
        .collect();
    let others = Vec::from_iter((0..shape.dims.len()).filter(|i| !kept.contains(i)));
    if kept.is_empty() || kept.len() + others.len() != shape.dims.len() {
        return Err(call.error(
            "MARGIN",
            "`MARGIN` must be 1 for rows, 2 for columns, or both",
        ));
    }
    let lay_out = |cells: Vector, dimensions: &[usize]| match dimensions {
        [] => cells,
        [only] => cells.with_names(shape.labels[*only].clone()),
        _ => cells.with_shape(Shape {
            labels: dimensions
                .iter()
                .map(|&i| shape.labels[i].clone())
                .collect(),
            ..Shape::new(dimensions.iter().map(|&i| shape.dims[i]).collect())
        }),
    };
    let function = call.function("FUN")?;
    let slices = slices(&shape.dims, &kept);
    ensure_room(slices.len() as f64, size_of::<Value>())?;
    let mut results = Vec::with_capacity(slices.len());
    for cells in slices {
        let slice = Argument::positional(lay_out(x.take(&cells), &others));
        results.push(call.apply(&function, [slice].into_iter().chain(call.dots()).collect())?);
    }
    let labels = (kept.len() == 1)
        .then(|| shape.labels[kept[0]].clone())
        .flatten();
    let count = results.len();
    let names_of = |result: &Value| result.as_vector().and_then(Vector::names).cloned();
    let names_agree = results
        .windows(2)
        .all(|pair| names_of(&pair[0]) == names_of(&pair[1]));
    let results = List::new(results).with_names(labels);
    if results
        .items()
        .iter()
        .any(|result| matches!(result, Value::List(_) | Value::Frame(_)))
    {
        return Ok(results.into());
    }
    Ok(match simplify(results)? {
        Value::Vector(cells) if cells.shape().is_some() && !names_agree => {
            cells.with_labels(0, None).into()
        }
        Value::Vector(cells) if cells.shape().is_none() && cells.len() == count => {
            lay_out(cells, &kept).into()
        }
        other => other,
    })
}
