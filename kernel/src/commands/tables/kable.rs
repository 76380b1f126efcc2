//! `kable`: a whole table with a caption, headings and rounding of the user's choice.

use super::Presented;
use crate::diag::{Result, count_of};
use crate::doc::Cell;
use crate::eval::{Call, Command, Param, ShowOptions, frame_table};
use crate::value::{Argument, Class, Frame, Numbers, RowNames, Text, Value, Vector, ensure_room};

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

fn as_table(call: &mut Call) -> Result<Frame> {
    let value = match call.value("x")?.plain() {
        Value::Vector(vector) if vector.shape().is_none() => {
            let labels = vector
                .names()
                .cloned()
                .map_or(RowNames::Automatic, RowNames::Labels);
            return Ok(Frame::new([("x", vector.into())])?.with_row_names(labels));
        }
        Value::Vector(vector) => {
            let is_matrix = vector.matrix_size().is_some();
            let cells = if is_matrix {
                vector.with_class(Class::Plain)
            } else {
                vector
            };
            call.command("as.data.frame", vec![Argument::positional(cells)])?
        }
        other => other,
    };
    Frame::new(call.convert::<Frame>("x", &value)?.flattened()).map(|flat| match &value {
        Value::Frame(table) if table.rows() == flat.rows() => {
            flat.with_row_names(table.row_names().clone())
        }
        _ => flat,
    })
}

fn kable(call: &mut Call) -> Result<Value> {
    call.ignore("format");
    let mut frame = as_table(call)?;
    ensure_room(
        frame.rows() as f64 * frame.width() as f64,
        4 * size_of::<Cell>(),
    )?;
    let digits: Numbers = call.get("digits")?;
    for (position, &digits) in (0..frame.width()).zip(digits.iter().cycle()) {
        let is_rounded = |column: &Vector| {
            column.kind() == crate::value::Kind::Double && *column.class() != Class::Date
        };
        if let Some(column) = frame
            .column_mut(position)
            .filter(|column| column.as_vector().is_some_and(is_rounded))
        {
            *column = call.command(
                "round",
                vec![
                    Argument::positional(column.clone()),
                    Argument::positional(digits),
                ],
            )?;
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
