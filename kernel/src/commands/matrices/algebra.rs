//! Products, inverses and determinants.

use nalgebra::DMatrix;

use super::elimination::Elimination;
use super::making::transposed;
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::value::{Numbers, Value, Vector, ensure_room, paced};

/// The side of the blocks that a product is worked in, between looks at the interrupt.
const BLOCK: usize = 256;

pub const COMMANDS: &[Command] = &[
    Command::new("%*%", multiply)
        .params(&[
            Param::required("x", "A matrix or a vector."),
            Param::required("y", "Another."),
        ])
        .summary("The matrix product. A vector is a row or a column, whichever fits.")
        .example("c(1, -1) %*% matrix(c(4, 1, 1, 9), 2) %*% c(1, -1)"),
    Command::new("solve", solve)
        .params(&[
            Param::required("a", "A square matrix."),
            Param::optional("b", "The right side of a x = b."),
        ])
        .working_bytes(64)
        .summary("Inverts a matrix, or solves linear equations.")
        .example("solve(matrix(c(2, 1, 1, 3), 2))"),
    Command::new("det", |call| {
        Ok(Elimination::of(square(call, "x")?).determinant().into())
    })
    .params(&[Param::required("x", "A square matrix.")])
    .working_bytes(64)
    .summary("The determinant.")
    .example("det(matrix(c(2, 1, 1, 3), 2))"),
];

/// The argument as numbers: a vector stays one, and a data frame becomes a matrix.
pub fn numeric_matrix(call: &mut Call, name: &str) -> Result<Vector> {
    let value = match call.value(name)?.plain() {
        Value::Frame(frame) => {
            let is_text =
                |(_, column): &(_, &Value)| !column.as_vector().is_some_and(Vector::is_numeric);
            if let Some((column, _)) = frame.entries().find(is_text) {
                let message = format!("the column `{column}` does not hold numbers");
                return Err(call.error(name, message).hint("choose the columns that do"));
            }
            let cells = frame.to_matrix()?;
            call.with_room(cells.into())?
        }
        other => other,
    };
    call.convert::<Numbers>(name, &value)?;
    call.convert(name, &value)
}

fn dense(matrix: &Vector) -> DMatrix<f64> {
    let (rows, columns) = matrix.matrix_size().unwrap_or((matrix.len(), 1));
    DMatrix::from_column_slice(rows, columns, &matrix.numbers())
}

fn multiply(call: &mut Call) -> Result<Value> {
    let (left, right) = (numeric_matrix(call, "x")?, numeric_matrix(call, "y")?);
    let (mut x, mut y) = (left.clone(), right.clone());
    if left.matrix_size().is_none() && left.len() == right.rows() {
        x = transposed(&x);
    } else if right.matrix_size().is_none()
        && x.matrix_size().is_none_or(|(_, columns)| columns == 1)
    {
        y = transposed(&y);
    }
    let (a, b) = (dense(&x), dense(&y));
    if a.ncols() != b.nrows() {
        return Err(Error::new(format!(
            "`%*%` cannot multiply {} by {}",
            left.describe(),
            right.describe()
        ))
        .hint("the left needs as many columns as the right has rows; t() swaps them"));
    }
    ensure_room(a.nrows() as f64 * b.ncols() as f64, 16)?;
    let product = Vector::matrix(product(&a, &b).as_slice(), a.nrows(), b.ncols());
    Ok(product
        .with_labels(0, left.labels(0).cloned())
        .with_labels(1, right.labels(1).cloned())
        .into())
}

fn product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    let blocks = |extent: usize| {
        (0..extent)
            .step_by(BLOCK)
            .map(move |start| start..extent.min(start + BLOCK))
    };
    let mut product = DMatrix::zeros(a.nrows(), b.ncols());
    for columns in blocks(b.ncols()) {
        for inner in blocks(a.ncols()) {
            for rows in paced(blocks(a.nrows())) {
                let left = a.view_range(rows.clone(), inner.clone());
                let right = b.view_range(inner.clone(), columns.clone());
                product
                    .view_range_mut(rows, columns.clone())
                    .gemm(1.0, &left, &right, 1.0);
            }
        }
    }
    product
}

fn square(call: &mut Call, name: &str) -> Result<DMatrix<f64>> {
    let given = numeric_matrix(call, name)?;
    match dense(&given) {
        matrix if !matrix.is_square() || matrix.is_empty() => {
            Err(call.wrong_type(name, "a square matrix", &given.into()))
        }
        matrix if matrix.iter().any(|x| !x.is_finite()) => {
            Err(call.error(name, "the matrix has missing or infinite values"))
        }
        matrix => Ok(matrix),
    }
}

fn solve(call: &mut Call) -> Result<Value> {
    let (a, given) = (square(call, "a")?, numeric_matrix(call, "a")?);
    let norm = |matrix: &DMatrix<f64>| matrix.abs().row_sum().max();
    let factors = Elimination::of(a.clone());
    let inverse = Some(factors.solve(DMatrix::identity(a.nrows(), a.nrows()))).filter(|inverse| {
        inverse.iter().all(|x| x.is_finite()) && norm(&a) * norm(inverse) < f64::EPSILON.recip()
    });
    let inverse = inverse.ok_or_else(|| {
        call.error("a", "the matrix is singular, so it has no inverse")
            .hint("one row is a combination of the others; a log-rank variance needs one group left out")
    })?;
    let rows = given.labels(1).cloned();
    if !call.has("b") {
        let inverse = Vector::matrix(inverse.as_slice(), a.nrows(), a.nrows());
        return Ok(inverse
            .with_labels(0, rows)
            .with_labels(1, given.labels(0).cloned())
            .into());
    }
    let b = numeric_matrix(call, "b")?;
    let solution = (b.rows() == a.nrows()).then(|| factors.solve(dense(&b)));
    let solution = solution
        .ok_or_else(|| call.error("b", format!("`b` needs {} rows, as `a` has", a.nrows())))?;
    let cells = Vector::from(solution.as_slice());
    Ok(match b.matrix_size() {
        Some((height, width)) => Vector::matrix(cells, height, width)
            .with_labels(0, rows)
            .with_labels(1, b.labels(1).cloned()),
        None => cells.with_names(rows),
    }
    .into())
}
