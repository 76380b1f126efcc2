//! Writing into the rows, columns and cells of a data frame.

use super::extract::frame_rows;
use super::replace::{as_elements, put_elements};
use super::{Selection, select};
use crate::diag::{Error, Result, count_of};
use crate::eval::Interpreter;
use crate::value::{Data, Frame, Kind, NOWHERE, RowNames, Text, Value, Vector, ensure_room, paced};

/// The names of the selected columns, new ones included.
pub(super) fn column_names(frame: &Frame, selection: &Selection) -> Result<Vec<Text>> {
    let width = frame.width();
    let name = |&position: &usize| match frame.names().get(position) {
        Some(name) => Ok(name.clone()),
        None if position - width >= selection.positions.len() => Err(Error::new(format!(
            "the table has {}, so a new one cannot be put there",
            count_of(width, "column")
        ))),
        None => {
            let given = selection.new_names.get(position - width).cloned();
            Ok(given.unwrap_or_else(|| format!("V{}", position + 1).into()))
        }
    };
    selection.positions.iter().map(name).collect()
}

/// Splits what is assigned to a block of a table into a value for each of its columns.
fn by_column(part: &Value, rows: usize, columns: usize) -> Result<Vec<Value>> {
    let pieces = match part {
        Value::List(list) => list.items().to_vec(),
        Value::Frame(frame) => frame.columns().to_vec(),
        Value::Vector(vector) if columns > 1 && vector.len() > 1 => {
            if !(rows * columns).is_multiple_of(vector.len()) {
                let values = count_of(vector.len(), "value");
                return Err(Error::new(format!(
                    "{values} cannot fill {rows} × {columns} cells"
                )));
            }
            let cells = Vector::matrix(vector.recycled(rows * columns), rows, columns);
            (0..columns)
                .map(|column| cells.column(column).into())
                .collect()
        }
        other => vec![other.clone()],
    };
    if !columns.is_multiple_of(pieces.len()) {
        let (given, wanted) = (
            count_of(pieces.len(), "column"),
            count_of(columns, "column"),
        );
        return Err(Error::new(format!("{given} cannot fill {wanted}")));
    }
    Ok(pieces.into_iter().cycle().take(columns).collect())
}

pub(super) fn put_block(
    interp: &mut Interpreter,
    frame: &mut Frame,
    rows: Option<&Value>,
    columns: Option<&Value>,
    part: &Value,
) -> Result<()> {
    let chosen = select(columns, frame.width(), || Some(frame.names().clone()))?;
    let names = column_names(frame, &chosen)?;
    let Some(rows) = rows else {
        for (name, column) in names
            .iter()
            .zip(by_column(part, frame.rows(), names.len())?)
        {
            set_column(frame, name, column)?;
        }
        return Ok(());
    };
    let mut rows = frame_rows(frame, rows)?;
    grow_rows(frame, &rows)?;
    rows.new_names.clear();
    for (name, values) in names
        .iter()
        .zip(by_column(part, rows.positions.len(), names.len())?)
    {
        let values = as_elements(&values)?;
        if frame.position(name).is_none() {
            let blank = Vector::from(Data::missing(values.kind(), frame.rows()));
            frame.set(name, blank.with_class(values.class().clone()).into())?;
        }
        put_in_column(interp, frame, name, &rows, &values)?;
    }
    Ok(())
}

fn put_in_column(
    interp: &mut Interpreter,
    frame: &mut Frame,
    name: &str,
    rows: &Selection,
    values: &Vector,
) -> Result<()> {
    match frame
        .position(name)
        .and_then(|position| frame.column_mut(position))
    {
        Some(Value::Vector(column)) if column.shape().is_none() => {
            put_elements(interp, column, rows, values)
        }
        _ => Err(Error::new(format!(
            "the column `{name}` can only be replaced whole"
        ))),
    }
}

fn grow_rows(frame: &mut Frame, rows: &Selection) -> Result<()> {
    let before = frame.rows();
    let after = rows.checked_reach(before, 16 * frame.width().max(1))?;
    if after > before {
        ensure_room(after as f64, 5 * size_of::<usize>())?;
        let labelled =
            !rows.new_names.is_empty() || matches!(frame.row_names(), RowNames::Labels(_));
        let labels = labelled.then(|| frame.row_labels().to_vec());
        *frame = frame.take_rows(&(0..after).collect::<Vec<_>>());
        if let Some(mut labels) = labels {
            labels.extend(rows.new_names.iter().cloned());
            labels.extend(paced(labels.len()..after).map(|row| Text::from((row + 1).to_string())));
            *frame = frame
                .clone()
                .with_row_names(RowNames::Labels(labels.into()));
        }
    }
    Ok(())
}

/// `d[is.na(d)] <- 0`
pub(super) fn put_cells(
    interp: &mut Interpreter,
    frame: &mut Frame,
    cells: &Vector,
    value: &Vector,
) -> Result<()> {
    let fits = cells.matrix_size() == Some((frame.rows(), frame.width()));
    if !fits || cells.kind() != Kind::Logical || value.len() != 1 {
        return Err(Error::new(
            "a matrix subscript of a table must be a condition on all its cells, given one value",
        ));
    }
    for (position, name) in frame.names().clone().iter().enumerate() {
        let rows = select(Some(&cells.column(position).into()), frame.rows(), || None)?;
        if rows.positions.iter().any(|&row| row != NOWHERE) {
            put_in_column(interp, frame, name, &rows, value)?;
        }
    }
    Ok(())
}

pub(super) fn set_column(frame: &mut Frame, name: &str, column: Value) -> Result<()> {
    if frame.width() == 0 && frame.rows() == 0 {
        *frame = Frame::blank(column.rows()).dressed_as(frame);
    }
    frame.set(name, column.plain())
}
