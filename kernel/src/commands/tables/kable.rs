//! `kable`: a whole table with a caption, headings and rounding of the user's choice.

use super::Presented;
use crate::commands::frames::to_frame;
use crate::commands::maths::round_to;
use crate::diag::{Result, count_of};
use crate::doc::Cell;
use crate::eval::{Call, Command, Param, ShowOptions, frame_table};
use crate::value::{Class, Data, Frame, Numbers, RowNames, Text, Value, ensure_room};

pub const COMMANDS: &[Command] = &[Command::new("kable", kable)
    .params(&[
        Param::required("x", "a data frame, matrix or table"),
        Param::optional("format", "accepted; a table always goes out as HTML, LaTeX and text"),
        Param::optional("digits", "decimals to round to: one number, or one for each column"),
        Param::optional("row.names", "whether to show the row names; by default, only real ones"),
        Param::optional("col.names", "headings for the columns"),
        Param::optional("align", "numbers are always aligned on the decimal point").styling(),
        Param::optional("caption", "a title"),
        Param::optional("booktabs", "rules are chosen for you").styling(),
    ])
    .summary("Shows a whole table, fit for a report.")
    .example(
        "rates <- aggregate(cbind(chd, y) ~ job, data = diet, FUN = sum)\n\
         kable(rates, digits = 1, col.names = c(\"Job\", \"Events\", \"Years\"), caption = \"Follow-up\")",
    )];

/// `value` as a table of plain columns. Two-way counts keep their rows and columns.
pub fn as_displayed(value: &Value) -> Result<Frame> {
    let table = match value.plain() {
        Value::Vector(cells) if cells.matrix_size().is_some() => {
            to_frame(&cells.with_class(Class::Plain).into(), "x")?
        }
        other => to_frame(&other, "x")?,
    };
    let mut flat = Frame::blank(table.rows()).with_row_names(table.row_names().clone());
    for (name, column) in table.flattened() {
        flat.push(name, column)?;
    }
    Ok(flat)
}

fn kable(call: &mut Call) -> Result<Value> {
    call.ignore("format");
    let mut frame = as_displayed(&call.value("x")?)?;
    ensure_room(
        frame.rows() as f64 * frame.width() as f64,
        4 * size_of::<Cell>(),
    )?;
    let digits: Numbers = call.get("digits")?;
    for (position, &digits) in (0..frame.width()).zip(digits.iter().cycle()) {
        if let Some(Value::Vector(column)) = frame.column_mut(position)
            && *column.class() != Class::Date
            && let Data::Double(numbers) = column.data_mut()
        {
            numbers.iter_mut().for_each(|x| *x = round_to(*x, digits));
        }
    }
    let has_own_names = !matches!(frame.row_names(), RowNames::Automatic);
    let options = ShowOptions {
        row_names: call.optional("row.names")?.unwrap_or(has_own_names),
        limit: Some(frame.rows()),
        ..ShowOptions::default()
    };
    let mut table = frame_table(&frame, options);
    table.caption = (&*call.optional::<Text>("caption")?.unwrap_or_default()).into();
    table
        .columns
        .iter_mut()
        .for_each(|column| column.subheading = None);
    if let Some(headings) = call.optional::<Vec<Text>>("col.names")? {
        if !(frame.width()..=table.columns.len()).contains(&headings.len()) {
            let (given, columns) = (
                count_of(headings.len(), "heading"),
                count_of(frame.width(), "column"),
            );
            return Err(call.error(
                "col.names",
                format!("`col.names` has {given} for {columns}"),
            ));
        }
        for (column, heading) in table.columns.iter_mut().rev().zip(headings.iter().rev()) {
            column.heading = (&**heading).into();
        }
    }
    Ok(Value::object(Presented {
        classes: &["knitr_kable"],
        noun: "a formatted table",
        document: table.into(),
        plain: None,
    }))
}
