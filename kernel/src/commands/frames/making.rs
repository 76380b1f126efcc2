//! Making lists and data frames.

use rustc_hash::FxHashSet;

use crate::commands::vectors::{USE_NAMES, joined};
use crate::diag::{Error, Result, count_of};
use crate::eval::subscript::{Subscripts, element, select};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Argument, Class, Frame, List, Names, RowNames, Shape, Text, Value, Vector, claim_room,
    collected, ensure_room, make_names, make_unique, names, paced,
};

const AS_FACTORS: Param =
    Param::default("stringsAsFactors", "FALSE", "Whether text becomes factors.");

pub const COMMANDS: &[Command] = &[
    Command::new("data.frame", data_frame)
        .params(&[
            Param::dots("Columns, as `name = values`, or tables to put side by side."),
            Param::optional(
                "row.names",
                "A name for each row, or the column that holds them.",
            ),
            Param::default(
                "check.names",
                "TRUE",
                "Whether to mend names that would need backticks.",
            ),
            AS_FACTORS,
        ])
        .summary("Makes a data frame from columns of one length.")
        .example("data.frame(time = c(6, 7, 10), status = c(1, 1, 0))"),
    Command::new("tibble", tibble)
        .params(&[Param::dots("Columns, as `name = values`.")])
        .summary("Makes a data frame in which each column may use those before it.")
        .example("tibble(days = c(200, 400), years = days / 365.25)"),
    Command::new("as.data.frame", as_data_frame)
        .also(&["as_tibble"])
        .params(&[
            Param::required("x", "A matrix, a list, a table of counts or a vector."),
            Param::optional("stringsAsFactors", "Whether text becomes factors."),
            Param::default("responseName", "\"Freq\"", "The name for a table's counts."),
        ])
        .summary("Turns a value into a data frame. A table of counts gets a row for each cell.")
        .example("as.data.frame(matrix(1:4, 2))"),
    Command::new("list", |call| {
        Ok(List::named(call.dot_values()?).checked()?.into())
    })
    .params(&[Param::dots("Values of any kind, perhaps with names.")])
    .working_bytes(0)
    .summary("Makes a list.")
    .example("list(rate = 0.05, times = 1:3)"),
    Command::new("unlist", unlist)
        .params(&[
            Param::required("x", "A list or a data frame."),
            Param::default(
                "recursive",
                "TRUE",
                "Whether to open the lists inside it too.",
            ),
            USE_NAMES,
        ])
        .working_bytes(128)
        .summary("Joins a list's items into one vector.")
        .example("unlist(list(a = 1, b = 2:3))"),
];

/// `value` as a table. A lone vector becomes the column `label`.
pub fn to_frame(value: &Value, label: &str) -> Result<Frame> {
    match value.plain() {
        Value::Null => Ok(Frame::blank(0)),
        Value::Frame(frame) => Ok(frame),
        Value::List(list) => {
            let piece = |(position, (name, item)): (usize, (Text, &Value))| Piece {
                label: if name.is_empty() {
                    format!("V{}", position + 1).into()
                } else {
                    name.clone()
                },
                named: !name.is_empty(),
                value: item.clone(),
            };
            ensure_room(list.len() as f64, 8 * size_of::<Value>())?;
            side_by_side(paced(list.entries()).enumerate().map(piece).collect())
        }
        Value::Vector(vector) => match (vector.shape(), vector.matrix_size()) {
            (Some(shape), _) if *vector.class() == Class::Table => long_form(&vector, shape),
            (_, Some((rows, width))) => {
                let mut frame = Frame::blank(rows);
                ensure_room(width as f64, 4 * size_of::<Value>())?;
                for column in paced(0..width) {
                    let given = vector
                        .labels(1)
                        .map(|labels| labels[column].clone())
                        .filter(|name| !name.is_empty());
                    frame.push(
                        given.unwrap_or_else(|| format!("V{}", column + 1).into()),
                        vector.column(column).into(),
                    )?;
                }
                Ok(with_distinct_labels(frame, vector.labels(0)))
            }
            _ => Ok(with_distinct_labels(
                Frame::new([(label, vector.clone().into())])?,
                vector.names(),
            )),
        },
        surv @ Value::Surv(_) => Frame::new([(label, surv)]),
        other => Err(
            Error::new(format!("{} cannot go into a data frame", other.describe()))
                .hint("take its fields with `$`, or try tidy() on a fit"),
        ),
    }
}

