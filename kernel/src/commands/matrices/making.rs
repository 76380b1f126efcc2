//! Making and reshaping matrices.

use crate::commands::frames::set_dimension_names;
use crate::diag::{Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Shape, Value, Vector, ensure_room, names};

pub const COMMANDS: &[Command] = &[
    Command::new("matrix", matrix)
        .params(&[
            Param::default("data", "NA", "The elements."),
            Param::optional("nrow", "The number of rows."),
            Param::optional("ncol", "The number of columns."),
            Param::default(
                "byrow",
                "FALSE",
                "Whether the elements run along the rows, not down the columns.",
            ),
            Param::optional("dimnames", "A list of the row names and the column names."),
        ])
        .summary("Makes a matrix.")
        .example("matrix(c(6, 4, 3, 7), nrow = 2)"),
    Command::new("as.matrix", |call| Ok(as_matrix(call, "x")?.into()))
        .params(&[Param::required("x", "A data frame or a vector.")])
        .working_bytes(16)
        .summary("Turns a data frame into a matrix.")
        .example("as.matrix(head(lung[, 2:4]))"),
    Command::new("t", |call| Ok(transposed(&as_matrix(call, "x")?).into()))
        .params(&[Param::required("x", "A matrix; a vector becomes one row.")])
        .working_bytes(16)
        .summary("Swaps rows and columns.")
        .example("t(matrix(1:6, nrow = 2))"),
    Command::new("diag", diag)
        .params(&[
            Param::default(
                "x",
                "1",
                "A matrix, the diagonal for a new one, or the size of an identity matrix.",
            ),
            Param::optional("nrow", "The size of the new matrix."),
        ])
        .summary("Takes a matrix's diagonal, or makes a diagonal matrix.")
        .example("sqrt(diag(matrix(c(4, 1, 1, 9), 2)))"),
    Command::new("outer", outer)
        .params(&[
            Param::required("X", "The values for the rows."),
            Param::required("Y", "The values for the columns."),
            Param::default("FUN", "\"*\"", "A function of two vectors."),
            Param::dots("Further arguments for `FUN`."),
        ])
        .summary("Applies a function to every pair of values.")
        .example("outer(c(0.1, 0.2), 1:3, function(rate, t) exp(-rate * t))"),
];

/// The argument as a matrix; a vector is one column.
pub fn as_matrix(call: &mut Call, name: &str) -> Result<Vector> {
    let vector: Vector = match call.value(name)?.plain() {
        Value::Frame(frame) => frame.to_matrix()?,
        Value::Surv(surv) => surv.to_matrix(),
        other => call.convert(name, &other)?,
    };
    Ok(match vector.matrix_size() {
        Some(_) => vector,
        None => Vector::matrix(vector.unfactored(), vector.len(), 1)
            .with_labels(0, vector.names().cloned()),
    })
}

pub fn transposed(matrix: &Vector) -> Vector {
    let (rows, columns) = matrix.matrix_size().unwrap_or((matrix.len(), 1));
    let cells = (0..rows * columns).map(|cell| cell % columns * rows + cell / columns);
    let titles = matrix.shape().and_then(|shape| shape.titles.as_ref());
    let shape = Shape {
        dims: vec![columns, rows],
        labels: vec![matrix.labels(1).cloned(), matrix.labels(0).cloned()],
        titles: titles.map(|titles| names(titles.iter().rev().cloned())),
    };
    Vector::from(matrix.data().take(cells))
        .with_shape(shape)
        .with_class(matrix.class().clone())
}

fn matrix(call: &mut Call) -> Result<Value> {
    let data = call.get::<Vector>("data")?.unfactored();
    let other = |given: usize| data.len().div_ceil(given.max(1));
    let (rows, columns) = match (call.optional("nrow")?, call.optional("ncol")?) {
        (Some(rows), Some(columns)) => (rows, columns),
        (Some(rows), None) => (rows, other(rows)),
        (None, Some(columns)) => (other(columns), columns),
        (None, None) => (data.len(), 1),
    };
    ensure_room(rows.max(1) as f64 * columns.max(1) as f64, 24)?;
    if data.len() > 1 && !(rows * columns).is_multiple_of(data.len()) {
        let values = count_of(data.len(), "value");
        return Err(call.error(
            "data",
            format!("{values} do not fill a {rows} × {columns} matrix evenly"),
        ));
    }
    let cells = data.recycled(rows * columns);
    let matrix = match call.get("byrow")? {
        true => transposed(&Vector::matrix(cells, columns, rows)),
        false => Vector::matrix(cells, rows, columns),
    };
    Ok(set_dimension_names(call, matrix, "dimnames")?.into())
}

fn diag(call: &mut Call) -> Result<Value> {
    let x: Vector = call.get("x")?;
    if let Some((rows, columns)) = x.matrix_size() {
        let diagonal = x.take(&Vec::from_iter(
            (0..rows.min(columns)).map(|i| i * rows + i),
        ));
        let shared = x.labels(0).filter(|labels| Some(*labels) == x.labels(1));
        return Ok(diagonal.with_names(shared.cloned()).into());
    }
    let (size, diagonal) = match (call.optional::<usize>("nrow")?, x.len()) {
        (None, 1) => (call.get::<f64>("x")? as usize, vec![1.0].into()),
        (size, length) => (
            size.unwrap_or(length),
            call.get::<crate::value::Numbers>("x")?,
        ),
    };
    ensure_room(size as f64 * size as f64, 8)?;
    let mut cells = vec![0.0; size * size];
    for (cell, &value) in cells
        .iter_mut()
        .step_by(size + 1)
        .zip(diagonal.iter().cycle())
    {
        *cell = value;
    }
    let labels = x.names().filter(|labels| labels.len() == size).cloned();
    Ok(Vector::matrix(cells, size, size)
        .with_labels(0, labels.clone())
        .with_labels(1, labels)
        .into())
}

fn outer(call: &mut Call) -> Result<Value> {
    let (x, y): (Vector, Vector) = (call.get("X")?, call.get("Y")?);
    ensure_room(x.len() as f64 * y.len() as f64, 40)?;
    let count = x.len() * y.len();
    let across = y
        .clone()
        .with_names(None)
        .take(&Vec::from_iter((0..count).map(|cell| cell / x.len())));
    let pairs = [x.recycled(count), across].map(Argument::positional);
    let function = call.function("FUN")?;
    let result = call.apply(&function, pairs.into_iter().chain(call.dots()).collect())?;
    match result.as_vector().filter(|cells| cells.len() == count) {
        Some(cells) if x.matrix_size().or(y.matrix_size()).is_some() => {
            let [first, second] = [&x, &y].map(Vector::extent);
            let shape = Shape {
                labels: [first.labels, second.labels].concat(),
                ..Shape::new([first.dims, second.dims].concat())
            };
            Ok(cells.unfactored().with_shape(shape).into())
        }
        Some(cells) => {
            let matrix = Vector::matrix(cells.unfactored(), x.len(), y.len());
            Ok(matrix
                .with_labels(0, x.names().cloned())
                .with_labels(1, y.names().cloned())
                .into())
        }
        None => Err(call
            .error(
                "FUN",
                format!(
                    "`FUN` gave {} for {}",
                    result.describe(),
                    count_of(count, "pair")
                ),
            )
            .hint("it is called once, with all the pairs, so it must work element by element")),
    }
}
