//! `cbind` and `rbind`.

use super::making::{Piece, pieces, side_by_side, to_frame};
use crate::commands::matrices::transposed;
use crate::diag::{Error, Result, count_of, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::syntax::is_plain_name;
use crate::value::{
    Class, Frame, FromValue, List, Names, RowNames, Text, Value, Vector, claim_room, concatenate,
    ensure_room, join_responses, make_unique, names, paced,
};

pub const COMMANDS: &[Command] = &[Command::new("cbind", bind)
    .also(&["rbind"])
    .params(&[
        Param::dots("Vectors, matrices or data frames."),
        Param::refused(
            "deparse.level",
            "name the pieces, or drop the names with unname()",
        ),
        Param::default(
            "make.row.names",
            "TRUE",
            "Whether stacked data frames keep row names.",
        ),
        Param::default(
            "stringsAsFactors",
            "FALSE",
            "Whether text joined to a data frame becomes a factor.",
        ),
    ])
    .summary("Puts values side by side as columns, or one under another as rows.")
    .details(
        "The result is a data frame if any of them is one, and otherwise a matrix. \
              `rbind` matches the columns of data frames by name.",
    )
    .example("cbind(time = c(6, 7), surv = c(0.857, 0.807))")];

fn bind(call: &mut Call) -> Result<Value> {
    let mut pieces = pieces(call)?;
    // Pieces passed by `do.call` have no code to be named after.
    let anonymous = call.dots().iter().all(|dot| dot.expr().is_none());
    let by_rows = call.name() == "rbind";
    if pieces
        .iter()
        .any(|piece| matches!(piece.value, Value::Frame(_)))
    {
        return bind_tables(call, pieces).map(Value::from);
    }
    for piece in pieces.iter_mut().filter(|piece| !piece.named) {
        if anonymous || !is_plain_name(&piece.label) {
            piece.label = Text::default();
        }
    }
    Ok(match bind_columns(&pieces, by_rows)? {
        Some(matrix) if by_rows => transposed(&matrix).into(),
        matrix => matrix.map_or(Value::Null, Value::from),
    })
}

fn bind_tables(call: &mut Call, mut pieces: Vec<Piece>) -> Result<Frame> {
    if call.get("stringsAsFactors")? {
        for piece in &mut pieces {
            if let Value::Vector(column) = &mut piece.value
                && column.classes() == ["character"]
                && call.name() == "cbind"
            {
                *column = column.to_factor();
            }
        }
    }
    if call.name() == "cbind" {
        return side_by_side(pieces);
    }
    let stacked = stack_tables(&pieces)?;
    Ok(match call.get("make.row.names")? {
        true => stacked,
        false => stacked.with_row_names(RowNames::Automatic),
    })
}

/// The pieces as the columns of one matrix; `by_rows` turns each matrix on its side first.
fn bind_columns(pieces: &[Piece], by_rows: bool) -> Result<Option<Vector>> {
    let as_vector = |piece: &Piece| match &piece.value {
        Value::Surv(surv) => Ok(surv.to_matrix()),
        other => Vector::from_value(other).ok_or_else(|| {
            Error::new(format!("{} cannot go into a matrix", other.describe()))
                .hint("make each piece a data frame, or a vector with unlist()")
        }),
    };
    let turned = |part: Vector| {
        if by_rows && part.matrix_size().is_some() {
            transposed(&part)
        } else {
            part
        }
    };
    let parts: Vec<Vector> = pieces
        .iter()
        .map(|piece| as_vector(piece).map(turned))
        .collect::<Result<_>>()?;
    let fixed = parts
        .iter()
        .find_map(Vector::matrix_size)
        .map(|(rows, _)| rows);
    let Some(rows) = fixed.or(parts.iter().map(Vector::len).max()) else {
        return Ok(None);
    };
    let (mut cells, mut labels, mut row_labels) = (Vec::new(), Vec::new(), None::<Names>);
    for (piece, part) in paced(pieces).zip(&parts) {
        let width = match part.matrix_size() {
            Some((height, width)) if height == rows => width,
            None if part.is_empty() && rows > 0 => continue,
            None if rows.is_multiple_of(part.len()) => 1,
            _ => {
                return Err(Error::new(format!(
                    "the pieces differ in length: {} and {rows}",
                    part.rows()
                ))
                .hint("each needs the same number of values, or just one"));
            }
        };
        ensure_room((labels.len() + width) as f64, 2 * size_of::<Text>())?;
        match part.matrix_size() {
            Some(_) => labels.extend(
                (0..width).map(|i| part.labels(1).map(|own| own[i].clone()).unwrap_or_default()),
            ),
            None => labels.push(piece.label.clone()),
        }
        row_labels = row_labels.or(part
            .labels(0)
            .or(part.names())
            .filter(|own| own.len() == rows)
            .cloned());
        cells.push(part.bare().recycled(rows * width));
    }
    let matrix = Vector::matrix(
        concatenate(&cells.iter().collect::<Vec<_>>())?,
        rows,
        labels.len(),
    );
    let labelled = labels.iter().any(|label| !label.is_empty());
    Ok(Some(
        matrix
            .with_labels(0, row_labels)
            .with_labels(1, labelled.then(|| names(labels))),
    ))
}

/// A piece as rows for a table with these columns.
fn as_rows(piece: &Piece, columns: &Names) -> Result<Frame> {
    let table = match &piece.value {
        Value::Vector(row) if row.matrix_size().is_none() => {
            let cells = row.recycled(if row.len() == 1 {
                columns.len()
            } else {
                row.len()
            });
            to_frame(&List::from(&cells).into(), "")?
        }
        other => to_frame(other, &piece.label)?,
    };
    let by_name = match &piece.value {
        Value::List(list) => list.names().is_some(),
        Value::Vector(cells) => cells.labels(1).is_some(),
        _ => true,
    };
    if table.width() != columns.len() {
        let (given, needed) = (count_of(table.width(), "column"), columns.len());
        return Err(Error::new(format!(
            "`{}` has {given}, but the first table has {needed}",
            piece.label
        )));
    }
    if !by_name || table.names() == columns {
        return Ok(table);
    }
    let positions: Option<Vec<usize>> = columns.iter().map(|name| table.position(name)).collect();
    positions
        .map(|positions| table.take_columns(&positions))
        .ok_or_else(|| {
            let absent =
                quoted_listing(columns.iter().filter(|name| table.position(name).is_none()));
            Error::new(format!(
                "`{}` lacks {absent}, so the tables' columns do not match",
                piece.label
            ))
        })
}

fn stack_tables(pieces: &[Piece]) -> Result<Frame> {
    let has_columns =
        |piece: &&Piece| !matches!(&piece.value, Value::Frame(table) if table.width() == 0);
    let pieces: Vec<&Piece> = pieces.iter().filter(has_columns).collect();
    let model = pieces
        .iter()
        .find(|piece| matches!(piece.value, Value::Frame(_)))
        .or(pieces.first());
    let Some(model) = model
        .map(|piece| to_frame(&piece.value, &piece.label))
        .transpose()?
    else {
        return Ok(Frame::blank(0));
    };
    let tables: Vec<Frame> = paced(&pieces)
        .map(|piece| as_rows(piece, model.names()))
        .collect::<Result<_>>()?;
    let filled: Vec<&Frame> = tables.iter().filter(|table| table.rows() > 0).collect();
    if filled.is_empty() {
        return Ok(model);
    }
    let mut stacked =
        Frame::blank(filled.iter().map(|table| table.rows()).sum()).dressed_as(&model);
    for (position, name) in model.names().iter().enumerate() {
        let parts: Vec<&Value> = filled
            .iter()
            .map(|table| &table.columns()[position])
            .collect();
        let column = stack_column(&parts)?.ok_or_else(|| {
            Error::new(format!(
                "the column `{name}` has different forms in the tables"
            ))
        })?;
        stacked.push(name.clone(), column)?;
    }
    Ok(stacked.with_row_names(stacked_row_names(&pieces, &tables)))
}

fn stack_column(parts: &[&Value]) -> Result<Option<Value>> {
    if let Value::Surv(_) = parts[0] {
        return Ok(join_responses(parts));
    }
    let Some(vectors) = parts
        .iter()
        .map(|part| part.as_vector())
        .collect::<Option<Vec<_>>>()
    else {
        return Ok(None);
    };
    if vectors[0].matrix_size().is_some() {
        let piece = |part: &&Value| Piece {
            label: Text::default(),
            named: false,
            value: Value::clone(part),
        };
        return Ok(
            bind_columns(&Vec::from_iter(parts.iter().map(piece)), true)?
                .map(|matrix| transposed(&matrix).into()),
        );
    }
    // Text under a factor joins its levels.
    let under_factor = vectors[0].levels().is_some();
    let conform =
        |part: &&Vector| match (under_factor && part.levels().is_none(), vectors[0].class()) {
            (true, _) => part.factor_in_order_seen(),
            (_, Class::Difftime { units }) => part.in_units(units),
            _ => Vector::clone(part),
        };
    let ordered = vectors
        .iter()
        .all(|part| part.is_ordered() || part.levels().is_none());
    let vectors: Vec<Vector> = paced(&vectors).map(conform).collect();
    let joined = concatenate(&vectors.iter().collect::<Vec<_>>())?;
    Ok(Some(joined.with_order(ordered).into()))
}

/// Rows keep the names that they or their piece had, and are otherwise numbered afresh.
fn stacked_row_names(pieces: &[&Piece], tables: &[Frame]) -> RowNames {
    let has_labels = |table: &Frame| matches!(table.row_names(), RowNames::Labels(_));
    if !pieces.iter().any(|piece| piece.named) && !tables.iter().any(has_labels) {
        return RowNames::Automatic;
    }
    claim_room(tables.iter().map(Frame::rows).sum(), 2 * size_of::<Text>());
    let mut labels: Vec<Text> = Vec::new();
    for (piece, table) in pieces.iter().zip(tables) {
        for own in paced(table.row_labels().iter()) {
            labels.push(match (piece.named, table.rows()) {
                (true, 1) => piece.label.clone(),
                (true, _) => format!("{}.{own}", piece.label).into(),
                _ if has_labels(table) => own.clone(),
                _ => (labels.len() + 1).to_string().into(),
            });
        }
    }
    RowNames::Labels(make_unique(&labels).into())
}