fn with_distinct_labels(frame: Frame, labels: Option<&Names>) -> Frame {
    let usable = |labels: &&Names| {
        claim_room(labels.len(), 32);
        let mut seen = FxHashSet::default();
        paced(labels.iter()).all(|label| seen.insert(label))
            && labels.iter().any(|label| !label.is_empty())
    };
    match labels.filter(usable) {
        Some(labels) => frame.with_row_names(RowNames::Labels(labels.clone())),
        None => frame,
    }
}

fn long_form(counts: &Vector, shape: &Shape) -> Result<Frame> {
    let mut frame = Frame::blank(counts.len());
    let mut stride = 1;
    for (dimension, &extent) in shape.dims.iter().enumerate() {
        let title = shape
            .titles
            .as_ref()
            .and_then(|titles| titles.get(dimension))
            .filter(|title| !title.is_empty());
        let levels = shape
            .labels_of(dimension)
            .cloned()
            .unwrap_or_else(|| names((1..=extent).map(|i| i.to_string())));
        let column = Vector::factor((0..counts.len()).map(|cell| cell / stride % extent), levels);
        frame.push(
            title
                .cloned()
                .unwrap_or_else(|| format!("Var{}", dimension + 1).into()),
            column.into(),
        )?;
        stride *= extent;
    }
    frame.push("Freq".into(), counts.bare().into())?;
    Ok(frame)
}

/// One argument of `data.frame` or `cbind`.
pub struct Piece {
    pub label: Text,
    /// Whether the label was given, not taken from the code.
    pub named: bool,
    pub value: Value,
}

/// The arguments that went to `...`, without those that are `NULL`.
pub fn pieces(call: &mut Call) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    for (position, dot) in call.dots().iter().enumerate() {
        pieces.push(Piece {
            label: dot
                .label()
                .unwrap_or_else(|| format!("V{}", position + 1).into()),
            named: dot.name.is_some(),
            value: call.interp.force(dot)?.plain(),
        });
    }
    pieces.retain(|piece| !piece.value.is_null());
    Ok(pieces)
}

/// The columns of all the pieces in one table. Shorter ones that divide the longest are repeated.
pub fn side_by_side(pieces: Vec<Piece>) -> Result<Frame> {
    let tables = paced(&pieces).map(|piece| to_frame(&piece.value, &piece.label));
    let tables: Vec<Frame> = tables.collect::<Result<_>>()?;
    let longest = (0..tables.len()).rev().max_by_key(|&i| tables[i].rows());
    let rows = longest.map_or(0, |i| tables[i].rows());
    let mut frame = Frame::blank(rows);
    for (piece, table) in pieces
        .iter()
        .zip(&tables)
        .filter(|(_, table)| table.width() > 0)
    {
        if !rows.is_multiple_of(table.rows()) {
            let other = &pieces[longest.unwrap_or(0)].label;
            let message = format!(
                "`{}` has {}, but `{other}` has {rows}",
                piece.label,
                count_of(table.rows(), "value")
            );
            return Err(Error::new(message).hint("every column needs one value for each row"));
        }
        let table = match table.rows() {
            full if full == rows && matches!(frame.row_names(), RowNames::Automatic) => {
                frame = frame.with_row_names(table.row_names().clone());
                table.clone()
            }
            full if full == rows => table.clone(),
            short => table.take_rows(&collected((0..rows).map(|row| row % short))),
        };
        let unlabelled = piece
            .value
            .as_vector()
            .is_some_and(|cells| cells.matrix_size().is_some() && cells.labels(1).is_none());
        for (position, (name, column)) in table.entries().enumerate() {
            let name = match (piece.named, unlabelled, table.width()) {
                (_, true, 1) => piece.label.clone(),
                (true, true, _) => format!("{}.{}", piece.label, position + 1).into(),
                (false, true, _) => (position + 1).to_string().into(),
                (true, false, 2..) => format!("{}.{name}", piece.label).into(),
                _ => name.clone(),
            };
            frame.push(name, column.clone())?;
        }
    }
    Ok(frame)
}

fn with_text_as_factors(mut frame: Frame) -> Frame {
    for position in 0..frame.width() {
        if let Some(Value::Vector(column)) = frame.column_mut(position)
            && !column.is_numeric()
        {
            *column = column.to_factor();
        }
    }
    frame
}

fn with_mended_names(frame: Frame) -> Frame {
    let mended: Vec<Text> = frame.names().iter().map(|name| make_names(name)).collect();
    frame.with_names(make_unique(&mended).into())
}

fn data_frame(call: &mut Call) -> Result<Value> {
    let mut frame = side_by_side(pieces(call)?)?;
    if call.get("check.names")? {
        frame = with_mended_names(frame);
    }
    if call.has("row.names") {
        frame = with_chosen_row_names(call, frame)?;
    }
    Ok(if call.get("stringsAsFactors")? {
        with_text_as_factors(frame)
    } else {
        frame
    }
    .into())
}

/// `row.names` gives the names themselves, or else one column to take them from.
fn with_chosen_row_names(call: &mut Call, mut frame: Frame) -> Result<Frame> {
    let given: Vector = call.get("row.names")?;
    if given.len() != 1 || frame.rows() == 1 {
        return super::dimensions::with_given_row_names(call, frame, "row.names");
    }
    let column = element(&frame.clone().into(), &Subscripts::one(given.clone()), None)?;
    let position = select(Some(&given.into()), frame.width(), || {
        Some(frame.names().clone())
    })?
    .positions;
    let others = (0..frame.width()).filter(|other| !position.contains(other));
    frame = frame.take_columns(&Vec::from_iter(others));
    let named = call.command(
        "rownames<-",
        vec![Argument::positional(frame), Argument::positional(column)],
    )?;
    call.convert("row.names", &named)
}

fn tibble(call: &mut Call) -> Result<Value> {
    let mut frame = Frame::blank(1);
    for dot in call.dots() {
        let (value, label) = (
            call.within(&dot, &frame, "...")?,
            dot.label().unwrap_or_default(),
        );
        let added = to_frame(&value, &label)?;
        if frame.rows() == 1 && added.width() > 0 {
            frame = frame.take_rows(&vec![0; added.rows()]);
        }
        if added.width() > 0 && ![1, frame.rows()].contains(&added.rows()) {
            let (given, rows) = (
                count_of(added.rows(), "value"),
                count_of(frame.rows(), "row"),
            );
            return Err(Error::new(format!(
                "`{label}` has {given}, but the table has {rows}"
            )));
        }
        for (name, column) in added.entries() {
            frame.set(name, column.clone())?;
        }
    }
    let frame = if frame.width() == 0 {
        Frame::blank(0)
    } else {
        frame
    };
    Ok(frame
        .with_row_names(RowNames::Automatic)
        .with_classes(Frame::TIBBLE)
        .into())
}

fn as_data_frame(call: &mut Call) -> Result<Value> {
    let x = call.value("x")?.plain();
    let mut frame = to_frame(&x, &call.label("x"))?.dressed_as(&Frame::blank(0));
    if matches!(x, Value::List(_)) && call.name() != "as_tibble" {
        frame = with_mended_names(frame);
    }
    let as_factors = call.optional::<bool>("stringsAsFactors")?;
    if x.classes() == ["table"] {
        let mut labels = frame.names().to_vec();
        labels.pop();
        labels.push(call.get("responseName")?);
        frame = frame.with_names(labels.into());
        if as_factors == Some(false) {
            let as_text = |column: &Value| {
                column
                    .as_vector()
                    .map(Vector::unfactored)
                    .map_or(Value::Null, Value::from)
            };
            frame = Frame::new(
                frame
                    .entries()
                    .map(|(name, column)| (name.clone(), as_text(column))),
            )?;
        }
    }
    if call.name() == "as_tibble" {
        frame = frame
            .with_row_names(RowNames::Automatic)
            .with_classes(Frame::TIBBLE);
    }
    Ok(if as_factors == Some(true) {
        with_text_as_factors(frame)
    } else {
        frame
    }
    .into())
}

fn unlist(call: &mut Call) -> Result<Value> {
    let list: List = match call.value("x")?.plain() {
        whole @ (Value::List(_) | Value::Frame(_)) => call.convert("x", &whole)?,
        other => {
            call.ignore("recursive");
            call.ignore("use.names");
            return Ok(other);
        }
    };
    let items = list.entries().map(|(name, item)| (name, item.clone()));
    joined(call, items.collect())
}
